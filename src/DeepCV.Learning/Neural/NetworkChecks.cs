using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;

namespace DeepCV.Learning.Neural;

/// <summary>Refuses a network that the data or the machine cannot support, before it is trained.</summary>
internal static class NetworkChecks
{
    /// <summary>Each side of the split needs so many pairs for each CV and the constant, or their covariance is near singular.</summary>
    private const int PairsPerCv = 5;

    /// <summary>
    /// The current, averaged and best weights, Adam's moments, the gradient and their packed forms. Each thread adds one.
    /// </summary>
    private const double CopiesOfWeights = 12;

    /// <summary>The copies of more would not fit one array's index.</summary>
    private const int MostWeights = int.MaxValue / 8;

    /// <summary>A number that was chosen for the user also gives way to the pairs on each side of the split.</summary>
    public static int CvCount(FitInput input, ValidationSplit split)
    {
        input = input with { Cvs = input.Cvs.Preferring(MostCvs(split)) };
        IReadOnlyList<int> hidden = input.Options.Get<NetworkOptions>().Hidden;
        int ofData = Rank.OfNonlinear(input);
        int ofLayers =
            hidden.Count == 0
                ? Rank.OfLinear(input)
                : input.Cvs.UpTo(hidden[^1], "the network's last layer reads no more. Widen `Hidden`, or ask for fewer CVs.");
        return Math.Min(ofData, ofLayers);
    }

    public static void RequireEnoughPairs(TrainingSet set, ValidationSplit split, int cvs)
    {
        if (cvs > MostCvs(split))
        {
            string frames = $"{set.Dataset.Path}: {Wording.Count(set.Data.FrameCount, "frame")}";
            throw InputException.ForLackOfData(
                set.Lag.IsNone
                    ? $"{frames} are too few to hold some out for validation."
                    : $"{frames} at `Lag` {set.Dataset.Time.DurationOf(set.Lag)} are too few to hold out a block of time for validation. "
                        + "Use a shorter lag, more data, or `Method` tica."
            );
        }

        if (!split.Train.HasWeight || !split.Validation.HasWeight)
        {
            throw InputException.ForLackOfData(
                $"{set.Dataset.Path}: the bias leaves all weight on one short stretch, so a network has none to validate on. "
                    + "Check the temperature and the bias's unit, or leave that stretch out with `Begin`."
            );
        }
    }

    public static void RequireRoom(FitInput input, ValidationSplit split, int cvs, int batchSize)
    {
        int[] widths = [input.Features.Width, .. input.Options.Get<NetworkOptions>().Hidden, cvs];
        double weights = widths.Zip(widths.Skip(1), (inputs, outputs) => (inputs + 1.0) * outputs).Sum();
        if (weights >= MostWeights)
        {
            throw new InputException("The network would have too many weights. Use a smaller `Hidden`, or fewer features.");
        }

        double activations = 2.0 * batchSize * widths[..^1].Sum();
        double floats = activations + ((CopiesOfWeights + input.Context.Threads) * weights);
        Limits.RequireMemory(sizeof(float) * floats, "The network", "Use a smaller `Hidden` or `BatchSize`, or fewer features.");

        int ranks = input.Context.Ranks.Count;
        if (Math.Min(batchSize, split.Validation.Count) < ranks)
        {
            throw InputException.ForLackOfData($"The batches or the held-out pairs are too few to share among {ranks} ranks. Start fewer.");
        }
    }

    private static int MostCvs(ValidationSplit split) => (Math.Min(split.Validation.Count, split.Train.Count) / PairsPerCv) - 1;
}
