using System.Numerics;
using DeepCV.Features;
using DeepCV.Learning.Clustering;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;
using static TorchSharp.torch;

namespace DeepCV.Learning.Embeddings;

/// <summary>
/// The diffusion map (Coifman and Lafon, 2006) with α = 1, which gives the shape of the data whatever its density. It is solved on evenly
/// spaced frames as landmarks, and every frame then takes one step of the diffusion to those.
/// </summary>
internal static class DiffusionMap
{
    /// <summary>The eigenproblem is dense, so its time grows with the cube of this.</summary>
    private const int MostLandmarks = 2000;

    // By default a landmark's kernel reaches an eighth of the others, within these bounds: local, yet wide enough to connect them.
    private const int LandmarksPerNeighbour = 8;
    private const int FewestNeighbours = 5;
    private const int MostNeighbours = 150;

    /// <summary>Bounds the memory that the frames' neighbours take.</summary>
    private const int FramesAtOnce = 100_000;

    /// <summary>Avoids dividing by zero where most landmarks coincide.</summary>
    private const float SmallestBandwidth = 1e-30f;

    /// <summary>The kernel falls to e⁻⁴ at the last neighbour, so cutting it there changes little.</summary>
    private const float Reach = 4;

    public static Vector2[] Run(FrameMatrix points, MapJob job)
    {
        int threads = job.Options.Threads;
        FrameMatrix landmarks = points.Pick(FrameStream.Evenly(points.Rows, MostLandmarks));
        int count = job.Options.Neighbours ?? Math.Clamp(landmarks.Rows / LandmarksPerNeighbour, FewestNeighbours, MostNeighbours);
        Neighbours among = Neighbours.Within(landmarks, count, threads, job.Cancellation);
        float bandwidth = MedianBandwidth(among);
        Graph graph = Graph.Of(among, (distances, weights) => Kernel(distances, bandwidth).CopyTo(weights), isFuzzyUnion: false, threads);
        (double[] damping, double[][] modes) = Solve(graph);

        var map = new Vector2[points.Rows];
        foreach (int[] rows in Enumerable.Range(0, points.Rows).Chunk(FramesAtOnce))
        {
            job.Report(rows[0], points.Rows);
            Neighbours near = Neighbours.Among(landmarks, points.Pick(rows), count, threads, job.Cancellation);
            for (int i = 0; i < rows.Length; i++)
            {
                map[rows[i]] = Place(near.Of(i), Kernel(near.DistancesOf(i), bandwidth), damping, modes);
            }
        }

        return map;
    }

    /// <summary>The median of the squared distance to the last neighbour.</summary>
    private static float MedianBandwidth(Neighbours among)
    {
        IEnumerable<float> furthest = Enumerable.Range(0, among.Queries).Select(row => among.DistancesOf(row)[^1]);
        return Math.Max(SmallestBandwidth, furthest.Order().ElementAt(among.Queries / 2));
    }

    private static float[] Kernel(ReadOnlySpan<float> squaredDistances, float bandwidth)
    {
        // One bandwidth serves where frames are dense. An outlier widens its own, or it would be a mode by itself.
        float rate = -Reach / Math.Max(bandwidth, squaredDistances[^1]);
        return Array.ConvertAll(squaredDistances.ToArray(), square => MathF.Exp(rate * square));
    }

    /// <summary>The mean of the modes over where one step of the diffusion leads from a frame.</summary>
    private static Vector2 Place(ReadOnlySpan<int> landmarks, float[] kernel, double[] damping, double[][] modes)
    {
        Vector2 sum = Vector2.Zero;
        float total = 0;
        for (int k = 0; k < kernel.Length; k++)
        {
            int landmark = landmarks[k];
            float weight = kernel[k] * (float)damping[landmark];
            sum += weight * new Vector2((float)modes[0][landmark], (float)modes[1][landmark]);
            total += weight;
        }

        return sum / total;
    }

    private static Tensor DenseKernel(Graph graph)
    {
        // An edge's weight is the sum of both directions, so a landmark's own is 2.
        Tensor kernel = 2 * eye(graph.Count, dtype: ScalarType.Float64);
        Span<double> entries = kernel.AsSpan<double>();
        for (int row = 0; row < graph.Count; row++)
        {
            for (int edge = graph.Starts[row]; edge < graph.Ends[row]; edge++)
            {
                entries[(row * graph.Count) + graph.Targets[edge]] = graph.Weights[edge];
            }
        }

        return kernel;
    }

    /// <summary>Each landmark's density to the power -α, and the two slowest modes of the walk.</summary>
    private static (double[] Damping, double[][] Modes) Solve(Graph graph)
    {
        using var scope = Tensors.Scope();
        Tensor kernel = DenseKernel(graph);
        Tensor damping = kernel.sum([1]).reciprocal();
        kernel *= outer(damping, damping);
        Tensor root = kernel.sum([1]).sqrt();
        Tensor stationary = root / root.square().sum().sqrt();

        // Taking out the stationary mode keeps it apart from those of disconnected parts, whose eigenvalue is 1 too.
        (_, Tensor vectors) = linalg.eigh((kernel / outer(root, root)) - outer(stationary, stationary));
        Tensor lastTwo = vectors.narrow(1, graph.Count - 2, 2);
        double[][] ascending = (lastTwo.t() / stationary).ToRows();
        return (damping.ToDoubles(), [ascending[1], ascending[0]]);
    }
}
