using System.Diagnostics;
using System.Numerics.Tensors;
using DeepCV.Learning.Clustering;
using DeepCV.Storage;

namespace DeepCV.Benchmarks;

/// <summary>Lloyd's k-means from given centres, so that a peer can start from the same.</summary>
internal static class ClusteringSpeed
{
    private const int Threads = 2,
        MostIterations = 50;

    public static object Run(FrameMatrix points, FrameMatrix centres)
    {
        var clock = Stopwatch.StartNew();
        int[] labels = KMeans.Assign(points, KMeans.Refine(points, centres, MostIterations, Threads, CancellationToken.None), Threads);
        return new
        {
            seconds = clock.Elapsed.TotalSeconds,
            inertia = Enumerable
                .Range(0, points.Rows)
                .Sum(row => Math.Pow(TensorPrimitives.Distance<float>(points[row], centres[labels[row]]), 2)),
        };
    }
}
