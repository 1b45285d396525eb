using DeepCV.Features;
using DeepCV.Learning.Data;
using DeepCV.Learning.Linear;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning.Distilling;

/// <summary>Slow modes each mix several barriers, which suits a bias on each badly.</summary>
internal static class BiasingTargets
{
    /// <summary>One function of the CVs for each barrier, the slowest first. Each rises with the CV that it is most like.</summary>
    public static FrameMatrix Unmixed(FeatureData cvs, int threads, CancellationToken cancellation)
    {
        // The shortest lag has the fewest pairs with two jumps.
        PairList pairs = LaggedPairs.Within(cvs.Runs, lag: 1);
        if (pairs.Count == 0)
        {
            return cvs.Values;
        }

        LinearVac modes = LinearVac.Solve(Moments.Of(cvs.Values, pairs, cancellation));
        if (modes.Rank < cvs.Width)
        {
            return cvs.Values;
        }

        FrameMatrix axes = JumpAxes.Of(modes, cvs.Values, pairs).Apply(cvs.Values, threads);
        double[] memories = CvSums.Autocorrelations([
            CvSums.Of(Moments.Of(axes, pairs, cancellation), AffineLayer.Standardizing(axes.Spreads())),
        ]);
        double Sign(int axis) =>
            double.CopySign(
                1,
                Enumerable
                    .Range(0, cvs.Width)
                    .Select(cv => MathNet.Numerics.Statistics.Correlation.Pearson(axes.Column(axis), cvs.Values.Column(cv)))
                    .MaxBy(Math.Abs)
            );
        int[] order = [.. Enumerable.Range(0, axes.Width).OrderByDescending(axis => memories[axis])];
        return AffineLayer.Picking(order, axes.Width).Then(AffineLayer.Scaling(Array.ConvertAll(order, Sign))).Apply(axes, threads);
    }
}
