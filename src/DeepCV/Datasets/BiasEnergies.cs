using DeepCV.Trajectories;

namespace DeepCV.Features;

/// <summary>Finds the bias of every frame, in its own file or in a COLVAR.</summary>
internal static class BiasEnergies
{
    /// <summary>As a share of the smaller time step. It allows for rounded times, and is far from the next row.</summary>
    private const double TimeTolerance = 0.05;

    /// <summary>The bias of each frame, and for each input the file that it came from.</summary>
    public static (double[] Energies, List<ScannedFile> Sources) Read(
        TrajectorySet set,
        Bias bias,
        RunLog log,
        CancellationToken cancellation
    )
    {
        List<double[]> energies = [];
        List<ScannedFile> sources = [];
        foreach ((ScannedFile file, string? path) in set.Files.Zip(Colvars(set, bias)))
        {
            TrajectorySet frames = set.Only(file);
            TrajectorySet table = path is null ? frames : OpenColvar(path, set.Options.Threads, log, cancellation);
            double[] ofRows = ColumnValues.Sums(table, bias.Columns, cancellation);
            energies.Add(path is null ? ofRows : MatchByTime(frames, table, ofRows));
            sources.Add(table.First);
        }

        return ([.. energies.SelectMany(ofFile => ofFile)], sources);
    }

    private static TrajectorySet OpenColvar(string path, int threads, RunLog log, CancellationToken cancellation)
    {
        // Its warnings matter, but its notes would read as if it were an input.
        TrajectorySet colvar = TrajectorySet.Open([path], new ReadOptions { Threads = threads }, log: null, cancellation);
        foreach (string warning in colvar.First.Warnings)
        {
            log.Warn(warning);
        }

        return colvar;
    }

    /// <summary>For each input, the file that holds its bias; null where it holds it itself.</summary>
    private static string?[] Colvars(TrajectorySet set, Bias bias)
    {
        if (bias.Files.Count == 0)
        {
            return DefaultColvars(set, bias.Columns[0]);
        }

        if (bias.Files.Count != set.Files.Count)
        {
            throw new InputException(
                $"`Bias.Files` names {Wording.Count(bias.Files.Count, "file")} for {Wording.Count(set.Files.Count, "input")}. "
                    + "Give one for each, in the same order."
            );
        }

        return [.. bias.Files];
    }

    private static string?[] DefaultColvars(TrajectorySet set, string column)
    {
        string?[] paths = [.. set.Files.Select(file => file.Table?.IndexOf(column) >= 0 ? null : ColvarBeside(file, column))];
        string? shared = paths.OfType<string>().CountBy(Path.GetFullPath).FirstOrDefault(uses => uses.Value > 1).Key;
        if (shared is not null)
        {
            throw new InputException(
                $"{shared} lies beside several inputs, and can hold the bias of only one. Give each its own with `Bias.Files`."
            );
        }

        return paths;
    }

    private static string ColvarBeside(ScannedFile file, string column)
    {
        if (file.Table is { HasHeader: true } table)
        {
            throw new InputException(
                $"{file.Path} has no column {Wording.Quote(column)} for `Bias.Columns`. {Wording.Suggest(column, table.Names)} "
                    + "If another file holds it, give that with `Bias.Files`."
            );
        }

        string folder = Path.GetDirectoryName(file.Path) ?? "";
        string[] names = UsualNames(Path.GetFileNameWithoutExtension(file.Path));
        IEnumerable<string> present = Directory.EnumerateFiles(folder == "" ? "." : folder).Select(path => Path.GetFileName(path));
        string[] others = [.. present.Where(name => name != Path.GetFileName(file.Path)).Order(StringComparer.Ordinal)];
        foreach (string name in names)
        {
            if (Array.Find(others, other => other.Equals(name, StringComparison.OrdinalIgnoreCase)) is { } found)
            {
                return Path.Combine(folder, found);
            }
        }

        throw new InputException(
            $"`Bias.Columns` needs a COLVAR for {file.Path}, but there is no {names[0]} or COLVAR beside it. "
                + "Give the file with `Bias.Files`."
        );
    }

    /// <summary>What the COLVAR of a trajectory may be called, the most specific first.</summary>
    private static string[] UsualNames(string stem)
    {
        string number = stem[(stem.AsSpan().LastIndexOfAnyExceptInRange('0', '9') + 1)..];
        return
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
    }

    private static double[] MatchByTime(TrajectorySet frames, TrajectorySet colvar, double[] energies)
    {
        RequireSameClock(frames, colvar);
        double[] times = [.. colvar.Times()];
        if (times.Zip(times.Skip(1)).Any(pair => pair.Second <= pair.First))
        {
            throw new InputException(
                $"{colvar.First.Path} holds several runs, so a time does not tell which row is meant. "
                    + "Give each trajectory a COLVAR of its own."
            );
        }

        double slack = TimeTolerance * Math.Min(SmallestStep(colvar), SmallestStep(frames));
        double EnergyAt(double time)
        {
            int found = Array.BinarySearch(times, time - slack);
            int row = found < 0 ? ~found : found;
            return row < times.Length && times[row] <= time + slack ? energies[row] : throw NoRowAt(time, frames, colvar, times);
        }

        return [.. frames.Times().Select(EnergyAt)];
    }

    private static double SmallestStep(TrajectorySet set) => set.Runs.Min(entry => entry.Run.TimeStep);

    private static void RequireSameClock(TrajectorySet frames, TrajectorySet colvar)
    {
        if (frames.HasClock && !colvar.HasClock)
        {
            throw new InputException(
                $"{colvar.First.Path} gives no times in ps, so its bias cannot be matched to the frames of {frames.First.Path}. "
                    + "It needs a column 'time'."
            );
        }

        if (colvar.HasClock && !frames.HasClock)
        {
            throw new InputException(
                $"{frames.First.Path} gives no times, so its frames cannot be matched to the bias in {colvar.First.Path}. "
                    + "Give the time between frames with `TimeStepPs`."
            );
        }
    }

    private static InputException NoRowAt(double time, TrajectorySet frames, TrajectorySet colvar, double[] times)
    {
        string unit = Units.TimeUnit(frames.HasClock);
        string span = $"{Wording.Number(times[0], 9)} to {Wording.Number(times[^1], 9)} {unit}";
        return new InputException(
            $"{colvar.First.Path} has no row at {Wording.Number(time, 9)} {unit}, the time of a frame of {frames.First.Path}. "
                + $"Its rows go from {span} in steps of {Wording.Number(colvar.Runs[0].Run.TimeStep, 7)}. "
                + "Use `Begin`, `End` or `Stride` to keep the frames that have one."
        );
    }
}
