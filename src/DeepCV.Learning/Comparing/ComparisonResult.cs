using DeepCV.Learning.Comparing;
using DeepCV.Learning.Data;

namespace DeepCV.Learning;

/// <summary>Several methods at several lags, on the same features and held-out folds.</summary>
public sealed class ComparisonResult
{
    internal ComparisonResult(Dataset dataset, IReadOnlyList<ComparedFit> fits, ComparisonVerdict verdict, int[] sample)
    {
        Dataset = dataset;
        Fits = fits;
        Best = verdict.Best;
        Verdict = verdict.Text;
        Sample = sample;
    }

    /// <summary>By ascending lag, and then in the order that the methods were given.</summary>
    public IReadOnlyList<ComparedFit> Fits { get; }

    /// <summary>
    /// The fit to trust: the best on held-out data at the shortest lag where its timescale has levelled off, or else at the longest. If
    /// its <see cref="ComparedFit.Trust"/> is unusable, so is every fit's.
    /// </summary>
    public ComparedFit Best { get; }

    /// <summary>That choice in words.</summary>
    public string Verdict { get; }

    /// <summary><c>ps</c>, or <c>frames</c> when the data has no clock.</summary>
    public string TimeUnit => Dataset.Time.Unit;

    internal Dataset Dataset { get; }

    /// <summary>The rows whose CVs the fits keep.</summary>
    internal int[] Sample { get; }
}
