using DeepCV.Features;
using DeepCV.Learning.Linear;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning;

/// <summary>What every method starts from: the data's pairs at one lag, their held-out split, and TICA on them.</summary>
internal sealed record Problem
{
    /// <summary>Beside a network, TICA on more features would take longer than the training.</summary>
    public const int MostBaselineFeatures = 3000;

    private const int FewestPairs = 10;

    private readonly Lazy<SplitMoments> _moments;
    private readonly Lazy<LinearVac> _tica;

    public Problem(Dataset dataset, Lag lag, int cvs, bool[] heldOut)
    {
        (Dataset, Lag, Cvs, Log, Random) = (dataset, lag, cvs, dataset.Log, Dataset.RandomOf(dataset.Options.Seed));
        (AcceptsFewerCvs, Pairs) = (dataset.Options.Cvs is null, dataset.Pairs(lag.Rows));
        CheckPairs();
        Split = HeldOutSplit.Of(Pairs, heldOut);
        _moments = new(() => SplitMoments.Of(Data.Values, Split, Cancellation));
        _tica = new(() => LinearVac.Solve(Moments.All));
    }

    public Dataset Dataset { get; }

    public Lag Lag { get; }

    /// <summary>How many CVs to learn.</summary>
    public int Cvs { get; init; }

    /// <summary>For a classifier.</summary>
    public Methods.States? States { get; init; }

    public bool AcceptsFewerCvs { get; init; }

    public RunLog Log { get; init; }

    /// <summary>The one source of chance in a fit.</summary>
    public Random Random { get; init; }

    public PairList Pairs { get; }

    public HeldOutSplit Split { get; }

    /// <summary>Whether there are so many training pairs that the held-out ones would add nothing.</summary>
    public bool HasPlentyOfPairs => Split.Train.Count >= 1_000_000;

    public FeatureData Data => Dataset.Data;

    public TrainingOptions Options => Dataset.Options;

    public CancellationToken Cancellation => Dataset.Cancellation;

    /// <summary>The features' moments, computed when first asked for.</summary>
    public SplitMoments Moments => _moments.Value;

    /// <summary>TICA on all pairs.</summary>
    public LinearVac Tica => _tica.Value;

    /// <summary>The same problem at another lag, with nothing held out.</summary>
    public Problem At(Lag lag) => new(Dataset, lag, Cvs, new bool[Data.FrameCount]) { AcceptsFewerCvs = AcceptsFewerCvs, Log = Log };

    /// <summary>The number of CVs for a method that has at most so many to give.</summary>
    public int CvsUpTo(int rank, string cause) => Cvs <= rank || (AcceptsFewerCvs && rank > 0)
        ? Math.Min(Cvs, rank)
        : throw new InputException($"--cvs {Cvs} is more than the rank of {rank}: {cause}");

    /// <summary>The model for layers that start from the stored features and give these CVs.</summary>
    public CvModel ModelOf(string method, IReadOnlyList<Layer> layers, FrameMatrix cvs, double[] eigenvalues, NetworkTraining? network)
    {
        Spread[] spreads = cvs.Spreads();
        return Data.ModelOf(layers, new TrainingRecord
        {
            Method = method,
            Frames = Data.FrameCount,
            LagFrames = Lag.Frames,
            Lag = Lag.Time,
            TimeUnit = Dataset.TimeUnit,
            Eigenvalues = eigenvalues,
            Minima = Array.ConvertAll(spreads, spread => spread.Min),
            Maxima = Array.ConvertAll(spreads, spread => spread.Max),
            Interrupted = network?.Stop == StopReason.Interrupted,
            Reweighted = Data.Weights is not null,
        });
    }

    private void CheckPairs()
    {
        if (Pairs.Count < FewestPairs)
        {
            throw new InputException(Lag.Rows > 0
                ? $"--lag {Dataset.DurationOf(Lag)} leaves only {Wording.Count(Pairs.Count, "pair")} of frames in {Data.Source.First.Path}. Use a shorter lag, or more data."
                : $"{Data.Source.First.Path} has only {Wording.Count(Pairs.Count, "frame")}, too few to learn from.");
        }

        int tooShort = Data.Runs.Count(run => run.End.Value - run.Start.Value <= Lag.Rows);
        if (tooShort > 0)
        {
            Log.Warn($"{tooShort:N0} of {Data.Runs.Count:N0} runs are no longer than the lag of {Dataset.DurationOf(Lag)}, and give no pairs.");
        }
    }
}
