using System.Runtime.CompilerServices;
using DeepCV.Learning.Runtime;

namespace DeepCV.Learning.Data;

/// <summary>Pairs as a list of rows in which each is paired with the next, so that a frame inside a chain is evaluated once for two pairs.</summary>
internal sealed class PairBatch
{
    /// <summary>Eight pairs cost nine frames. Longer chains save little more, and make a batch less diverse.</summary>
    public const int ChainLength = 8;

    private int[] _rows = [];
    private double[] _links = [];
    private int _count;

    public ReadOnlySpan<int> Rows => _rows.AsSpan(0, _count);

    /// <summary>For each row, the weight of its pair with the next row: 0 at the end of a chain.</summary>
    public ReadOnlySpan<double> Links => _links.AsSpan(0, _count);

    public int PairCount { get; private set; }

    public double TotalWeight { get; private set; }

    /// <summary>The source of all chance in a step on this batch.</summary>
    public int Seed { get; set; }

    public static PairBatch Of(PairList pairs)
    {
        var batch = new PairBatch();
        batch.Add([.. pairs]);
        return batch;
    }

    /// <summary>A row's weight in the equal-time averages: half that of each pair it belongs to.</summary>
    public double RowWeight(int position) => (_links[position] + (position > 0 ? _links[position - 1] : 0)) / 2;

    /// <summary>Each row's weight as a share of the whole.</summary>
    public double[] RowShares() => [.. Enumerable.Range(0, _count).Select(position => RowWeight(position) / TotalWeight)];

    /// <summary>The same pairs, with each row known by its position in the batch.</summary>
    public PairList PairsOfPositions() =>
        PairList.Of(Enumerable.Range(0, _count).Where(at => _links[at] > 0).Select(at => new Pair(at, at + 1, (float)_links[at])));

    public void Clear() => (_count, PairCount, TotalWeight) = (0, 0, 0);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(ReadOnlySpan<Pair> pairs)
    {
        if (_rows.Length < _count + (2 * pairs.Length))
        {
            Array.Resize(ref _rows, 2 * (_count + pairs.Length));
            Array.Resize(ref _links, _rows.Length);
        }

        (int[] rows, double[] links, int count, double total) = (_rows, _links, _count, TotalWeight);
        foreach (Pair pair in pairs)
        {
            if (count == 0 || rows[count - 1] != pair.First)
            {
                rows[count++] = pair.First;
            }

            total += links[count - 1] = pair.Weight;
            links[count] = 0;
            rows[count++] = pair.Second;
        }

        (_count, PairCount, TotalWeight) = (count, PairCount + pairs.Length, total);
    }
}
