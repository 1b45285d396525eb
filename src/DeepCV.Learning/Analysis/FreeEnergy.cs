using DeepCV.Features;
using DeepCV.Learning.Analysis;
using DeepCV.Learning.Data;
using DeepCV.Learning.Training;
using DeepCV.Learning.Validation;
using DeepCV.Weighting;

namespace DeepCV.Learning;

/// <summary>
/// F = -kT ln p along one or two coordinates, from the weighted histogram of the frames. Cells are listed with the last axis varying
/// fastest.
/// </summary>
public sealed class FreeEnergy
{
    /// <summary>The usual bins of a curve and of a surface. Fewer hide a barrier, and more than a plot shows only add noise.</summary>
    private static readonly (int Fewest, int Most) BinsOfCurve = (10, 80),
        BinsOfSurface = (15, 50);

    private FreeEnergy(string[] names, Grid grid, ErrorBlocks blocks, Tally tally, double kT)
    {
        (Names, Grid, Blocks) = (names, grid, blocks);
        int[] cells = [.. Enumerable.Range(0, tally.Weights.Length)];
        double most = tally.Weights.Max();
        bool HasValue(int cell) => tally.HasEnoughFrames(cell) || tally.Weights[cell] == most;
        Values = Array.ConvertAll(cells, cell => HasValue(cell) ? kT * Math.Log(most / tally.Weights[cell]) : double.NaN);

        static double[] LogShares(double[] weights) =>
            weights.Sum() is var total ? Array.ConvertAll(weights, weight => Math.Log(weight / total)) : [];
        Estimate[] shares = tally.Estimates(LogShares);
        double Error(int cell) => tally.IsOneVisit(cell) ? double.PositiveInfinity : kT * shares[cell].Reach / Estimate.Gaussian;
        Errors = Array.ConvertAll(cells, cell => HasValue(cell) ? Error(cell) : double.NaN);

        double inOneVisit = cells.Where(tally.IsOneVisit).Sum(cell => tally.Weights[cell]) / tally.Weights.Sum();
        string once =
            $"The result is unconverged: {100 * inOneVisit:F0}% of the weight lies in bins that were visited in one stretch of time. "
            + "Their height against the rest is unknown, and their error is infinite. Simulate longer.";
        Check ofVisits = Check.AtMost("weight_in_one_visit", inOneVisit, Thresholds.LeastShare, once);
        Verdict = new Verdict([ofVisits, .. blocks.Checks(), .. InputChecks.Of(blocks.Data)]);
    }

    /// <summary>Of each axis.</summary>
    public IReadOnlyList<string> Names { get; }

    /// <summary>The bins' centres along each axis.</summary>
    public IReadOnlyList<IReadOnlyList<double>> Centres => [.. Grid.Axes.Select(axis => axis.Centres)];

    /// <summary>In kJ/mol above the lowest cell; NaN where the frames are too few.</summary>
    public IReadOnlyList<double> Values { get; }

    /// <summary>One standard error, from the spread among blocks of time; infinite for a cell that was visited once.</summary>
    public IReadOnlyList<double> Errors { get; }

    /// <summary>Whether no check of the weights or of the sampling raised a doubt.</summary>
    public bool IsConverged => Verdict.Trust == Trust.Good;

    internal Grid Grid { get; }

    internal ErrorBlocks Blocks { get; }

    internal Verdict Verdict { get; }

    /// <summary>Makes the surface. The sine and cosine of an angle count as one periodic coordinate.</summary>
    /// <exception cref="InputException">The data has more than two coordinates, or a setting is out of range.</exception>
    public static FreeEnergy Of(FeatureData data, FreeEnergyOptions options, RunLog? log = null, CancellationToken cancellation = default)
    {
        log ??= new RunLog();
        List<Coordinate> coordinates = [.. CoordinateValues.Coordinates(data).Take(data.Basis is null ? int.MaxValue : options.Cvs)];
        options.Validate(coordinates, data.FrameCount);
        data = Koopman.IfAsked(Screening.Of(data, log, cancellation), options.Training, log, cancellation);

        var axes = new Axis[coordinates.Count];
        var values = new double[coordinates.Count][];
        for (int i = 0; i < axes.Length; i++)
        {
            int bins = options.Bins.Count == 0 ? UsualBins(data, axes.Length) : options.Bins[Math.Min(i, options.Bins.Count - 1)];
            (axes[i], values[i]) = AxisOf(coordinates[i], data, bins, options.Ranges.Count > 0 ? options.Ranges[i] : null, cancellation);
        }

        var grid = new Grid(axes, values, data.Weights);
        IEnumerable<int> features = coordinates.SelectMany(coordinate => coordinate.Features);
        var blocks = new ErrorBlocks(
            data,
            [.. features.Select(feature => (Func<int, double>)(row => data.Values[row][feature]))],
            options.Blocks
        );
        var tally = new Tally(blocks, CellsInRange(grid, values), grid.Weights.Length);
        if (!(tally.Weights.Max() > 0))
        {
            throw new InputException($"No frame of {data.Source.First.Path} lies within `Ranges`.");
        }

        var surface = new FreeEnergy([.. coordinates.Select(coordinate => coordinate.Name)], grid, blocks, tally, options.KT);
        surface.Verdict.TellAll(log);
        return surface;
    }

    private static int[] CellsInRange(Grid grid, double[][] values)
    {
        int[] cells = [.. grid.CellOf];
        foreach ((Axis axis, double[] along) in grid.Axes.Zip(values))
        {
            for (int row = 0; row < cells.Length; row++)
            {
                cells[row] = along[row] >= axis.Min && along[row] <= axis.Max ? cells[row] : -1;
            }
        }

        return cells;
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
        double start = range?.Min ?? CoordinateValues.UsualStart(coordinate, data, cancellation);
        double[] values = CoordinateValues.Of(coordinate, data, start);
        if (coordinate.Period == 0)
        {
            return (range is var (min, max) ? new Axis(min, max, bins) : Axis.Over(values, bins), values);
        }

        return (new Axis(start, Math.Min(range?.Max ?? double.MaxValue, start + coordinate.Period), bins), values);
    }
}
