using System.Runtime.CompilerServices;
using DeepCV.Learning.Clustering;
using DeepCV.Learning.Runtime;

namespace DeepCV.Learning.Embeddings;

/// <summary>Gives each of a point's neighbours a weight, from their ascending squared distances.</summary>
internal delegate void NeighbourWeights(ReadOnlySpan<float> squaredDistances, Span<float> weights);

/// <summary>Symmetric weights between points, row by row. Row i's edges are those from Starts[i] up to Ends[i].</summary>
internal sealed record Graph(int[] Starts, int[] Ends, int[] Targets, float[] Weights)
{
    /// <summary>Keeps a kernel's rate finite in float32.</summary>
    public const double HighestRate = 1e30;

    /// <summary>The target may be out of reach, as when all neighbours are equally far.</summary>
    private const int MostBisections = 50;

    /// <summary>The targets are entropies and sums of order 1, and a closer match would not show in a map.</summary>
    private const double BisectionTolerance = 1e-4;

    public int Count => Ends.Length;

    /// <summary>
    /// An edge's weight is the sum of its two directions', less their product for a fuzzy union. This uses up the neighbours.
    /// </summary>
    public static Graph Of(Neighbours neighbours, NeighbourWeights weigh, bool isFuzzyUnion, int threads)
    {
        int each = neighbours.Count;
        Workers.ForEach(neighbours.Queries, threads, () => row =>
            {
                // The weights take the distances' place, and each row's edges are sorted by target for merging.
                Span<float> weights = neighbours.SquaredDistances.AsSpan(row * each, each);
                float[] squaredDistances = [.. weights];
                weigh(squaredDistances, weights);
                neighbours.Rows.AsSpan(row * each, each).Sort(weights);
            });

        Graph graph = WithRoomFor(neighbours);
        graph.AddIncoming(neighbours);
        float overlap = isFuzzyUnion ? 1 : 0;
        Workers.ForEach(graph.Count, threads, () => row => graph.Merge(row, neighbours.Of(row), neighbours.DistancesOf(row), overlap));
        return graph;
    }

    /// <summary>Bisects for the rate at which a function that falls with the rate meets its target.</summary>
    public static float RateAt(double target, double guess, Func<double, double> falling)
    {
        double low = 0;
        double high = double.PositiveInfinity;
        double rate = guess;
        for (int step = 0; step < MostBisections; step++)
        {
            double excess = falling(rate) - target;
            if (!(Math.Abs(excess) > BisectionTolerance))
            {
                break;
            }

            (low, high) = excess > 0 ? (rate, high) : (low, rate);
            rate = double.IsFinite(high) ? (low + high) / 2 : 2 * rate;
        }

        return (float)Math.Min(rate, HighestRate);
    }

    /// <summary>Each row has room for its own edges, and then for those that come in. For now it ends between the two.</summary>
    private static Graph WithRoomFor(Neighbours neighbours)
    {
        int count = neighbours.Queries;
        var incoming = new int[count];
        foreach (int target in neighbours.Rows)
        {
            incoming[target]++;
        }

        var starts = new int[count + 1];
        var ends = new int[count];
        for (int row = 0; row < count; row++)
        {
            ends[row] = starts[row] + neighbours.Count;
            starts[row + 1] = ends[row] + incoming[row];
        }

        return new Graph(starts, ends, new int[starts[^1]], new float[starts[^1]]);
    }

    /// <summary>Appends each edge to its target's row, where they arrive in ascending order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddIncoming(Neighbours neighbours)
    {
        for (int edge = 0; edge < neighbours.Rows.Length; edge++)
        {
            int target = neighbours.Rows[edge];
            int place = Ends[target]++;
            Targets[place] = edge / neighbours.Count;
            Weights[place] = neighbours.SquaredDistances[edge];
        }
    }

    /// <summary>Merges a row's own edges with its incoming ones, both ascending, into the start of its room.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Merge(int row, ReadOnlySpan<int> targets, ReadOnlySpan<float> weights, float overlap)
    {
        int own = 0;
        int incoming = Starts[row] + targets.Length;
        int merged = Starts[row];
        while (own < targets.Length || incoming < Ends[row])
        {
            int ownTarget = own < targets.Length ? targets[own] : int.MaxValue;
            int incomingTarget = incoming < Ends[row] ? Targets[incoming] : int.MaxValue;
            int target = Math.Min(ownTarget, incomingTarget);
            float outward = 0;
            if (ownTarget == target)
            {
                outward = weights[own++];
            }

            float inward = 0;
            if (incomingTarget == target)
            {
                inward = Weights[incoming++];
            }

            Targets[merged] = target;
            Weights[merged] = outward + inward - (overlap * outward * inward);
            merged++;
        }

        Ends[row] = merged;
    }
}
