using DeepCV.Features;
using DeepCV.Learning.Analysis;
using DeepCV.Learning.Diagnostics;

namespace DeepCV.Learning;

/// <summary>How to make a free-energy surface.</summary>
public sealed record FreeEnergyOptions
{
    /// <summary>kT in kJ/mol; see <see cref="Trajectories.Bias.KTAt"/>.</summary>
    public required double KT { get; init; }

    /// <summary>Along each axis, or one number for both. By default it follows the amount of data.</summary>
    public IReadOnlyList<int> Bins { get; init; } = [];

    /// <summary>The ends of each axis. By default those of the data, or one period.</summary>
    public IReadOnlyList<(double Min, double Max)> Ranges { get; init; } = [];

    /// <summary>How many blocks of time the errors come from.</summary>
    public int Blocks { get; init; } = 10;

    /// <summary>For data that is a model's CVs: how many of them, 1 or 2.</summary>
    public int Cvs { get; init; } = 2;
}

/// <summary>F = -kT ln p along one or two coordinates, from the weighted histogram of the frames. Cells are listed with the last axis varying fastest.</summary>
public sealed class FreeEnergy
{
    private FreeEnergy(string[] names, Grid grid, double kT, double[] errors) =>
        (Names, Grid, Values, Errors) = (
            names,
            grid,
            Array.ConvertAll(grid.FreeEnergy(), value => kT * value),
            Array.ConvertAll(errors, error => kT * error)
        );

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
        List<Coordinate> coordinates = data.Basis is null
            ? Coordinate.Of(data.Features)
            : [.. data.Names.Take(options.Cvs).Select((name, cv) => new Coordinate(name, [cv], 0, ""))];
        Check(options, coordinates, data);
        double effective = data.Weights is null ? data.FrameCount : FrameWeights.EffectiveCount(data.Weights);
        int usual = (int)(
            coordinates.Count == 1 ? Math.Clamp(2 * Math.Cbrt(effective), 10, 80) : Math.Clamp(2 * Math.Pow(effective, 0.25), 15, 50)
        );
        (Axis Axis, double[] Values)[] axes =
        [
            .. coordinates.Select(
                (coordinate, i) =>
                    AxisOf(
                        coordinate,
                        data,
                        options.Bins.Count == 0 ? usual : options.Bins[Math.Min(i, options.Bins.Count - 1)],
                        options.Ranges.Count > 0 ? options.Ranges[i] : null,
                        cancellation
                    )
            ),
        ];
        double[] weights =
        [
            .. Enumerable
                .Range(0, data.FrameCount)
                .Select(row =>
                    Array.TrueForAll(axes, axis => axis.Values[row] >= axis.Axis.Min && axis.Values[row] <= axis.Axis.Max)
                        ? data.Weights?[row] ?? 1
                        : 0
                ),
        ];
        var grid = new Grid([.. axes.Select(axis => axis.Axis)], [.. axes.Select(axis => axis.Values)], weights);
        if (!(grid.Weights.Max() > 0))
        {
            throw new InputException($"No frame of {data.Source.First.Path} lies within --range.");
        }

        double[] errors = grid.RelativeErrors(options.Blocks);
        double Typical(double[] relative) => relative.Zip(grid.Weights, (error, weight) => weight > 0 ? weight * error * error : 0).Sum();
        if (Typical(errors) > 2.5 * Typical(grid.RelativeErrors(Math.Min(data.FrameCount, 4 * options.Blocks))))
        {
            log.Warn(
                "The errors still grow with the length of the blocks, so the true ones are larger: the runs hold few independent visits. Simulate longer."
            );
        }

        Verdict.OnUnusedBias(data).ToList().ForEach(log.Warn);
        return new FreeEnergy([.. coordinates.Select(coordinate => coordinate.Name)], grid, options.KT, errors);
    }

    private static void Check(FreeEnergyOptions options, List<Coordinate> coordinates, FeatureData data)
    {
        string? problem = options switch
        {
            { KT: not (> 0 and <= double.MaxValue) } => "--temperature or --kt must be above zero.",
            { Cvs: not (1 or 2) } => $"--cvs must be 1 or 2, not {options.Cvs}.",
            _ when coordinates.Count > 2 =>
                $"A free-energy surface takes one or two coordinates, but the features give {coordinates.Count:N0} "
                    + $"({Wording.OneLine(Wording.List(coordinates.Select(coordinate => coordinate.Name), 4))}). Choose two with --features, or give a --model.",
            _ when options.Bins.Count > coordinates.Count || options.Bins.Any(bins => bins is < 2 or > 2000) =>
                "--bins takes a number from 2 to 2000, or one for each axis.",
            _ when (options.Ranges.Count > 0 && options.Ranges.Count != coordinates.Count)
                    || options.Ranges.Any(range => !(range.Min < range.Max)) => "--range takes a rising MIN:MAX for each axis.",
            _ when options.Blocks < 2 || options.Blocks > Math.Min(1000, data.FrameCount) =>
                $"--blocks must be from 2 to {Math.Min(1000, data.FrameCount)}, not {options.Blocks}.",
            _ => null,
        };
        if (problem is not null)
        {
            throw new InputException(problem);
        }
    }

    /// <summary>A periodic axis spans one period: around 0, or from 0 for a column that is never negative.</summary>
    private static (Axis, double[]) AxisOf(
        Coordinate coordinate,
        FeatureData data,
        int bins,
        (double Min, double Max)? range,
        CancellationToken cancellation
    )
    {
        double[] values =
        [
            .. Enumerable
                .Range(0, data.FrameCount)
                .Select(row => coordinate.Value(feature => data.Values[row][feature] + data.Origin[feature])),
        ];
        double period = coordinate.Period;
        if (period == 0)
        {
            return (range is var (min, max) ? new Axis(min, max, bins) : Axis.Over(values, bins), values);
        }

        double start = range?.Min
            ?? (
                data.Features.Inputs is ColumnInputs
                && ColumnValues.Sums(data.Source, [coordinate.Name], cancellation) is var raw
                && raw.Min() >= 0
                && raw.Max() > period / 2
                    ? 0
                    : -period / 2
            );
        return (
            new Axis(start, Math.Min(range?.Max ?? double.MaxValue, start + period), bins),
            Array.ConvertAll(values, value => value - (period * Math.Floor((value - start) / period)))
        );
    }
}
