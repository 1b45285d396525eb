using System.Runtime.CompilerServices;
using DeepCV.Learning.Clustering;
using DeepCV.Learning.Runtime;

namespace DeepCV.Learning.Embeddings;

/// <summary>Gives each of a point's neighbours a weight, from their ascending squared distances.</summary>
internal delegate void NeighbourWeights(ReadOnlySpan<float> squaredDistances, Span<float> weights);

/// <summary>Symmetric weights between points, row by row. Row i's edges are those from Starts[i] up to Ends[i].</summary>
internal sealed record Graph(int[] Starts, int[] Ends, int[] Targets, float[] Weights)
{
    public int Count => Ends.Length;

    /// <summary>An edge's weight is the sum of its two directions', less their product for a fuzzy union. This uses up the neighbours.</summary>
    public static Graph Of(Neighbours neighbours, NeighbourWeights weigh, bool isFuzzyUnion, int threads)
    {
        (int count, int each) = (neighbours.Queries, neighbours.Count);
        void ForRows(Action<int> work) => Workers.Run(threads, worker =>
            {
                for ((int row, int end) = Workers.Share(count, worker, threads); row < end; row++)
                {
                    work(row);
                }
            });
        ForRows(row =>
        {
            Span<float> weights = neighbours.SquaredDistances.AsSpan(row * each, each);
            weigh([.. weights], weights);
            neighbours.Rows.AsSpan(row * each, each).Sort(weights);
        });

        // Each row has room for its own edges, and then for those that come in, which arrive in ascending order.
        var starts = new int[count + 1];
        Array.ForEach(neighbours.Rows, target => starts[target + 1]++);
        for (int row = 0; row < count; row++)
        {
            starts[row + 1] += starts[row] + each;
        }

        var graph = new Graph(starts, [.. starts[..count].Select(start => start + each)], new int[starts[^1]], new float[starts[^1]]);
        graph.AddIncoming(neighbours);
        ForRows(row => graph.Merge(row, neighbours.Of(row), neighbours.DistancesOf(row), isFuzzyUnion ? 1 : 0));
        return graph;
    }

    /// <summary>Bisects for the rate at which a function that falls with the rate meets its target.</summary>
    public static float RateAt(double target, double guess, Func<double, double> falling)
    {
        (double low, double high, double rate) = (0, double.PositiveInfinity, guess);
        for (int step = 0; step < 50 && falling(rate) - target is var excess && Math.Abs(excess) > 1e-4; step++)
        {
            (low, high) = excess > 0 ? (rate, high) : (low, rate);
            rate = double.IsFinite(high) ? (low + high) / 2 : 2 * rate;
        }

        return (float)Math.Min(rate, 1e30);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddIncoming(Neighbours neighbours)
    {
        for (int edge = 0; edge < neighbours.Rows.Length; edge++)
        {
            int place = Ends[neighbours.Rows[edge]]++;
            (Targets[place], Weights[place]) = (edge / neighbours.Count, neighbours.SquaredDistances[edge]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Merge(int row, ReadOnlySpan<int> targets, ReadOnlySpan<float> weights, float overlap)
    {
        int own = 0,
            incoming = Starts[row] + targets.Length,
            next = Starts[row];
        while (own < targets.Length || incoming < Ends[row])
        {
            (int first, int second) = (
                own < targets.Length ? targets[own] : int.MaxValue,
                incoming < Ends[row] ? Targets[incoming] : int.MaxValue
            );
            (float a, float b) = (first <= second ? weights[own++] : 0, second <= first ? Weights[incoming++] : 0);
            (Targets[next], Weights[next++]) = (Math.Min(first, second), a + b - (overlap * a * b));
        }

        Ends[row] = next;
    }
}
