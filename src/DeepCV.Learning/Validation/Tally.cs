using System.Runtime.CompilerServices;

namespace DeepCV.Learning.Validation;

/// <summary>The frames' weight in some cells, such as bins or states, with errors from leaving out each block in turn.</summary>
internal sealed class Tally
{
    private readonly ErrorBlocks _blocks;
    private readonly int[] _cellOf;
    private readonly double[] _squaresOfFrames;
    private readonly (int First, int Last, int Count)[] _occupied;

    /// <summary>A frame of the cell -1 counts for none.</summary>
    public Tally(ErrorBlocks blocks, int[] cellOf, int cells)
    {
        (_blocks, _cellOf) = (blocks, cellOf);
        Weights = new double[cells];
        _occupied = new (int, int, int)[cells];
        foreach ((int index, List<Range> block) in blocks.All.Index())
        {
            foreach ((int cell, double weight) in Sum(block).Index().Where(entry => entry.Item > 0))
            {
                Weights[cell] += weight;
                _occupied[cell] = (_occupied[cell].Count == 0 ? index : _occupied[cell].First, index, _occupied[cell].Count + 1);
            }
        }

        _squaresOfFrames = Sum(blocks.Rows, blocks.Data.Weights is { } weights ? row => weights[row] : null);
    }

    public double[] Weights { get; }

    /// <summary>The sum of a value over each cell's frames, in all rows or some. Without a value the frames are counted.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double[] ByCell(int[] cellOf, int cells, Func<int, double>? valueOf, IEnumerable<Range>? rows = null)
    {
        var sums = new double[cells];
        foreach (Range range in rows ?? [0..cellOf.Length])
        {
            for (int row = range.Start.Value; row < range.End.Value; row++)
            {
                if (cellOf[row] >= 0)
                {
                    sums[cellOf[row]] += valueOf?.Invoke(row) ?? 1;
                }
            }
        }

        return sums;
    }

    /// <summary>Some functions of the cells' weights. Their errors include what short blocks miss.</summary>
    public Estimate[] Estimates(Func<double[], double[]> ofWeights) =>
        Array.ConvertAll(
            Jackknife.OfEach(_blocks.Count, block => ofWeights(block == Jackknife.NoBlock ? Weights : Without(_blocks.All[block]))),
            estimate => estimate with { Error = estimate.Error * _blocks.Widening }
        );

    public bool HasEnoughFrames(int cell) =>
        Weights[cell] * Weights[cell] >= Thresholds.FewestEffectiveFrames * _squaresOfFrames[cell] && _squaresOfFrames[cell] > 0;

    /// <summary>Whether all of a cell's frames lie in one stretch of time, which does not show how the next would go.</summary>
    public bool IsOneVisit(int cell)
    {
        (int first, int last, int count) = _occupied[cell];
        int longest = _blocks.IsDataTooShort ? _blocks.Count - 1 : _blocks.Count / 2;
        return _blocks.AreConsecutive && count == last - first + 1 && count <= longest;
    }

    /// <summary>The weights of the cells from all other frames. Weights that were fitted are fitted again.</summary>
    public double[] Without(List<Range> rows)
    {
        Func<int, double>? factor = null;
        if (_blocks.Data.Weighting?.Refit is { } refit)
        {
            double[] factors = refit.FactorsWithout(rows);
            factor = row => factors[refit.ClassOf[row]];
        }

        // What the subtraction leaves of an emptied cell is rounding.
        const double Rounding = 1e-10;
        double[] all = factor is null ? Weights : Sum(_blocks.Rows, factor);
        return [.. all.Zip(Sum(rows, factor), (total, leftOut) => total - leftOut > Rounding * total ? total - leftOut : 0)];
    }

    private double[] Sum(IEnumerable<Range> rows, Func<int, double>? factor = null)
    {
        double[]? weights = _blocks.Data.Weights;
        return ByCell(_cellOf, Weights.Length, weights is null ? factor : row => weights[row] * (factor?.Invoke(row) ?? 1), rows);
    }
}
