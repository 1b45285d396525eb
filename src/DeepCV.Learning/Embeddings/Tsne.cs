using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using DeepCV.Learning.Clustering;
using DeepCV.Learning.Kernels;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;

namespace DeepCV.Learning.Embeddings;

/// <summary>t-SNE (van der Maaten, 2014) on sparse affinities, with the learning rate of Belkina et al. (2019).</summary>
internal static class Tsne
{
    private const float Opening = 0.7f,
        FirstSpread = 1e-4f,
        LongestStep = 5;
    private const int SortEvery = 5,
        RowsInJob = 512;

    /// <summary>Of the attraction, in each quarter of the iterations. Some is kept to the end, or at a low perplexity the states would touch.</summary>
    private static readonly float[] Exaggeration = [12, 3, 2, 2];

    public static Vector2[] Run(FrameMatrix points, MapJob job)
    {
        EmbeddingOptions options = job.Options;
        Graph affinities = Affinities(points, options.Perplexity, options.Threads, job.Cancellation);
        Vector2[] map = job.Start(points, FirstSpread),
            forces = new Vector2[map.Length],
            steps = new Vector2[map.Length],
            gains = [.. map.Select(_ => Vector2.One)];
        var repulsion = new Repulsion(map.Length, Opening);
        using var team = new ThreadTeam(options.Threads);
        int iterations = options.Iterations ?? 1000;
        for (int iteration = 0; iteration < iterations; iteration++)
        {
            if (iteration % SortEvery == 0)
            {
                job.Report(iteration, iterations);
                repulsion.Sort(map);
            }

            int quarter = (int)(4L * iteration / iterations);
            Gradient(affinities, Exaggeration[quarter], map, repulsion, forces, team);
            team.Run((map.Length / RowsInJob) + 1, (_, part) =>
                Step(map, forces, steps, gains, part * RowsInJob, quarter == 0 ? 0.5f : 0.8f)
            );
        }

        return map;
    }

    /// <summary>The sum of both directions' conditional probabilities, which is 2 N times the joint one.</summary>
    public static Graph Affinities(FrameMatrix points, double perplexity, int threads, CancellationToken cancellation) =>
        Graph.Of(
            Neighbours.Within(points, (int)(3 * perplexity) + 1, threads, cancellation),
            (distances, weights) => Calibrate([.. distances], perplexity).CopyTo(weights),
            isFuzzyUnion: false,
            threads
        );

    /// <summary>A quarter of the gradient of the KL divergence.</summary>
    public static void Gradient(
        Graph affinities,
        float exaggeration,
        Vector2[] map,
        Repulsion repulsion,
        Vector2[] gradient,
        ThreadTeam team
    )
    {
        float push = (float)(-1 / repulsion.Compute(map, gradient, team));
        team.Run((map.Length / RowsInJob) + 1, (_, part) =>
            Attract(affinities, map, gradient, part * RowsInJob, exaggeration / (2 * map.Length), push)
        );
    }

    /// <summary>Gaussian probabilities whose entropy is the logarithm of the perplexity.</summary>
    private static float[] Calibrate(float[] distances, double perplexity)
    {
        var weights = new float[distances.Length];
        TensorPrimitives.Subtract(distances, distances[0], distances);
        double Entropy(double rate)
        {
            TensorPrimitives.Multiply(distances, (float)-Math.Min(rate, 1e30), weights);
            TensorPrimitives.MaxNumber(weights, -60, weights);
            TensorPrimitives.Exp<float>(weights, weights);
            (double sum, double mean) = (0, 0);
            for (int i = 0; i < weights.Length; i++)
            {
                (sum, mean) = (sum + weights[i], mean + (weights[i] * distances[i]));
            }

            TensorPrimitives.Divide(weights, (float)sum, weights);
            return Math.Log(sum) + (rate * mean / sum);
        }

        Entropy(Graph.RateAt(Math.Log(perplexity), distances[^1] > 0 ? 4 / distances[^1] : 1, Entropy));
        return weights;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Attract(Graph graph, Vector2[] map, Vector2[] gradient, int first, float pull, float push)
    {
        for (int row = first; row < Math.Min(map.Length, first + RowsInJob); row++)
        {
            ReadOnlySpan<int> targets = graph.Targets.AsSpan(graph.Starts[row]..graph.Ends[row]);
            ReadOnlySpan<float> weights = graph.Weights.AsSpan(graph.Starts[row], targets.Length);
            (float x, float y, float sumX, float sumY) = (map[row].X, map[row].Y, 0, 0);
            for (int edge = 0; edge < targets.Length; edge++)
            {
                ref Vector2 other = ref map[targets[edge]];
                (float dx, float dy) = (x - other.X, y - other.Y);
                float force = weights[edge] / (1 + (dx * dx) + (dy * dy));
                (sumX, sumY) = (sumX + (force * dx), sumY + (force * dy));
            }

            gradient[row] = (pull * new Vector2(sumX, sumY)) + (push * gradient[row]);
        }
    }

    /// <summary>Momentum, with a gain for each coordinate that grows while its direction holds.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Step(Vector2[] map, Vector2[] gradient, Vector2[] steps, Vector2[] gains, int first, float momentum)
    {
        float rate = Math.Max(200, map.Length / Exaggeration[0]);
        for (int row = first; row < Math.Min(map.Length, first + RowsInJob); row++)
        {
            Vector2 holds = Vector2.LessThan(steps[row] * gradient[row], Vector2.Zero);
            gains[row] = Vector2.MaxNative(
                new Vector2(0.01f),
                Vector2.ConditionalSelect(holds, gains[row] + new Vector2(0.2f), 0.8f * gains[row])
            );
            steps[row] = Vector2.ClampNative(
                (momentum * steps[row]) - (rate * gains[row] * gradient[row]),
                new Vector2(-LongestStep),
                new Vector2(LongestStep)
            );
            map[row] += steps[row];
        }
    }
}
