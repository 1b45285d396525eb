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
    private readonly int[] _starts;
    private readonly int _lag;
    private readonly double[]? _weights;

    public EvenPairs(IEnumerable<(int First, int Count)> stretches, int lag, double[]? weights)
    {
        (_stretches, _lag, _weights) = ([.. stretches.Where(stretch => stretch.Count > 0)], lag, weights);
        int total = 0;
        _starts = [0, .. _stretches.Select(stretch => total += stretch.Count)];
    }

    public override int Count => _starts[^1];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void CopyTo(int start, Span<Pair> pairs)
    {
        int step = Math.Max(1, _lag),
            tileSize = (int)Math.Min(int.MaxValue, (long)LongestChain * step);
        int stretch = Array.BinarySearch(_starts, start) is var at && at < 0 ? ~at - 1 : at;
        while (!pairs.IsEmpty)
        {
            // A tile of rows is a chain for each phase of the lag. In the last tile, the first few chains are one longer.
            stretch += start == _starts[stretch + 1] ? 1 : 0;
            int inTile = (start - _starts[stretch]) % tileSize,
                tileStart = start - _starts[stretch] - inTile;
            (int length, int longer) = Math.DivRem(Math.Min(tileSize, _stretches[stretch].Count - tileStart), step);
            (int skipped, int inRest) = inTile < longer * (length + 1) ? (0, inTile) : (longer, inTile - (longer * (length + 1)));
            length += skipped < longer ? 1 : 0;
            (int phase, int link) = Math.DivRem(inRest, length);
            int count = Math.Min(pairs.Length, length - link),
                row = _stretches[stretch].First + tileStart + skipped + phase + (link * step);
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
            for (int row = first, from = first; row <= first + count; row++)
            {
                if (row == first + count || !keep(At(row)))
                {
                    if (row > from)
                    {
                        kept.Add((from, row - from));
                    }

                    from = row + 1;
                }
            }
        }

        return new EvenPairs(kept, _lag, _weights);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Pair At(int row) => new(row, row + _lag, _weights is null ? 1 : (float)_weights[row]);
}
