using DeepCV.Storage;

namespace DeepCV.Learning;

/// <summary>Several methods at several lags, on the same features and held-out blocks.</summary>
public sealed class ComparisonResult
{
    internal ComparisonResult(Dataset dataset, IReadOnlyList<ComparedFit> fits, ComparedFit best, int[] sample) => (Dataset, Fits, Best, Sample) = (dataset, fits, best, sample);

    /// <summary>By ascending lag, and then in the order that the methods were given.</summary>
    public IReadOnlyList<ComparedFit> Fits { get; }

    /// <summary>The fit to trust: the best on held-out data at the shortest lag where its timescale has levelled off, or else at the longest.</summary>
    public ComparedFit Best { get; }

    /// <summary>That choice in words.</summary>
    public string Verdict { get; internal init; } = "";

    /// <summary><c>ps</c>, or <c>frames</c> when the data has no clock.</summary>
    public string TimeUnit => Dataset.TimeUnit;

    internal Dataset Dataset { get; }

    /// <summary>The rows whose CVs the fits keep.</summary>
    internal int[] Sample { get; }
}

/// <summary>One method at one lag.</summary>
public sealed class ComparedFit
{
    internal ComparedFit(string method, Lag lag, Estimate estimate, double[]? weights) => (Method, LagInUse, Estimate, Weights) = (method, lag, estimate, weights);

    /// <summary>The method's name.</summary>
    public string Method { get; }

    /// <summary>In the result's time unit.</summary>
    public double Lag => LagInUse.Time;

    /// <summary>The slowest first.</summary>
    public IReadOnlyList<SlowMode> Modes => Estimate.Modes;

    /// <summary>The scores of modes fitted without the held-out pairs.</summary>
    public Scores Vamp2 => Estimate.Vamp2;

    /// <summary>For a Markov model, its long-lived states.</summary>
    public MarkovStates? States => Estimate.States;

    /// <summary>For a network, the same fit from each further seed.</summary>
    public IReadOnlyList<ComparedFit> Repeats { get; internal init; } = [];

    internal Lag LagInUse { get; }

    /// <summary>With its CVs in the sampled rows only.</summary>
    internal Estimate Estimate { get; }

    /// <summary>The weights of the sampled rows.</summary>
    internal double[]? Weights { get; }

    /// <summary>What went wrong in fitting.</summary>
    internal IReadOnlyList<string> FitWarnings { get; init; } = [];

    /// <summary>What the data cannot support.</summary>
    internal IReadOnlyList<string> ModeWarnings { get; init; } = [];

    /// <summary>The absolute correlation of each mode with the other fit's of the same rank, over the frames.</summary>
    public IReadOnlyList<double> Correlations(ComparedFit other)
    {
        (FrameMatrix mine, FrameMatrix theirs) = (Estimate.Cvs, other.Estimate.Cvs);
        return [.. Enumerable.Range(0, Math.Min(mine.Width, theirs.Width)).Select(cv =>
            Math.Abs(MathNet.Numerics.Statistics.Correlation.WeightedPearson(mine.Column(cv), theirs.Column(cv), Weights ?? Enumerable.Repeat(1.0, mine.Rows))))
            .Select(correlation => double.IsFinite(correlation) ? correlation : 0)];
    }
}
