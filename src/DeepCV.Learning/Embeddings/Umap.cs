using System.Numerics;
using System.Runtime.CompilerServices;
using DeepCV.Learning.Clustering;
using DeepCV.Storage;

namespace DeepCV.Learning.Embeddings;

/// <summary>UMAP (McInnes et al., 2018). In an epoch each point moves against the others' places at its start, so the result does not depend on the threads.</summary>
internal static class Umap
{
    /// <summary>The curve 1 / (1 + a d^2b) that fits the usual minimum distance of 0.1.</summary>
    private const float A = 1.577f,
        B = 0.895f;

    private const float FirstSpread = 3,
        LongestStep = 4;
    private const int UsualNeighbours = 15,
        Repellers = 5;

    public static Vector2[] Run(FrameMatrix points, MapJob job)
    {
        int threads = job.Options.Threads,
            epochs = job.Options.Iterations ?? 200;
        Graph graph = Graph.Of(
            Neighbours.Within(points, job.Options.Neighbours ?? UsualNeighbours, threads, job.Cancellation),
            Memberships,
            isFuzzyUnion: true,
            threads
        );
        Vector2[] map = job.Start(points, FirstSpread),
            next = new Vector2[map.Length];
        for (int epoch = 0; epoch < epochs; epoch++, (map, next) = (next, map))
        {
            job.Report(epoch, epochs);
            Workers.Run(threads, worker =>
            {
                for ((int row, int end) = Workers.Share(map.Length, worker, threads); row < end; row++)
                {
                    next[row] = Move(graph, map, row, epoch, 1 - ((float)epoch / epochs), job.Options.Seed);
                }
            });
        }

        return map;
    }

    /// <summary>1 for the nearest neighbour, and falling so that they sum to log2 of their number.</summary>
    private static void Memberships(ReadOnlySpan<float> squaredDistances, Span<float> weights)
    {
        float nearest = MathF.Sqrt(squaredDistances[0]);
        float[] beyond = Array.ConvertAll(squaredDistances.ToArray(), square => MathF.Sqrt(square) - nearest);
        float rate = Graph.RateAt(Math.Log2(beyond.Length + 1), beyond[^1] > 0 ? 2 / beyond[^1] : 1, rate =>
            beyond.Sum(distance => Math.Exp(-rate * distance))
        );
        Array.ConvertAll(beyond, distance => MathF.Exp(-rate * distance)).CopyTo(weights);
    }

    /// <summary>An edge pulls in a share of the epochs that is its weight, and each pull comes with pushes from random points.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Vector2 Move(Graph graph, Vector2[] map, int row, int epoch, float rate, int seed)
    {
        Vector2 place = map[row],
            limit = new(LongestStep);
        ulong state = ((ulong)(uint)row << 32) + (uint)epoch + ((ulong)seed * 0x9E3779B97F4A7C15);
        for (int edge = graph.Starts[row]; edge < graph.Ends[row]; edge++)
        {
            for (
                int draw = (int)((epoch + 1) * graph.Weights[edge]) > (int)(epoch * graph.Weights[edge]) ? 0 : Repellers + 1;
                draw <= Repellers;
                draw++
            )
            {
                // One step of SplitMix64.
                ulong mixed = state += 0x9E3779B97F4A7C15;
                mixed = (mixed ^ (mixed >> 30)) * 0xBF58476D1CE4E5B9;
                mixed = (mixed ^ (mixed >> 27)) * 0x94D049BB133111EB;
                int other = draw == 0 ? graph.Targets[edge] : (int)(((mixed >> 32) * (ulong)map.Length) >> 32);
                Vector2 offset = place - map[other];
                float square = offset.LengthSquared(),
                    power = A * MathF.Pow(square, B);
                float factor =
                    other == row || square == 0 ? 0
                    : draw == 0 ? -2 * B * power / (square * (1 + power))
                    : 2 * B / ((0.001f + square) * (1 + power));

                // The usual algorithm moves both ends of an edge, which pulls each twice.
                place += Vector2.ClampNative(factor * offset, -limit, limit) * (draw == 0 ? Math.Min(1, 2 * rate) : rate);
            }
        }

        return place;
    }
}
