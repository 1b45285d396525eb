using DeepCV.Learning.Data;
using DeepCV.Models;
using DeepCV.Storage;
using MathNet.Numerics.Statistics;

namespace DeepCV.Learning.Kinetics;

/// <summary>Tells the modes that the runs cross from those that only drift, or differ from run to run.</summary>
internal static class Drift
{
    /// <summary>A mode is averaged over windows first, so that fast noise on top of it is no crossing.</summary>
    private const int WindowsInLongestRun = 50;

    /// <summary>The mean of so many has a twentieth of the fast noise, so more need not be read.</summary>
    private const int MostRowsInWindow = 400;

    /// <summary>Straight lines explain at most 75% of a jump's variance, and on average 40% of a random walk's.</summary>
    private const double SteadyShare = 0.9;

    /// <summary>A line through fewer windows fits well by chance.</summary>
    private const int FewestWindowsForLine = 8;

    /// <summary>Halfway between equilibrium, where no motion goes one way, and drift or a random walk, where all of it does.</summary>
    private const double MostOneWay = 0.5;

    /// <summary>
    /// Whether the stretches, taken together, surely go as much down as up, and as much inward as outward. Drift fails the first, and a
    /// random walk the second. So many short runs can show that they sample a mode which is slower than each.
    /// </summary>
    public static bool IsBalanced(FrameMatrix values, int mode, IReadOnlyList<Range> segments)
    {
        (double First, double Last)[] ends =
        [
            .. segments.Select(rows => (values[rows.Start.Value][mode], values[rows.End.Value - 1][mode])),
        ];
        double middle = ends.Average(run => (run.First + run.Last) / 2);
        double motion = ends.Average(run => Math.Pow(run.Last - run.First, 2));
        bool Cancels(Func<double, double, double> change)
        {
            (double mean, double deviation) = ends.Select(run => change(run.First - middle, run.Last - middle)).MeanStandardDeviation();
            return Math.Abs(mean) + (2 * deviation / Math.Sqrt(ends.Length)) < MostOneWay * motion;
        }

        return Cancels((first, last) => (last - first) * Math.Abs(last - first))
            && Cancels((first, last) => (last * last) - (first * first));
    }

    /// <summary>
    /// For each output of the layer: whether the rows cross it at most once, or it moves steadily one way in each stretch.
    /// </summary>
    public static bool[] AreUncrossed(FrameMatrix values, AffineLayer modes, IReadOnlyList<Range> segments)
    {
        double length = Math.Max(1, segments.Max(segment => segment.Length()) / WindowsInLongestRun);
        List<double[]> means = [];
        List<Range> stretches = [];
        foreach (Range segment in segments)
        {
            int first = means.Count;
            means.AddRange(segment.Cut(length).Select(window => Mean(values, modes, window)));
            stretches.Add(first..means.Count);
        }

        FrameMatrix smooth = FrameMatrix.Of(means);
        Spread[] spreads = smooth.Spreads();
        bool IsUncrossed(int mode) =>
            CvSides.OfValues(smooth, mode, spreads[mode]).Crossings(smooth, mode, stretches) <= 1
            || IsSteady(smooth.Column(mode), stretches);
        return [.. Enumerable.Range(0, modes.Bias.Length).Select(IsUncrossed)];
    }

    private static double[] Mean(FrameMatrix values, AffineLayer modes, Range window)
    {
        int[] sample = RowRanges.Evenly([window], MostRowsInWindow);
        var features = new double[values.Width];
        foreach (int row in sample)
        {
            Floats.AddScaled(values[row], 1.0 / sample.Length, features);
        }

        // The modes are linear, so they can be taken of the mean.
        var mean = new double[modes.Bias.Length];
        modes.Forward(features, mean);
        return mean;
    }

    /// <summary>Whether a straight line in each stretch explains nearly all of the variance within them.</summary>
    private static bool IsSteady(double[] mode, List<Range> stretches)
    {
        double explained = 0;
        double total = 0;
        foreach (Range stretch in stretches.Where(stretch => stretch.Length() >= FewestWindowsForLine))
        {
            double[] part = mode[stretch];
            double mean = part.Average();
            double middle = (part.Length - 1) / 2.0;
            double[] times = [.. Enumerable.Range(0, part.Length).Select(i => i - middle)];
            explained += Math.Pow(Sums.Dot(times, part), 2) / Sums.Dot(times, times);
            total += part.Sum(value => (value - mean) * (value - mean));
        }

        return explained > SteadyShare * total;
    }
}
