using DeepCV.Features;
using DeepCV.Learning.Data;
using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Runtime;
using DeepCV.Learning.Validation;
using DeepCV.Weighting;

namespace DeepCV.Learning.Training;

/// <summary>
/// Weights for unbiased runs that start out of equilibrium (Wu et al., 2017). The basis is the indicators of microstates, so a weight is
/// a microstate's stationary share over its share of the pairs' first frames, and is never negative.
/// </summary>
internal static class Koopman
{
    public const string Name = "koopman";

    /// <summary>The data with its weights. The slow modes of its unweighted frames may be known already.</summary>
    public static FeatureData IfAsked(
        FeatureData data,
        TrainingOptions options,
        RunLog log,
        CancellationToken cancellation,
        SlowSpace? space = null
    )
    {
        if (options.Reweight != Name)
        {
            return data;
        }

        if (data.IsBiased)
        {
            throw new InputException($"`Reweight` {Name} is for runs without a bias. Biased runs get their weights from `Bias.Columns`.");
        }

        using TorchThreads threads = TorchRuntime.Enter(options.Threads, needsLibtorch: false);
        data = data.AtCommonStep(log, cancellation);
        RunContext context = options.ContextFor(data, new RunLog(), cancellation) with { Seed = 0 };
        space ??= SlowSpace.Of(new Dataset(data, options.KeepStiff, context.Log), options.Lag, context);
        FrameWeights weights = Of(Microstates.Of(space.Coordinates, context), data.Runs, space.Set.Lag.Rows);
        log.Note(
            $"Koopman weights at a lag of {space.Set.Dataset.Time.Describe(space.Set.Lag)} leave an effective sample size of "
                + $"{FrameWeights.EffectiveCount(weights.Values):N0} of {Wording.Count(data.FrameCount, "frame")}."
        );
        if (weights.Doubt is { } doubt)
        {
            log.Warn(doubt);
        }

        return data.With(weights);
    }

    /// <summary>The last frames of a run start no pair, and get no weight.</summary>
    public static FrameWeights Of(int[] microstateOf, IReadOnlyList<Range> runs, int lag)
    {
        Range[] starts = [.. runs.Where(run => run.Length() > lag).Select(run => run.Start..(run.End.Value - lag))];
        double[][] CountIn(IEnumerable<Range> rows) =>
            TransitionCounts.OfPairs(microstateOf, new EvenPairs(rows.Select(range => (range.Start.Value, range.Length())), lag, null));
        double[][] counts = CountIn(starts);
        double[] ofMicrostate = Ratios(counts);
        var values = new double[microstateOf.Length];
        foreach (int row in starts.Evenly(int.MaxValue))
        {
            values[row] = ofMicrostate[microstateOf[row]];
        }

        double[] FactorsWithout(IReadOnlyList<Range> rows)
        {
            double[][] rest = [.. counts.Zip(CountIn(rows), (all, leftOut) => all.Zip(leftOut, (a, b) => a - b).ToArray())];
            return [.. Ratios(rest).Zip(ofMicrostate, (changed, usual) => usual > 0 ? changed / usual : 0)];
        }

        double unconnected = counts.Where((_, microstate) => ofMicrostate[microstate] == 0).Sum(row => row.Sum()) / starts.RowCount();
        if (!values.Any(weight => weight > 0))
        {
            throw new InputException($"`Reweight` {Name} needs runs that return to where some have been, and none does. Simulate longer.");
        }

        string doubt =
            $"{100 * unconnected:F0}% of the frames lie where the runs do not both arrive and leave, so they get no weight. "
            + "Start more runs there.";
        return new FrameWeights(FrameWeights.Normalised(values), Weighing.Koopman, starts)
        {
            Refit = new Refit(microstateOf, FactorsWithout),
            Doubt = unconnected > Thresholds.LeastShare ? doubt : null,
        };
    }

    /// <summary>For each microstate, π over its count; 0 outside the largest connected set.</summary>
    private static double[] Ratios(double[][] counts) =>
        [
            .. MarkovModel
                .AsCounted(counts)
                .Stationary.Zip(counts, (share, row) => share / row.Sum() is > 0 and < double.MaxValue and var ratio ? ratio : 0),
        ];
}
