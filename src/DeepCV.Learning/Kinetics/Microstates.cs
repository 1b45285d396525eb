using DeepCV.Learning.Clustering;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;

namespace DeepCV.Learning.Kinetics;

/// <summary>Small clusters of the frames in some slow coordinates.</summary>
internal static class Microstates
{
    /// <summary>Coarse, so that each is well sampled even in short data.</summary>
    private const int Most = 200;
    private const int FramesInEach = 50;

    /// <summary>Each frame's.</summary>
    public static int[] Of(FrameMatrix slow, RunContext context, int fewest = 2)
    {
        int count = Math.Min(slow.Rows, Math.Clamp(slow.Rows / FramesInEach, fewest, Math.Max(fewest, Most)));
        FrameMatrix centres = KMeans.Cover(slow, count, Seeds.Generator(context.Seed), context.Threads, context.Cancellation);
        return KMeans.Assign(slow, centres, context.Threads);
    }
}
