using DeepCV.Trajectories;

namespace DeepCV.Features;

/// <summary>Reads the bias of every frame, and turns it into a weight.</summary>
internal static class FrameWeights
{
    /// <summary>Weights with a mean of 1, or null for runs without a bias.</summary>
    public static double[]? Read(TrajectorySet set, RunLog log, CancellationToken cancellation)
    {
        if (set.Options.Bias is not { } bias)
        {
            return null;
        }

        List<ScannedFile> sources = [];
        double[] weights =
        [
            .. set
                .Files.Zip(Tables(set, bias))
                .SelectMany(entry =>
                {
                    if (entry.Second is not { } path)
                    {
                        sources.Add(entry.First);
                        return ColumnValues.Sums(set.Only(entry.First), bias.Columns, cancellation);
                    }

                    TrajectorySet colvar = TrajectorySet.Open(
                        [path],
                        new ReadOptions { Threads = set.Options.Threads },
                        null,
                        cancellation
                    );
                    colvar.First.Warnings.ToList().ForEach(log.Warn);
                    sources.Add(colvar.First);
                    return MatchByTime(set.Only(entry.First), colvar, ColumnValues.Sums(colvar, bias.Columns, cancellation));
                }),
        ];

        // Shifted logarithms cannot overflow.
        double highest = weights.Max();
        weights = Array.ConvertAll(weights, energy => Math.Exp((energy - highest) / bias.KT));
        double mean = weights.Average();
        weights = Array.ConvertAll(weights, weight => weight / mean);

        double effective = EffectiveCount(weights);
        log.Note(
            $"Bias: {Wording.OneLine(string.Join(" + ", bias.Columns))} from {Wording.List(sources.Select(file => file.Path), 3)}, at kT = {Wording.Number(bias.KT)}. "
                + $"The effective sample size is {effective:N0} of {Wording.Count(weights.Length, "frame")}."
        );
        if (effective < Math.Max(100, 0.01 * weights.Length))
        {
            log.Warn(
                $"The weights leave an effective sample size of only {effective:N0} of {Wording.Count(weights.Length, "frame")}, so a few frames decide the result. "
                    + "Check the temperature and the bias's unit, and leave out the start of the run with `Begin`."
            );
        }

        if (
            bias.Columns.FirstOrDefault(column =>
                column.EndsWith(".bias", StringComparison.OrdinalIgnoreCase) && sources[0].Table!.IndexOf(column[..^4] + "rbias") >= 0
            ) is
            { } growing
        )
        {
            log.Warn(
                $"{Wording.Quote(growing)} grows as metadynamics goes on, which overweights the last frames. Use {Wording.Quote(growing[..^4] + "rbias")}."
            );
        }

        return weights;
    }

    /// <summary>Kish's (Σ w)² / Σ w².</summary>
    public static double EffectiveCount(double[] weights) => Math.Pow(weights.Sum(), 2) / Sums.Dot(weights, weights);

    /// <summary>For each input, the file that holds its bias; null where it holds it itself.</summary>
    private static string?[] Tables(TrajectorySet set, Bias bias)
    {
        if (bias.Files.Count > 0)
        {
            return bias.Files.Count == set.Files.Count
                ? [.. bias.Files]
                : throw new InputException(
                    $"`Bias.Files` names {Wording.Count(bias.Files.Count, "file")} for {Wording.Count(set.Files.Count, "input")}. Give one for each, in the same order."
                );
        }

        string?[] tables =
        [
            .. set.Files.Select(file =>
                file.Table is { } table && table.IndexOf(bias.Columns[0]) >= 0 ? null : Beside(file, bias.Columns[0])
            ),
        ];
        return tables.OfType<string>().CountBy(Path.GetFullPath).FirstOrDefault(table => table.Value > 1).Key is { } shared
            ? throw new InputException(
                $"{shared} lies beside several inputs, and can hold the bias of only one. Give each its own with `Bias.Files`."
            )
            : tables;
    }

    private static string Beside(ScannedFile file, string column)
    {
        string stem = Path.GetFileNameWithoutExtension(file.Path),
            folder = Path.GetDirectoryName(file.Path) ?? "";
        string number = stem[(stem.AsSpan().LastIndexOfAnyExceptInRange('0', '9') + 1)..];
        string[] names =
        [
            $"{stem}.colvar",
            $"COLVAR.{stem}",
            $"COLVAR_{stem}",
            $"{stem}_COLVAR",
            $"{stem}.dat",
            $"COLVAR.{number}",
            $"COLVAR{number}",
            "COLVAR",
            "COLVAR.dat",
        ];
        string[] present =
        [
            .. Directory
                .EnumerateFiles(folder == "" ? "." : folder)
                .Select(path => Path.GetFileName(path))
                .Where(name => name != Path.GetFileName(file.Path))
                .Order(StringComparer.Ordinal),
        ];
        string? found = file.Table is { HasHeader: true }
            ? null
            : names.SelectMany(name => present.Where(other => other.Equals(name, StringComparison.OrdinalIgnoreCase))).FirstOrDefault();
        return found is not null
            ? Path.Combine(folder, found)
            : throw new InputException(
                file.Table is { HasHeader: true } table
                    ? $"{file.Path} has no column {Wording.Quote(column)} for `Bias.Columns`. {Wording.Suggest(column, table.Names)} If another file holds it, give that with `Bias.Files`."
                    : $"`Bias.Columns` needs a COLVAR for {file.Path}, but there is no {names[0]} or COLVAR beside it. Give the file with `Bias.Files`."
            );
    }

    private static double[] MatchByTime(TrajectorySet frames, TrajectorySet colvar, double[] energies)
    {
        if (frames.HasClock != colvar.HasClock)
        {
            throw new InputException(
                frames.HasClock
                    ? $"{colvar.First.Path} gives no times in ps, so its bias cannot be matched to the frames of {frames.First.Path}. It needs a column 'time'."
                    : $"{frames.First.Path} gives no times, so its frames cannot be matched to the bias in {colvar.First.Path}. Give the time between frames with `TimeStepPs`."
            );
        }

        double[] times = [.. colvar.Times()];
        if (times.Zip(times.Skip(1)).Any(pair => pair.Second <= pair.First))
        {
            throw new InputException(
                $"{colvar.First.Path} holds several runs, so a time does not tell which row is meant. Give each trajectory a COLVAR of its own."
            );
        }

        double slack = 0.05 * Math.Min(colvar.Runs.Min(entry => entry.Run.TimeStep), frames.Runs.Min(entry => entry.Run.TimeStep));
        string unit = Units.TimeUnit(frames.HasClock);
        return
        [
            .. frames
                .Times()
                .Select(time =>
                    Array.BinarySearch(times, time - slack) is var at
                    && (at < 0 ? ~at : at) is var row
                    && row < times.Length
                    && times[row] <= time + slack
                        ? energies[row]
                        : throw new InputException(
                            $"{colvar.First.Path} has no row at {Wording.Number(time, 9)} {unit}, the time of a frame of {frames.First.Path}. Its rows go from "
                                + $"{Wording.Number(times[0], 9)} to {Wording.Number(times[^1], 9)} {unit} in steps of {Wording.Number(colvar.Runs[0].Run.TimeStep, 7)}. "
                                + "Use `Begin`, `End` or `Stride` to keep the frames that have one."
                        )
                ),
        ];
    }
}
