using DeepCV.Learning.Linear;
using DeepCV.Storage;
using MathNet.Numerics.Statistics;

namespace DeepCV.Learning.Diagnostics;

/// <summary>The features that follow an uncrossed mode most closely, by their absolute correlation with it.</summary>
internal sealed record Culprits(IReadOnlyList<(string Name, double Correlation)> Features)
{
    private const int MostNamed = 3;

    /// <summary>A feature is named if it has this share of the best one's correlation.</summary>
    private const double LeastShare = 0.7;

    /// <summary>Whether the mode is plainly in the data, rather than pieced together by the fit.</summary>
    public bool ArePlain => Features[0].Correlation >= Thresholds.PlainCorrelation;

    public static Culprits Of(UncrossedMode mode, Problem problem) => Of(mode.Covariances, problem.Spreads, problem);

    public static Culprits Of(FrameMatrix cvs, int cv, Problem problem)
    {
        int[] rows = problem.RowsToCopy();
        FrameMatrix features = problem.Data.Values.Pick(rows);
        double[] values = cvs.Pick(rows).Column(cv);
        double deviation = Math.Max(double.Epsilon, values.PopulationStandardDeviation());
        return Of(
            UncrossedMode.CovariancesWith(Array.ConvertAll(values, value => value / deviation), features),
            features.Spreads(),
            problem
        );
    }

    public override string ToString() =>
        string.Join(
            ", ",
            Features.Select(feature => FormattableString.Invariant($"{Wording.OneLine(feature.Name)} (r = {feature.Correlation:F2})"))
        );

    private static Culprits Of(double[] covariances, Spread[] spreads, Problem problem)
    {
        double Correlation(int i) => spreads[i].Deviation > 0 ? Math.Min(1, Math.Abs(covariances[i]) / spreads[i].Deviation) : 0;
        int[] best = [.. Enumerable.Range(0, spreads.Length).OrderByDescending(Correlation).Take(MostNamed)];
        return new Culprits([
            .. best.Where(i => Correlation(i) >= LeastShare * Correlation(best[0])).Select(i => (problem.Data.Names[i], Correlation(i))),
        ]);
    }
}
