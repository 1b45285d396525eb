using DeepCV.Learning.Diagnostics;
using DeepCV.Storage;

namespace DeepCV.Learning;

/// <summary>Several methods at several lags, on the same features and held-out folds.</summary>
public sealed class ComparisonResult
{
    internal ComparisonResult(Dataset dataset, IReadOnlyList<ComparedFit> fits, ComparedFit best, int[] sample) =>
        (Dataset, Fits, Best, Sample) = (dataset, fits, best, sample);

    /// <summary>By ascending lag, and then in the order that the methods were given.</summary>
    public IReadOnlyList<ComparedFit> Fits { get; }

    /// <summary>The fit to trust: the best on held-out data at the shortest lag where its timescale has levelled off, or else at the longest. If its <see cref="ComparedFit.Trust"/> is unusable, so is every fit's.</summary>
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
    internal ComparedFit(string method, Lag lag, Estimate estimate, FrameMatrix sampledCvs, double[]? weights)
    {
        (Method, LagInUse, Cvs, Weights) = (method, lag, sampledCvs, weights);
        (Modes, Vamp2) = (estimate.Modes, estimate.Vamp2);
        (States, Network) = (estimate.Fit.States, estimate.Fit.Network);
    }

    /// <summary>The method's name.</summary>
    public string Method { get; }

    /// <summary>In the result's time unit.</summary>
    public double Lag => LagInUse.Time;

    /// <summary>The slowest first.</summary>
    public IReadOnlyList<SlowMode> Modes { get; }

    /// <summary>How far this fit can be relied on.</summary>
    public Trust Trust => Verdict.Trust;

    /// <summary>The scores of modes fitted without the held-out pairs.</summary>
    public Scores Vamp2 { get; }

    /// <summary>For a Markov model, its long-lived states.</summary>
    public MarkovStates? States { get; }

    /// <summary>For a network, the same fit from each further seed.</summary>
    public IReadOnlyList<ComparedFit> Repeats { get; internal init; } = [];

    internal Lag LagInUse { get; }

    /// <summary>In the sampled rows only.</summary>
    internal FrameMatrix Cvs { get; }

    internal NetworkTraining? Network { get; }

    /// <summary>The weights of the sampled rows.</summary>
    internal double[]? Weights { get; }

    /// <summary>What went wrong in fitting.</summary>
    internal IReadOnlyList<string> FitWarnings { get; init; } = [];

    internal Verdict Verdict { get; init; } = new(Trust.Doubtful, []);

    /// <summary>The absolute correlation of each mode with the other fit's of the same rank, over the frames.</summary>
    public IReadOnlyList<double> Correlations(ComparedFit other)
    {
        (FrameMatrix mine, FrameMatrix theirs) = (Cvs, other.Cvs);
        return
        [
            .. Enumerable
                .Range(0, Math.Min(mine.Width, theirs.Width))
                .Select(cv =>
                    Math.Abs(
                        MathNet.Numerics.Statistics.Correlation.WeightedPearson(
                            mine.Column(cv),
                            theirs.Column(cv),
                            Weights ?? Enumerable.Repeat(1.0, mine.Rows)
                        )
                    )
                )
                .Select(correlation => double.IsFinite(correlation) ? correlation : 0),
        ];
    }
}
