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
    /// <summary>Barnes-Hut's θ, which trades accuracy for time. It is tested at a group's nearest edge, to be safe.</summary>
    private const float Opening = 0.7f;

    /// <summary>The map starts tiny, as is usual, so that neighbours gather before the repulsion counts.</summary>
    private const float FirstSpread = 1e-4f;

    /// <summary>Stops the high learning rate from throwing single points far out.</summary>
    private const float LongestStep = 5;

    /// <summary>Points move little in an iteration, so their grouping serves for several.</summary>
    private const int SortEvery = 5;

    /// <summary>Enough work to hide the cost of handing out a job.</summary>
    private const int RowsInJob = 512;

    // The schedule that is usual for t-SNE. The early momentum is that of the first quarter of the iterations.
    private const int UsualIterations = 1000;
    private const float LowestRate = 200;
    private const float EarlyMomentum = 0.5f;
    private const float LateMomentum = 0.8f;
    private const float GainRise = 0.2f;
    private const float GainFall = 0.8f;
    private const float LowestGain = 0.01f;

    /// <summary>Neighbours beyond this many times the perplexity have hardly any probability.</summary>
    public const int NeighboursPerPerplexity = 3;

    /// <summary>The search for a Gaussian's rate starts where the last neighbour has e⁻⁴ of the first one's weight.</summary>
    private const float FirstReach = 4;

    /// <summary>Keeps the weights clear of subnormal floats, which are slow.</summary>
    private const float LowestExponent = -60;

    /// <summary>
    /// Of the attraction, in each quarter of the iterations. Some is kept to the end, or at a low perplexity the states would touch.
    /// </summary>
    private static readonly float[] Exaggeration = [12, 3, 2, 2];

    public static Vector2[] Run(FrameMatrix points, MapJob job)
    {
        EmbeddingOptions options = job.Options;
        Graph affinities = Affinities(points, options.Perplexity, options.Threads, job.Cancellation);
        Vector2[] map = job.Start(points, FirstSpread);
        Vector2[] forces = new Vector2[map.Length];
        Vector2[] steps = new Vector2[map.Length];
        Vector2[] gains = [.. map.Select(_ => Vector2.One)];
        var repulsion = new Repulsion(map.Length, Opening);
        using var team = new ThreadTeam(options.Threads);
        int iterations = options.Iterations ?? UsualIterations;
        for (int iteration = 0; iteration < iterations; iteration++)
        {
            if (iteration % SortEvery == 0)
            {
                job.Report(iteration, iterations);
                repulsion.Sort(map);
            }

            int quarter = (int)(4L * iteration / iterations);
            Gradient(affinities, Exaggeration[quarter], map, repulsion, forces, team);
            float momentum = quarter == 0 ? EarlyMomentum : LateMomentum;
            team.Run(JobCount(map), (_, part) => Step(map, forces, steps, gains, part * RowsInJob, momentum));
        }

        return map;
    }

    /// <summary>The sum of both directions' conditional probabilities, which is 2 N times the joint one.</summary>
    public static Graph Affinities(FrameMatrix points, double perplexity, int threads, CancellationToken cancellation)
    {
        int count = (int)(NeighboursPerPerplexity * perplexity) + 1;
        Neighbours neighbours = Neighbours.Within(points, count, threads, cancellation);
        void Weigh(ReadOnlySpan<float> distances, Span<float> weights) => Calibrate([.. distances], perplexity).CopyTo(weights);
        return Graph.Of(neighbours, Weigh, isFuzzyUnion: false, threads);
    }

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
        double sumOfQ = repulsion.Compute(map, gradient, team);
        float push = (float)(-1 / sumOfQ);
        float pull = exaggeration / (2 * map.Length);
        team.Run(JobCount(map), (_, part) => Attract(affinities, map, gradient, part * RowsInJob, pull, push));
    }

    private static int JobCount(Vector2[] map) => (map.Length / RowsInJob) + 1;

    /// <summary>Gaussian probabilities whose entropy is the logarithm of the perplexity.</summary>
    private static float[] Calibrate(float[] distances, double perplexity)
    {
        var weights = new float[distances.Length];
        TensorPrimitives.Subtract(distances, distances[0], distances);

        // Sets the weights to the probabilities at a rate, and returns their entropy.
        double Weigh(double rate)
        {
            TensorPrimitives.Multiply(distances, (float)-Math.Min(rate, Graph.HighestRate), weights);
            TensorPrimitives.MaxNumber(weights, LowestExponent, weights);
            TensorPrimitives.Exp<float>(weights, weights);
            double sum = 0;
            double weightedDistance = 0;
            for (int i = 0; i < weights.Length; i++)
            {
                sum += weights[i];
                weightedDistance += weights[i] * distances[i];
            }

            TensorPrimitives.Divide(weights, (float)sum, weights);
            return Math.Log(sum) + (rate * weightedDistance / sum);
        }

        float guess = distances[^1] > 0 ? FirstReach / distances[^1] : 1;
        Weigh(Graph.RateAt(Math.Log(perplexity), guess, Weigh));
        return weights;
    }

    /// <summary>For one job's rows, turns the repulsion that the gradient holds into pull × attraction + push × repulsion.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Attract(Graph graph, Vector2[] map, Vector2[] gradient, int first, float pull, float push)
    {
        for (int row = first; row < Math.Min(map.Length, first + RowsInJob); row++)
        {
            ReadOnlySpan<int> targets = graph.Targets.AsSpan(graph.Starts[row]..graph.Ends[row]);
            ReadOnlySpan<float> weights = graph.Weights.AsSpan(graph.Starts[row], targets.Length);
            float x = map[row].X;
            float y = map[row].Y;
            float sumX = 0;
            float sumY = 0;
            for (int edge = 0; edge < targets.Length; edge++)
            {
                ref Vector2 other = ref map[targets[edge]];
                float dx = x - other.X;
                float dy = y - other.Y;
                float force = weights[edge] / (1 + (dx * dx) + (dy * dy));
                sumX += force * dx;
                sumY += force * dy;
            }

            gradient[row] = (pull * new Vector2(sumX, sumY)) + (push * gradient[row]);
        }
    }

    /// <summary>Momentum, with a gain for each coordinate that grows while its direction holds.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Step(Vector2[] map, Vector2[] gradient, Vector2[] steps, Vector2[] gains, int first, float momentum)
    {
        float rate = Math.Max(LowestRate, map.Length / Exaggeration[0]);
        var limit = new Vector2(LongestStep);
        for (int row = first; row < Math.Min(map.Length, first + RowsInJob); row++)
        {
            Vector2 holds = Vector2.LessThan(steps[row] * gradient[row], Vector2.Zero);
            Vector2 gain = Vector2.ConditionalSelect(holds, gains[row] + new Vector2(GainRise), GainFall * gains[row]);
            gains[row] = Vector2.MaxNative(new Vector2(LowestGain), gain);
            Vector2 step = (momentum * steps[row]) - (rate * gains[row] * gradient[row]);
            steps[row] = Vector2.ClampNative(step, -limit, limit);
            map[row] += steps[row];
        }
    }
}
