using System.Runtime.CompilerServices;

namespace DeepCV.Learning.Data;

/// <summary>
/// The pairs at one lag that start in some stretches of rows. They are worked out when asked for, so they take no memory.
/// They come in chains, t to t + τ, then t + τ to t + 2τ, and so on, so that neighbours in the list share their frames.
/// </summary>
internal sealed class EvenPairs : PairList
{
    /// <summary>Chains end here, so that a sweep through the list is one sweep through the data.</summary>
    private const int LongestChain = 64;

    private readonly (int First, int Count)[] _stretches;

    /// <summary>The position in the list of each stretch's first pair, and then the count.</summary>
    private readonly int[] _starts;
    private readonly int _lag;
    private readonly double[]? _weights;

    public EvenPairs(IEnumerable<(int First, int Count)> stretches, int lag, double[]? weights)
    {
        _stretches = [.. stretches.Where(stretch => stretch.Count > 0)];
        _lag = lag;
        _weights = weights;
        _starts = new int[_stretches.Length + 1];
        for (int i = 0; i < _stretches.Length; i++)
        {
            _starts[i + 1] = _starts[i] + _stretches[i].Count;
        }
    }

    public override int Count => _starts[^1];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void CopyTo(int start, Span<Pair> pairs)
    {
        int step = Math.Max(1, _lag);
        int found = Array.BinarySearch(_starts, start);
        int stretch = found < 0 ? ~found - 1 : found;
        while (!pairs.IsEmpty)
        {
            if (start == _starts[stretch + 1])
            {
                stretch++;
            }

            (int offset, int leftInChain) = Locate(start - _starts[stretch], _stretches[stretch].Count, step);
            int row = _stretches[stretch].First + offset;
            int count = Math.Min(pairs.Length, leftInChain);
            for (int i = 0; i < count; i++, row += step)
            {
                pairs[i] = At(row);
            }

            pairs = pairs[count..];
            start += count;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override PairList Where(Func<Pair, bool> keep)
    {
        List<(int First, int Count)> kept = [];
        foreach ((int first, int count) in _stretches)
        {
            int end = first + count;
            int keptFrom = first;
            for (int row = first; row <= end; row++)
            {
                if (row < end && keep(At(row)))
                {
                    continue;
                }

                if (row > keptFrom)
                {
                    kept.Add((keptFrom, row - keptFrom));
                }

                keptFrom = row + 1;
            }
        }

        return new EvenPairs(kept, _lag, _weights);
    }

    public override PairList Within(List<Range> stretches, Func<Pair, bool> keep)
    {
        List<(int First, int Count)> kept = [];
        for (int own = 0, other = 0; own < _stretches.Length && other < stretches.Count; )
        {
            (int ownEnd, int otherEnd) = (_stretches[own].First + _stretches[own].Count, stretches[other].End.Value - _lag);
            int first = Math.Max(_stretches[own].First, stretches[other].Start.Value);
            kept.Add((first, Math.Min(ownEnd, otherEnd) - first));
            (own, other) = ownEnd < otherEnd ? (own + 1, other) : (own, other + 1);
        }

        return new EvenPairs(kept, _lag, _weights);
    }

    /// <summary>For a position among a stretch's pairs: that pair's row in the stretch, and the pairs from it to its chain's end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (int Row, int LeftInChain) Locate(int position, int pairsInStretch, int step)
    {
        // A tile of rows holds a chain for each phase of the lag. In the last tile, the first few chains are one longer.
        int fullTile = (int)Math.Min(int.MaxValue, (long)LongestChain * step);
        int inTile = position % fullTile;
        int tileStart = position - inTile;
        int tileSize = Math.Min(fullTile, pairsInStretch - tileStart);
        (int shortLength, int longChains) = Math.DivRem(tileSize, step);
        int pairsInLongChains = longChains * (shortLength + 1);

        int length = shortLength + 1;
        int firstPhase = 0;
        if (inTile >= pairsInLongChains)
        {
            length = shortLength;
            firstPhase = longChains;
            inTile -= pairsInLongChains;
        }

        (int chain, int link) = Math.DivRem(inTile, length);
        return (tileStart + firstPhase + chain + (link * step), length - link);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Pair At(int row) => new(row, row + _lag, _weights is null ? 1 : (float)_weights[row]);
}
