using DeepCV.Learning.Data;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning.Linear;

/// <summary>
/// Combines slow modes so that each jump over a barrier moves just one combination, which a bias of its own can then drive. The modes
/// themselves must be uncorrelated, so they mix barriers whose states go together, however far apart their timescales are.
/// </summary>
internal static class JumpAxes
{
    /// <summary>In standard errors. Modes that only diffuse have Gaussian steps, and stay as they are.</summary>
    private const double Errors = 3;

    private const int MostPairs = 200_000;

    /// <summary>As many functions of the values as there are modes, in no order and on no scale.</summary>
    public static AffineLayer Of(LinearVac modes, FrameMatrix values, PairList pairs)
    {
        // The modes' steps are uncorrelated, with a variance of 2 (1 - λ).
        double[] scales = Array.ConvertAll(modes.Eigenvalues, eigenvalue => 1 / Math.Sqrt(2 * Math.Max(1 - eigenvalue, 1e-9)));
        AffineLayer white = modes.Modes.Then(AffineLayer.Scaling(scales));
        PairList sample = pairs.Thin(MostPairs);
        var rows = new LayerRows([white], values.Width);
        double[][] steps = Array.ConvertAll(scales, _ => new double[sample.Count]);
        foreach ((int position, Pair pair) in sample.Index())
        {
            double[] first = [.. rows.Map(values[pair.First])];
            ReadOnlySpan<double> second = rows.Map(values[pair.Second]);
            for (int mode = 0; mode < steps.Length; mode++)
            {
                steps[mode][position] = (second[mode] - first[mode]) * Math.Sqrt(Math.Sqrt(pair.Weight));
            }
        }

        AffineLayer rotation = AffineLayer.Identity(scales.Length);
        double leastSum = Errors * Math.Sqrt(FourthMoments.GaussianScatter * sample.Sum(pair => (double)pair.Weight * pair.Weight));
        FourthMoments.Maximise(steps, rotation.Weights, (_, _) => leastSum);
        return white.Then(rotation);
    }
}
