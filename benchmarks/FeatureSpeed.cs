using System.Diagnostics;
using DeepCV.Features;
using DeepCV.Geometry;
using DeepCV.Trajectories;

namespace DeepCV.Benchmarks;

/// <summary>The time of one feature on one thread, without reading.</summary>
internal static class FeatureSpeed
{
    public static object Run(string structure, string spec)
    {
        var set = TrajectorySet.Open([structure]);
        FeatureSet features = FeatureSet.Create(set, [spec]);
        Frame frame = set.FirstFrame(features.Inputs.Indices());
        var values = new double[features.Count];
        double least = double.PositiveInfinity;
        for (var all = Stopwatch.StartNew(); all.Elapsed.TotalSeconds < 2; )
        {
            long start = Stopwatch.GetTimestamp();
            features.Evaluate(frame, values);
            least = Math.Min(least, Stopwatch.GetElapsedTime(start).TotalSeconds);
        }

        return new { seconds = least, value = values[0] };
    }
}
