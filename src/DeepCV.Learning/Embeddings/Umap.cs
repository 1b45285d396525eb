using System.Numerics;
using System.Runtime.CompilerServices;
using DeepCV.Learning.Clustering;
using DeepCV.Storage;

namespace DeepCV.Learning.Embeddings;

/// <summary>
/// UMAP (McInnes et al., 2018). In an epoch each point moves against the others' places at its start, so the result does not depend on the
/// threads.
/// </summary>
internal static class Umap
{
    // The curve 1 / (1 + a d^2b) that fits the usual minimum distance of 0.1.
    private const float A = 1.577f;
    private const float B = 0.895f;

    /// <summary>The start is then about as wide as a finished map.</summary>
    private const float FirstSpread = 3;

    // The values that are usual for UMAP. The softening keeps the push finite between points that nearly coincide.
    private const int UsualNeighbours = 15;
    private const int UsualEpochs = 200;
    private const int NegativeSamples = 5;
    private const float LongestStep = 4;
    private const float Softening = 0.001f;

    /// <summary>The search for a kernel's rate starts where the last neighbour has the weight e⁻².</summary>
    private const float FirstReach = 2;

    /// <summary>The increment of SplitMix64.</summary>
    private const ulong GoldenGamma = 0x9E3779B97F4A7C15;

    public static Vector2[] Run(FrameMatrix points, MapJob job)
    {
        int threads = job.Options.Threads;
        int epochs = job.Options.Iterations ?? UsualEpochs;
        Neighbours neighbours = Neighbours.Within(points, job.Options.Neighbours ?? UsualNeighbours, threads, job.Cancellation);
        Graph graph = Graph.Of(neighbours, Memberships, isFuzzyUnion: true, threads);
        Vector2[] map = job.Start(points, FirstSpread);
        var next = new Vector2[map.Length];
        for (int epoch = 0; epoch < epochs; epoch++)
        {
            job.Report(epoch, epochs);
            float rate = 1 - ((float)epoch / epochs);
            job.ForEach(map.Length, row => next[row] = Move(graph, map, row, epoch, rate, job.Options.Seed));
            (map, next) = (next, map);
        }

        return map;
    }

    /// <summary>1 for the nearest neighbour, and falling so that they sum to log2 of their number.</summary>
    private static void Memberships(ReadOnlySpan<float> squaredDistances, Span<float> weights)
    {
        float nearest = MathF.Sqrt(squaredDistances[0]);
        float[] beyond = Array.ConvertAll(squaredDistances.ToArray(), square => MathF.Sqrt(square) - nearest);
        double TotalAt(double rate) => beyond.Sum(distance => Math.Exp(-rate * distance));
        float guess = beyond[^1] > 0 ? FirstReach / beyond[^1] : 1;
        float rate = Graph.RateAt(Math.Log2(beyond.Length + 1), guess, TotalAt);
        Array.ConvertAll(beyond, distance => MathF.Exp(-rate * distance)).CopyTo(weights);
    }

    /// <summary>An edge pulls in a share of the epochs that is its weight, and each pull comes with pushes from random points.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Vector2 Move(Graph graph, Vector2[] map, int row, int epoch, float rate, int seed)
    {
        // The usual algorithm moves both ends of an edge, which pulls each twice.
        float pullRate = Math.Min(1, 2 * rate);
        Vector2 place = map[row];
        ulong state = ((ulong)(uint)row << 32) + (uint)epoch + ((ulong)seed * GoldenGamma);
        for (int edge = graph.Starts[row]; edge < graph.Ends[row]; edge++)
        {
            float weight = graph.Weights[edge];
            bool isDue = (int)((epoch + 1) * weight) > (int)(epoch * weight);
            if (!isDue)
            {
                continue;
            }

            // The pull takes a place in the random sequence too, though it draws nothing.
            state += GoldenGamma;
            int target = graph.Targets[edge];
            place += Force(place - map[target], isItself: target == row, attracts: true) * pullRate;
            for (int sample = 0; sample < NegativeSamples; sample++)
            {
                state += GoldenGamma;
                int other = RandomRow(state, map.Length);
                place += Force(place - map[other], isItself: other == row, attracts: false) * rate;
            }
        }

        return place;
    }

    /// <summary>On a point that lies at this offset from another.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector2 Force(Vector2 offset, bool isItself, bool attracts)
    {
        float square = offset.LengthSquared();
        float factor = 0;
        if (!isItself && square != 0)
        {
            float power = A * MathF.Pow(square, B);
            factor = attracts ? -2 * B * power / (square * (1 + power)) : 2 * B / ((Softening + square) * (1 + power));
        }

        var limit = new Vector2(LongestStep);
        return Vector2.ClampNative(factor * offset, -limit, limit);
    }

    /// <summary>The upper half of a state as SplitMix64 mixes it, scaled to the rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int RandomRow(ulong state, int rows)
    {
        ulong mixed = (state ^ (state >> 30)) * 0xBF58476D1CE4E5B9;
        mixed = (mixed ^ (mixed >> 27)) * 0x94D049BB133111EB;
        return (int)(((mixed >> 32) * (ulong)rows) >> 32);
    }
}
