using DeepCV.Learning.Data;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Validation;
using DeepCV.Storage;
using MathNet.Numerics.Statistics;

namespace DeepCV.Learning.Diagnostics;

/// <summary>The features that follow a mode most closely, by their absolute correlation with it.</summary>
internal sealed record RelatedFeatures(IReadOnlyList<(string Name, double Correlation)> Features)
{
    private const int MostNamed = 3;

    /// <summary>A feature is named if it has this share of the best one's correlation.</summary>
    private const double LeastShare = 0.7;

    /// <summary>Whether the mode is plainly in the data, rather than pieced together by the fit.</summary>
    public bool ArePlain => Features[0].Correlation >= Thresholds.PlainCorrelation;

    public static RelatedFeatures Of(UncrossedMode mode, TrainingSet set) => Of(mode.Covariances, set.Spreads, set.Data.Names);

    public static RelatedFeatures Of(FrameMatrix cvs, int cv, TrainingSet set)
    {
        int[] rows = set.RowsToCopy();
        double[] values = cvs.Pick(rows).Column(cv);
        double deviation = Math.Max(double.Epsilon, values.PopulationStandardDeviation());
        double[] covariances = UncrossedMode.CovariancesWith(Array.ConvertAll(values, value => value / deviation), set.Data.Values, rows);
        return Of(covariances, set.Spreads, set.Data.Names);
    }

    public override string ToString() =>
        string.Join(
            ", ",
            Features.Select(feature => FormattableString.Invariant($"{Wording.OneLine(feature.Name)} (r = {feature.Correlation:F2})"))
        );

    /// <summary>The covariances are with a mode of unit variance.</summary>
    private static RelatedFeatures Of(double[] covariances, Spread[] spreads, IReadOnlyList<string> names)
    {
        double Correlation(int i) => spreads[i].Deviation > 0 ? Math.Min(1, Math.Abs(covariances[i]) / spreads[i].Deviation) : 0;
        int[] best = [.. Enumerable.Range(0, spreads.Length).OrderByDescending(Correlation).Take(MostNamed)];
        double least = LeastShare * Correlation(best[0]);
        return new RelatedFeatures([.. best.Where(i => Correlation(i) >= least).Select(i => (names[i], Correlation(i)))]);
    }
}
