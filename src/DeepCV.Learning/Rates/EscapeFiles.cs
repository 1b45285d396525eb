using System.Numerics.Tensors;
using DeepCV.Learning.Validation;

namespace DeepCV.Learning.Rates;

/// <summary>Reads the runs, gives the bias of OPES its offset, and sorts the runs into sets.</summary>
internal sealed class EscapeFiles
{
    /// <summary>In kT, how far a bias may dip below its floor, since it was rounded or came from a spline.</summary>
    private const double Rounding = 0.2;

    /// <summary>In kT. No run lasts exp(200) times its length, so such a bias is in another unit.</summary>
    private const double HighestBias = 200;

    /// <summary>A folder with fewer runs is no set of its own.</summary>
    private const int FewestInFolder = 10;

    private readonly RateOptions _options;

    /// <exception cref="InputException">A file cannot be read, or the offset of its bias is unknown.</exception>
    public EscapeFiles(IReadOnlyList<string> paths, RateOptions options, RunLog log, CancellationToken cancellation)
    {
        (_options = options).Validate(paths.Count);
        if (paths.CountBy(Path.GetFullPath).FirstOrDefault(path => path.Value > 1).Key is { } repeated)
        {
            throw new InputException($"{repeated} is given twice, but each file must be an independent run.");
        }

        log.Progress("Reading", 0, Wording.Count(paths.Count, "file"));
        var files = new EscapeFile[paths.Count];
        Workers.ForEach(paths.Count, Math.Min(options.Threads, paths.Count), () =>
        {
            var spare = new RunRows();
            return file => files[file] = new EscapeFile(paths[file], options, spare, cancellation);
        });
        Files = files;
        if (Array.Find(files, file => file.HasClock != HasClock) is { } other)
        {
            throw new InputException(
                $"One of {paths[0]} and {other.Path} gives times and the other does not. Give the time between rows with `TimeStepPs`."
            );
        }

        Sets = Sort();
        long rows = Sets.Sum(set => set.Runs.Sum(run => (long)run.Bias.Length));
        log.Note(
            $"Input: {Wording.Count(rows, "row")} in {Wording.Count(Sets.Sum(set => set.Runs.Length), "run")}"
                + (HasClock ? "." : "; no times are given, so time is counted in frames (`TimeStepPs` sets the step).")
        );
        Trajectories.TrajectorySet.Tell(files.SelectMany(file => file.Warnings), log.Warn);
        if (options.Barrier is [] && Sets.Select(set => set.Offset).Where(offset => offset > 0).Distinct().ToArray() is [_, ..] offsets)
        {
            log.Note(
                "The bias lacks its offset, as that of OPES does, whose floor lies at minus its barrier. "
                    + $"So the barrier that the runs show is added: {Wording.List(offsets.Select(offset => Wording.Number(offset)))}."
            );
        }
    }

    public IReadOnlyList<EscapeFile> Files { get; }

    public EscapeSet[] Sets { get; }

    public bool HasClock => Files[0].HasClock;

    /// <summary>Whether the files were read as their author meant them.</summary>
    public Check[] Checks()
    {
        // Two may tie by chance.
        const int MostTies = 2;
        int ties = _options.Arrived is null ? Sets.Max(set => set.Runs.CountBy(run => run.Duration).MaxBy(end => end.Key).Value) : 0;
        string? unused = Files
            .Where(file => file.UnusedBias is not null)
            .Select(file =>
                $"{file.Path} has the bias {Wording.Quote(file.UnusedBias)}, but the runs are taken as unbiased. If it pushed them "
                + "out of their state, give it as `Bias`."
            )
            .FirstOrDefault();
        return
        [
            Check.NoFault("unused_bias", unused),
            Check.AtMost(
                "runs_at_time_limit",
                ties,
                MostTies,
                $"The {ties:N0} longest runs are equally long, as if they had met a time limit. They count as arrivals, which makes the "
                    + "time too short. Say with `Arrived` when a run has arrived."
            ),
        ];
    }

    /// <summary>Runs with one offset are a set. Folders part them further, as they do for metadynamics at several paces.</summary>
    private EscapeSet[] Sort()
    {
        ILookup<float, Escape> byLeast = Files.SelectMany(file => file.Runs).ToLookup(run => TensorPrimitives.Min<float>(run.Bias));
        var runs = Files
            .SelectMany(
                (file, index) =>
                    file.Runs.Select(run => (Run: run, Offset: Shift(run, index, byLeast), Folder: Path.GetDirectoryName(file.Path) ?? ""))
            )
            .ToList();
        int[] inFolders = [.. runs.CountBy(run => run.Folder).Select(folder => folder.Value)];
        bool byFolder = inFolders.Length > 1 && inFolders.Min() >= FewestInFolder;
        bool areNamesApart = runs.Select(run => Path.GetFileName(run.Folder)).Distinct().Count() == inFolders.Length;
        string Name(double offset, string folder) =>
            (offset > 0, byFolder) switch
            {
                (true, true) => $"{folder}, barrier {Wording.Number(offset)}",
                (true, false) => $"barrier {Wording.Number(offset)}",
                (false, true) => folder,
                _ => runs.Exists(run => run.Offset > 0) ? "no barrier" : "all runs",
            };
        return
        [
            .. runs.GroupBy(run => (Offset: Math.Round(run.Offset, 2), Folder: byFolder ? run.Folder : ""), run => run.Run)
                .Select(set => new EscapeSet(
                    Name(set.Key.Offset, areNamesApart ? Path.GetFileName(set.Key.Folder) : set.Key.Folder),
                    [.. set],
                    IsStatic: set.Key.Offset > 0
                )
                {
                    Offset = set.Key.Offset,
                }),
        ];
    }

    /// <summary>Raises a run's bias to a floor of zero, and returns by how much in the bias's own unit.</summary>
    private double Shift(Escape run, int file, ILookup<float, Escape> byLeast)
    {
        // In kT. OPES has a barrier of more than the first, and a fixed bias that someone fitted may dip by less than the second.
        const double LeastBarrier = 0.5,
            Dip = 2;
        (float least, float most) = (TensorPrimitives.Min<float>(run.Bias), TensorPrimitives.Max<float>(run.Bias));
        string falls = $"{Files[file].Path}: the bias falls to {Wording.Number(least * _options.KT)}";

        // OPES starts at its floor. If that row is missing, the floor shows as a least value that runs share.
        float floor =
            run.Bias[0] - least < Rounding ? run.Bias[0]
            : byLeast[least].Count() > 1 ? least
            : 0;
        double offset = _options.Barrier switch
        {
            [] when floor < -LeastBarrier => -floor,
            [] when least < -Dip && 4 * run.Bias.Count(bias => bias < 0) > run.Bias.Length => throw new InputException(
                $"{falls}, so it lacks an offset: it must be zero where nothing was deposited. For OPES, give its BARRIER as `Barrier`."
            ),
            [] => 0,
            var given => given[Math.Min(file, given.Count - 1)] / _options.KT,
        };
        string? fault =
            _options.Barrier is not [] && least + offset < -Rounding
                ? $"{falls}, so its offset is more than the `Barrier` of {Wording.Number(offset * _options.KT)}."
            : most + offset > HighestBias
                ? $"{Files[file].Path}: the bias reaches {Wording.Number(most + offset, 3)} kT. Check `Bias`, `KT` and the energy unit."
            : null;
        TensorPrimitives.Add(run.Bias, (float)offset, run.Bias);
        return fault is null ? offset * _options.KT : throw new InputException(fault);
    }
}
