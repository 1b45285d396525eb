using System.Collections;
using DeepCV.Learning.Runtime;

namespace DeepCV.Learning.Data;

/// <summary>Two rows of the data a lag apart, and the pair's weight in every average.</summary>
internal readonly record struct Pair(int First, int Second, float Weight);

/// <summary>Pairs in a fixed order, in which neighbours are close in time.</summary>
internal abstract class PairList : IEnumerable<Pair>
{
    /// <summary>48 kB of pairs: enough to hide the cost of a call, and little enough to stay in cache.</summary>
    private const int PairsAtOnce = 4096;

    public abstract int Count { get; }

    /// <summary>False also where all weights are too small for float32, as under a bias with a spike elsewhere.</summary>
    public bool HasWeight => this.Any(pair => pair.Weight > 0);

    public static PairList Of(IEnumerable<Pair> pairs) => new Listed([.. pairs]);

    /// <summary>Fills the span with the pairs from this position on.</summary>
    public abstract void CopyTo(int start, Span<Pair> pairs);

    public abstract PairList Where(Func<Pair, bool> keep);

    /// <summary>Those that lie within one of some ascending stretches of rows, which <paramref name="keep"/> also tells.</summary>
    public virtual PairList Within(List<Range> stretches, Func<Pair, bool> keep) => Where(keep);

    /// <summary>At most about <paramref name="most"/> pairs, in short chains spread evenly over the list.</summary>
    public PairList Thin(int most)
    {
        const int Length = PairBatch.ChainLength;
        if (Count <= Math.Max(most, Length))
        {
            return this;
        }

        int chains = Math.Max(1, most / Length);
        var thinned = new Pair[chains * Length];
        for (int chain = 0; chain < chains; chain++)
        {
            int start = (int)((long)(Count - Length) * chain / chains);
            CopyTo(start, thinned.AsSpan(chain * Length, Length));
        }

        return new Listed(thinned);
    }

    /// <summary>The pairs from start to end, a few thousand at a time. Each piece is valid until the next.</summary>
    public IEnumerable<ArraySegment<Pair>> Pieces(int start, int end, int length = PairsAtOnce)
    {
        var buffer = new Pair[Math.Min(length, end - start)];
        for (; start < end; start += length)
        {
            var piece = new ArraySegment<Pair>(buffer, 0, Math.Min(length, end - start));
            CopyTo(start, piece);
            yield return piece;
        }
    }

    public IEnumerator<Pair> GetEnumerator()
    {
        foreach (ArraySegment<Pair> piece in Pieces(0, Count))
        {
            for (int i = 0; i < piece.Count; i++)
            {
                yield return piece[i];
            }
        }
    }

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    private sealed class Listed(Pair[] all) : PairList
    {
        public override int Count => all.Length;

        public override void CopyTo(int start, Span<Pair> pairs) => all.AsSpan(start, pairs.Length).CopyTo(pairs);

        public override PairList Where(Func<Pair, bool> keep) => new Listed(Array.FindAll(all, keep.Invoke));
    }
}
