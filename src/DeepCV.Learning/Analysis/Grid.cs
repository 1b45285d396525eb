using DeepCV.Learning.Validation;

namespace DeepCV.Learning.Analysis;

/// <summary>Equal bins along one coordinate.</summary>
internal sealed record Axis(double Min, double Max, int Bins)
{
    public double[] Centres => [.. Enumerable.Range(0, Bins).Select(CentreOf)];

    /// <summary>Values that are all equal get an axis of length 1 around them.</summary>
    public static Axis Over(double[] values, int bins)
    {
        double min = values.Min();
        double max = values.Max();
        return min < max ? new Axis(min, max, bins) : new Axis(min - 0.5, min + 0.5, bins);
    }

    public int BinOf(double value) => Math.Clamp((int)(Bins * (value - Min) / (Max - Min)), 0, Bins - 1);

    private double CentreOf(int bin) => Min + ((bin + 0.5) * (Max - Min) / Bins);
}

/// <summary>Frames sorted into the cells of a grid. The last axis varies fastest.</summary>
internal sealed class Grid
{
    private readonly double[]? _weights;

    public Grid(IReadOnlyList<Axis> axes, IReadOnlyList<double[]> coordinates, double[]? weights)
    {
        _weights = weights;
        Axes = axes;
        Coordinates = coordinates;
        CellOf = new int[coordinates[0].Length];
        foreach ((Axis axis, double[] values) in axes.Zip(coordinates))
        {
            for (int frame = 0; frame < values.Length; frame++)
            {
                CellOf[frame] = (CellOf[frame] * axis.Bins) + axis.BinOf(values[frame]);
            }
        }

        Weights = Sum(_ => 1);
    }

    public IReadOnlyList<Axis> Axes { get; }

    /// <summary>Of each frame, along each axis.</summary>
    public IReadOnlyList<double[]> Coordinates { get; }

    public int[] CellOf { get; }

    /// <summary>The frames' weight in each cell.</summary>
    public double[] Weights { get; }

    /// <summary>In kT above the lowest cell; NaN where no frame is.</summary>
    public double[] FreeEnergy()
    {
        double most = Weights.Max();
        return Array.ConvertAll(Weights, weight => weight > 0 ? Math.Log(most / weight) : double.NaN);
    }

    /// <summary>NaN where no frame is.</summary>
    public double[] Means(double[] values) => [.. Sum(frame => values[frame]).Zip(Weights, (sum, weight) => sum / weight)];

    /// <summary>The share of the values' variance that knowing the cell explains.</summary>
    public double Explained(double[] values)
    {
        double[] sums = Sum(frame => values[frame]);
        double ofMean = Math.Pow(sums.Sum(), 2) / Weights.Sum();
        double ofFrames = Sum(frame => values[frame] * values[frame]).Sum();
        double ofCellMeans = sums.Zip(Weights, (sum, weight) => weight > 0 ? sum * sum / weight : 0).Sum();
        double total = ofFrames - ofMean;
        return total > 0 ? (ofCellMeans - ofMean) / total : 0;
    }

    /// <summary>The weighted sum over each cell's frames.</summary>
    public double[] Sum(Func<int, double> ofFrame) =>
        Tally.ByCell(CellOf, Axes.Aggregate(1, (cells, axis) => cells * axis.Bins), frame => (_weights?[frame] ?? 1) * ofFrame(frame));
}
