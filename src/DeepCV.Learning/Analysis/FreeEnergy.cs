using DeepCV.Features;
using DeepCV.Learning.Analysis;
using DeepCV.Learning.Diagnostics;

namespace DeepCV.Learning;

/// <summary>
/// F = -kT ln p along one or two coordinates, from the weighted histogram of the frames. Cells are listed with the last axis varying
/// fastest.
/// </summary>
public sealed class FreeEnergy
{
    /// <summary>The errors are compared with those from so many times more blocks, to see whether they have levelled off.</summary>
    private const int FinerBlocks = 4;

    /// <summary>The usual bins of a curve and of a surface. Fewer hide a barrier, and more than a plot shows only add noise.</summary>
    private static readonly (int Fewest, int Most) BinsOfCurve = (10, 80),
        BinsOfSurface = (15, 50);

    private FreeEnergy(string[] names, Grid grid, double kT, double[] relativeErrors)
    {
        Names = names;
        Grid = grid;
        Values = Array.ConvertAll(grid.FreeEnergy(), value => kT * value);
        Errors = Array.ConvertAll(relativeErrors, error => kT * error);
    }

    /// <summary>Of each axis.</summary>
    public IReadOnlyList<string> Names { get; }

    /// <summary>The bins' centres along each axis.</summary>
    public IReadOnlyList<IReadOnlyList<double>> Centres => [.. Grid.Axes.Select(axis => axis.Centres)];

    /// <summary>In kJ/mol above the lowest cell; NaN where no frame is.</summary>
    public IReadOnlyList<double> Values { get; }

    /// <summary>One standard error, from the spread among blocks of time.</summary>
    public IReadOnlyList<double> Errors { get; }

    internal Grid Grid { get; }

    /// <summary>Makes the surface. The sine and cosine of an angle count as one periodic coordinate.</summary>
    /// <exception cref="InputException">The data has more than two coordinates, or a setting is out of range.</exception>
    public static FreeEnergy Of(FeatureData data, FreeEnergyOptions options, RunLog? log = null, CancellationToken cancellation = default)
    {
        log ??= new RunLog();
        List<Coordinate> coordinates = CoordinatesOf(data, options.Cvs);
        options.Validate(coordinates, data.FrameCount);
        Grid grid = Histogram(coordinates, data, options, cancellation);
        if (!(grid.Weights.Max() > 0))
        {
            throw new InputException($"No frame of {data.Source.First.Path} lies within `Ranges`.");
        }

        double[] errors = grid.RelativeErrors(options.Blocks);
        double[] ofShortBlocks = grid.RelativeErrors(Math.Min(data.FrameCount, FinerBlocks * options.Blocks));
        if (TotalVariance(errors, grid) > Thresholds.GrowingVariance * TotalVariance(ofShortBlocks, grid))
        {
            log.Warn(
                "The errors still grow with the length of the blocks, so the true ones are larger: "
                    + "the runs hold few independent visits. Simulate longer."
            );
        }

        if (Doubt.OnUnusedBias(data) is { } doubt)
        {
            log.Warn(doubt.Text);
        }

        return new FreeEnergy([.. coordinates.Select(coordinate => coordinate.Name)], grid, options.KT, errors);
    }

    private static List<Coordinate> CoordinatesOf(FeatureData data, int cvs) =>
        data.Basis is null
            ? Coordinate.Of(data.Features)
            : [.. data.Names.Take(cvs).Select((name, cv) => new Coordinate(name, [cv], 0, ""))];

    private static double TotalVariance(double[] relativeErrors, Grid grid) =>
        relativeErrors.Zip(grid.Weights, (error, weight) => weight > 0 ? weight * error * error : 0).Sum();

    private static Grid Histogram(List<Coordinate> coordinates, FeatureData data, FreeEnergyOptions options, CancellationToken cancellation)
    {
        var axes = new Axis[coordinates.Count];
        var values = new double[coordinates.Count][];
        for (int i = 0; i < axes.Length; i++)
        {
            int bins = options.Bins.Count == 0 ? UsualBins(data, axes.Length) : options.Bins[Math.Min(i, options.Bins.Count - 1)];
            (axes[i], values[i]) = AxisOf(coordinates[i], data, bins, options.Ranges.Count > 0 ? options.Ranges[i] : null, cancellation);
        }

        double[] weights = data.Weights is { } given ? [.. given] : [.. Enumerable.Repeat(1.0, data.FrameCount)];
        foreach ((Axis axis, double[] along) in axes.Zip(values))
        {
            for (int row = 0; row < weights.Length; row++)
            {
                weights[row] = along[row] >= axis.Min && along[row] <= axis.Max ? weights[row] : 0;
            }
        }

        return new Grid(axes, values, weights);
    }

    /// <summary>Twice the (dimensions + 2)th root of the effective frames, which balances a histogram's bias and noise.</summary>
    private static int UsualBins(FeatureData data, int dimensions)
    {
        double frames = data.Weights is null ? data.FrameCount : FrameWeights.EffectiveCount(data.Weights);
        double root = dimensions == 1 ? Math.Cbrt(frames) : Math.Pow(frames, 0.25);
        (int fewest, int most) = dimensions == 1 ? BinsOfCurve : BinsOfSurface;
        return (int)Math.Clamp(2 * root, fewest, most);
    }

    /// <summary>With each frame's value along it. A periodic axis spans at most one period.</summary>
    private static (Axis, double[]) AxisOf(
        Coordinate coordinate,
        FeatureData data,
        int bins,
        (double Min, double Max)? range,
        CancellationToken cancellation
    )
    {
        double ValueIn(int row) => coordinate.Value(feature => data.Values[row][feature] + data.Origin[feature]);
        double[] values = [.. Enumerable.Range(0, data.FrameCount).Select(ValueIn)];
        double period = coordinate.Period;
        if (period == 0)
        {
            return (range is var (min, max) ? new Axis(min, max, bins) : Axis.Over(values, bins), values);
        }

        double start = range?.Min ?? UsualStart(coordinate, data, cancellation);
        double end = Math.Min(range?.Max ?? double.MaxValue, start + period);
        double Wrapped(double value) => value - (period * Math.Floor((value - start) / period));
        return (new Axis(start, end, bins), Array.ConvertAll(values, Wrapped));
    }

    /// <summary>A period lies around 0, or starts there for a column that is written from 0 upward.</summary>
    private static double UsualStart(Coordinate coordinate, FeatureData data, CancellationToken cancellation)
    {
        double half = coordinate.Period / 2;
        if (data.Features.Inputs is not ColumnInputs)
        {
            return -half;
        }

        double[] written = ColumnValues.Sums(data.Source, [coordinate.Name], cancellation);
        return written.Min() >= 0 && written.Max() > half ? 0 : -half;
    }
}
