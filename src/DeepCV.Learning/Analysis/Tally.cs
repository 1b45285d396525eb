using System.Runtime.CompilerServices;
using DeepCV.Learning.Diagnostics;
using MathNet.Numerics.Distributions;

namespace DeepCV.Learning.Analysis;

/// <summary>The frames' weight in some cells, such as bins or states, with errors from leaving out each block in turn.</summary>
internal sealed class Tally
{
    /// <summary>The half-width of a Gaussian's 95% interval, in standard deviations.</summary>
    public const double Interval = 1.96;

    private readonly ErrorBlocks _blocks;
    private readonly int[] _cellOf;
    private readonly double[] _squaresOfFrames;
    private readonly double[] _squaresOfBlocks;
    private readonly (int First, int Last, int Count)[] _occupied;

    /// <summary>A frame of the cell -1 counts for none.</summary>
    public Tally(ErrorBlocks blocks, int[] cellOf, int cells)
    {
        (_blocks, _cellOf) = (blocks, cellOf);
        Weights = new double[cells];
        _squaresOfBlocks = new double[cells];
        _occupied = new (int, int, int)[cells];
        foreach ((int index, List<Range> block) in blocks.All.Index())
        {
            foreach ((int cell, double weight) in Sum(block).Index().Where(entry => entry.Item > 0))
            {
                Weights[cell] += weight;
                _squaresOfBlocks[cell] += weight * weight;
                _occupied[cell] = (_occupied[cell].Count == 0 ? index : _occupied[cell].First, index, _occupied[cell].Count + 1);
            }
        }

        _squaresOfFrames = Sum(blocks.Rows, blocks.Data.Weights is { } weights ? row => weights[row] : null);
    }

    public double[] Weights { get; }

    /// <summary>What widens a standard error on so few degrees of freedom, so that 1.96 of them still hold 95%.</summary>
    public static double Student(double freedom) => StudentT.InvCDF(0, 1, Math.Max(1, freedom), Normal.CDF(0, 1, Interval)) / Interval;

    /// <summary>The jackknife's standard error of each of some values, from those without each block. Infinite where one is lost.</summary>
    public static double[] Errors(double[] values, IEnumerable<double[]> withoutEach)
    {
        var sums = new double[values.Length];
        var squares = new double[values.Length];
        int blocks = 0;
        foreach (double[] without in withoutEach)
        {
            blocks++;
            for (int i = 0; i < values.Length; i++)
            {
                sums[i] += without[i] - values[i];
                squares[i] += Math.Pow(without[i] - values[i], 2);
            }
        }

        double Error(double sum, double square) => Math.Sqrt(Math.Max(0, square - (sum * sum / blocks)) * (blocks - 1) / blocks);
        return
        [
            .. sums.Zip(squares, (sum, square) => double.IsFinite(square) && blocks > 1 ? Error(sum, square) : double.PositiveInfinity),
        ];
    }

    public bool HasEnoughFrames(int cell) =>
        Weights[cell] * Weights[cell] >= Thresholds.FewestEffectiveFrames * _squaresOfFrames[cell] && _squaresOfFrames[cell] > 0;

    /// <summary>Whether all of a cell's frames lie in one stretch of time, which does not show how the next would go.</summary>
    public bool IsOneVisit(int cell)
    {
        (int first, int last, int count) = _occupied[cell];
        int longest = _blocks.IsDataTooShort ? _blocks.Count - 1 : _blocks.Count / 2;
        return _blocks.AreConsecutive && count == last - first + 1 && count <= longest;
    }

    /// <summary>What multiplies the jackknife's error of a value that rests on these cells. Their weight may lie in few blocks.</summary>
    public double Widening(params int[] cells)
    {
        // Blocks of one kind, with weights as uneven as exponential ones, have an effective number of half their count.
        double Blocks(int cell) => _squaresOfBlocks[cell] > 0 ? (2 * Weights[cell] * Weights[cell] / _squaresOfBlocks[cell]) - 1 : 0;
        return _blocks.Widening * Student(Math.Min(_blocks.Count, cells.Min(Blocks)) - 1);
    }

    public IEnumerable<double[]> WithoutEachBlock() => _blocks.All.Select(Without);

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

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[] Sum(IEnumerable<Range> rows, Func<int, double>? factor = null)
    {
        double[]? weights = _blocks.Data.Weights;
        var sums = new double[Weights.Length];
        foreach (Range range in rows)
        {
            for (int row = range.Start.Value; row < range.End.Value; row++)
            {
                if (_cellOf[row] >= 0)
                {
                    sums[_cellOf[row]] += (weights?[row] ?? 1) * (factor?.Invoke(row) ?? 1);
                }
            }
        }

        return sums;
    }
}
