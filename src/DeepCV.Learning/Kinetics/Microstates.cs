using DeepCV.Learning.Clustering;
using DeepCV.Learning.Data;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;

namespace DeepCV.Learning.Kinetics;

/// <summary>Small clusters of the frames in some slow coordinates.</summary>
internal static class Microstates
{
    /// <summary>Coarse, so that each is well sampled even in short data.</summary>
    public const int Most = 200;
    public const int FramesInEach = 50;

    /// <summary>A sample with so many frames for each still has some of a state that holds a thousandth.</summary>
    public const int SampledInEach = 150;

    /// <summary>Microstates need only cover the frames, so their centres need not converge.</summary>
    private const int Iterations = 8;

    /// <summary>Each frame's.</summary>
    public static int[] Of(FrameMatrix slow, RunContext context, int fewest = 2)
    {
        int count = Math.Min(slow.Rows, Math.Clamp(slow.Rows / FramesInEach, fewest, Math.Max(fewest, Most)));
        return Of(slow, [0..slow.Rows], count, Seeds.Generator(context.Seed), context);
    }

    /// <summary>Each frame's, among so many that cover some of the rows.</summary>
    public static int[] Of(FrameMatrix slow, IReadOnlyList<Range> rows, int count, Random random, RunContext context)
    {
        return KMeans.Assign(slow, Centres(slow.Pick(rows.Evenly(count * SampledInEach)), count, random, context), context.Threads);
    }

    public static FrameMatrix Centres(FrameMatrix sample, int count, Random random, RunContext context) =>
        KMeans.Fit(sample, count, Iterations, random, context.Threads, context.Cancellation);

    /// <summary>Of some microstates' values, by weight.</summary>
    public static double Median(int[] members, Func<int, double> valueOf, IReadOnlyList<double> weights)
    {
        double rest = members.Sum(member => weights[member]) / 2;
        return valueOf(members.OrderByDescending(valueOf).First(member => (rest -= weights[member]) <= 0));
    }
}
