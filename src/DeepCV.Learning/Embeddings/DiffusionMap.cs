using System.Numerics;
using DeepCV.Features;
using DeepCV.Learning.Clustering;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;
using static TorchSharp.torch;

namespace DeepCV.Learning.Embeddings;

/// <summary>
/// The diffusion map (Coifman and Lafon, 2006) with α = 1, which gives the shape of the data whatever its density. It is solved on evenly spaced
/// frames as landmarks, and every frame then takes one step of the diffusion to those.
/// </summary>
internal static class DiffusionMap
{
    private const int MostLandmarks = 2000,
        UsualNeighbours = 150,
        FramesAtOnce = 100_000;

    /// <summary>The kernel falls to e⁻⁴ at the last neighbour, so cutting it there changes little.</summary>
    private const float Reach = 4;

    public static Vector2[] Run(FrameMatrix points, MapJob job)
    {
        int threads = job.Options.Threads;
        FrameMatrix landmarks = points.Pick(FrameStream.Evenly(points.Rows, MostLandmarks));
        int size = landmarks.Rows,
            count = job.Options.Neighbours ?? Math.Clamp(size / 8, 5, UsualNeighbours);
        Neighbours among = Neighbours.Within(landmarks, count, threads, job.Cancellation);

        // One bandwidth serves where frames are dense. An outlier widens its own, or it would be a mode by itself.
        float usual = Math.Max(1e-30f, Enumerable.Range(0, size).Select(row => among.DistancesOf(row)[^1]).Order().ElementAt(size / 2));
        float[] Kernel(ReadOnlySpan<float> distances)
        {
            float rate = -Reach / Math.Max(usual, distances[^1]);
            return Array.ConvertAll(distances.ToArray(), square => MathF.Exp(rate * square));
        }

        Graph graph = Graph.Of(among, (distances, weights) => Kernel(distances).CopyTo(weights), isFuzzyUnion: false, threads);
        (double[] damping, double[][] modes) = Solve(graph);

        var map = new Vector2[points.Rows];
        foreach (int[] rows in Enumerable.Range(0, points.Rows).Chunk(FramesAtOnce))
        {
            job.Report(rows[0], points.Rows);
            Neighbours near = Neighbours.Among(landmarks, points.Pick(rows), count, threads, job.Cancellation);
            for (int i = 0; i < rows.Length; i++)
            {
                (Vector2 sum, float total, float[] weights) = (default, 0, Kernel(near.DistancesOf(i)));
                for (int k = 0; k < weights.Length; k++)
                {
                    int landmark = near.Of(i)[k];
                    float weight = weights[k] * (float)damping[landmark];
                    (sum, total) = (sum + (weight * new Vector2((float)modes[0][landmark], (float)modes[1][landmark])), total + weight);
                }

                map[rows[i]] = sum / total;
            }
        }

        return map;
    }

    /// <summary>Each landmark's density to the power -α, and the two slowest modes of the walk.</summary>
    private static (double[] Damping, double[][] Modes) Solve(Graph graph)
    {
        using var scope = NewDisposeScope();
        Tensor kernel = 2 * eye(graph.Count, dtype: ScalarType.Float64);
        Span<double> entries = kernel.AsSpan<double>();
        for (int row = 0; row < graph.Count; row++)
        {
            for (int edge = graph.Starts[row]; edge < graph.Ends[row]; edge++)
            {
                entries[(row * graph.Count) + graph.Targets[edge]] = graph.Weights[edge];
            }
        }

        Tensor damping = kernel.sum([1]).reciprocal();
        kernel *= outer(damping, damping);
        Tensor root = kernel.sum([1]).sqrt(),
            stationary = root / root.square().sum().sqrt();

        // Taking out the stationary mode keeps it apart from those of disconnected parts, whose eigenvalue is 1 too.
        (_, Tensor vectors) = linalg.eigh((kernel / outer(root, root)) - outer(stationary, stationary));
        return (damping.ToDoubles(), [.. (vectors.narrow(1, graph.Count - 2, 2).t() / stationary).ToRows().Reverse()]);
    }
}
