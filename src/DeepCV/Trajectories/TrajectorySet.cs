using DeepCV.Geometry;
using DeepCV.Trajectories.Formats;

namespace DeepCV.Trajectories;

/// <summary>A frame's file, its run and its position in the file, both from 0, and its time.</summary>
internal readonly record struct FramePlace(ScannedFile File, int Run, long Frame, double Time);

/// <summary>Trajectories of one system, or tables of one kind, checked and divided into runs. No frame is held in memory.</summary>
public sealed class TrajectorySet
{
    /// <summary>More is a slip of the keyboard.</summary>
    private const int MostThreads = 4096;

    /// <summary>Thousands of files with the same flaw must not bury everything else.</summary>
    private const int MostMessages = 20;

    private TrajectorySet(IReadOnlyList<ScannedFile> files, ReadOptions options, IEnumerable<(ScannedFile, Run)>? runs = null)
    {
        Files = files;
        Options = options;
        Runs = [.. runs ?? files.SelectMany(file => file.Runs.Select(run => (file, run)))];
        FrameCount = Runs.Sum(entry => entry.Run.Count);
    }

    /// <summary>The frames in use, over all runs.</summary>
    public long FrameCount { get; }

    internal IReadOnlyList<ScannedFile> Files { get; }

    internal IReadOnlyList<(ScannedFile File, Run Run)> Runs { get; }

    /// <summary>The first file's, which features are defined on.</summary>
    internal Topology? Topology => First.Topology;

    internal List<Topology> OtherTopologies => [.. Files.Select(file => file.Topology).Distinct().Skip(1).OfType<Topology>()];

    internal ReadOptions Options { get; }

    internal ScannedFile First => Files[0];

    /// <summary>Whether times are in ps. If not, they count frames of the files.</summary>
    internal bool HasClock => First.TimeSource is not null;

    /// <summary>Opens and checks the files. Each is an independent run, or several where its time has gaps.</summary>
    /// <exception cref="InputException">A file is missing or damaged, or the files do not belong together.</exception>
    public static TrajectorySet Open(
        IEnumerable<string> files,
        ReadOptions? options = null,
        RunLog? log = null,
        CancellationToken cancellation = default
    )
    {
        options ??= new ReadOptions();
        log ??= new RunLog();
        string[] paths = [.. files];
        Check(paths, options);
        log.Progress("Opening", 0, Wording.Count(paths.Length, "file"));
        Topology?[] topologies = RunTopologies.Read(paths.Length, options);
        ScannedFile[] scanned = Scan(paths, topologies, options, cancellation);
        RunTopologies.Assign(scanned, topologies);
        var set = new TrajectorySet(scanned, options);
        set.CheckFilesAgree();
        if (set.FrameCount == 0)
        {
            throw new InputException(set.First.Warnings[^1]);
        }

        FrameChecks.Run(scanned, options, cancellation);
        log.Note($"Input: {set.Describe()}.");
        Tell(scanned.SelectMany(file => file.Notes), log.Note);
        Tell(scanned.SelectMany(file => file.Warnings), log.Warn);
        return set;
    }

    /// <summary>A set of tables that are known to belong together, each a run.</summary>
    internal static TrajectorySet OfTables(
        IEnumerable<Func<FrameReader>> tables,
        ReadOptions options,
        RunLog log,
        CancellationToken cancellation
    )
    {
        ScannedFile[] scanned = [.. tables.Select(open => new ScannedFile(open, options, cancellation))];
        var set = new TrajectorySet(scanned, options);
        log.Note($"Input: {set.Describe()}.");
        return set;
    }

    /// <summary>A frame that has been read, with its topology.</summary>
    internal static TrajectorySet OfSnapshot(string path, Snapshot snapshot, ReadOptions options, CancellationToken cancellation)
    {
        ScannedFile[] scanned = [new(() => FrameReader.Open(new SnapshotReader(path, _ => snapshot)), options, cancellation)];
        RunTopologies.Assign(scanned, [SnapshotReader.ReadTopology(path, _ => snapshot)]);
        return new TrajectorySet(scanned, options);
    }

    internal static void Tell(IEnumerable<string> messages, Action<string> tell)
    {
        List<string> all = [.. messages];
        foreach (string message in all.Take(MostMessages))
        {
            tell(message);
        }

        if (all.Count > MostMessages)
        {
            tell($"There are {all.Count - MostMessages:N0} more such messages on the input files; 'deepcv info' shows each file's.");
        }
    }

    /// <summary>One of the files by itself.</summary>
    internal TrajectorySet Only(params ScannedFile[] files) => new(files, Options, Runs.Where(entry => files.Contains(entry.File)));

    /// <summary>The runs whose atoms lie as in the first.</summary>
    internal TrajectorySet OfFirstTopology() => new(Files, Options, Runs.Where(entry => entry.File.Topology == Topology));

    internal TrajectorySet OfRuns(Func<int, bool> isKept) => new(Files, Options, Runs.Where((_, run) => isKept(run)));

    internal TrajectorySet WithRuns(Func<Run, Run> change) => new(Files, Options, Runs.Select(entry => (entry.File, change(entry.Run))));

    /// <summary>Where each run lies among all frames in use.</summary>
    internal IEnumerable<Range> RowsOfRuns()
    {
        int start = 0;
        foreach ((_, Run run) in Runs)
        {
            int end = start + (int)run.Count;
            yield return start..end;
            start = end;
        }
    }

    /// <summary>The time of every frame in use.</summary>
    internal IEnumerable<double> Times() =>
        Runs.SelectMany(entry => Enumerable.Range(0, (int)entry.Run.Count).Select(i => entry.Run.TimeAt(i)));

    /// <summary>Where some of the frames in use lie. They are counted over all runs from 0, and must ascend.</summary>
    internal IEnumerable<FramePlace> Locate(IEnumerable<int> rows)
    {
        int index = 0;
        long runStart = 0;
        foreach (int row in rows)
        {
            while (row >= runStart + Runs[index].Run.Count)
            {
                runStart += Runs[index].Run.Count;
                index++;
            }

            (ScannedFile file, Run run) = Runs[index];
            long position = row - runStart;
            yield return new FramePlace(file, index, run.FrameAt(position), run.TimeAt(position));
        }
    }

    /// <summary>Some atoms' coordinates in the first frame in use, for features that need a structure to start from.</summary>
    internal Frame FirstFrame(ReadOnlySpan<int> atoms) =>
        OfFirstTopology().Runs is [var (file, run), ..]
            ? ReadFrame(file.Path, run.Ranges[0].First, atoms)
            : ReadFrame(First.Path, 0, atoms);

    /// <summary>Some atoms' coordinates in one frame of any file of this system.</summary>
    internal Frame ReadFrame(string path, long index, ReadOnlySpan<int> atoms)
    {
        ScannedFile? input = Files.FirstOrDefault(file => file.Path == path);
        using FrameReader reader = input?.OpenFrames() ?? FileFormats.OpenFrames(path, Topology);
        if (reader.AtomCount != First.AtomCount)
        {
            throw new InputException(
                $"{path} has {Wording.Count(reader.AtomCount, "atom")}, but {First.Path} has {First.AtomCount:N0}. "
                    + "They must hold the same atoms in the same order."
            );
        }

        reader.MoveTo(index);
        var values = new double[3 * atoms.Length];
        UnitCell? cell = reader.Read(atoms, values);
        return Array.TrueForAll(values, double.IsFinite)
            ? new Frame(values, input is null ? cell : input.CellOf(cell))
            : throw reader.Error("a coordinate is not a finite number.");
    }

    private static ScannedFile[] Scan(string[] paths, Topology?[] topologies, ReadOptions options, CancellationToken cancellation)
    {
        var scanned = new ScannedFile[paths.Length];
        int workers = Math.Min(options.Threads, paths.Length);
        Workers.Run(workers, worker =>
        {
            (int start, int end) = Workers.Share(paths.Length, worker, workers);
            for (int i = start; i < end; i++)
            {
                scanned[i] = new ScannedFile(paths[i], topologies[i], options, cancellation);
            }
        });
        return scanned;
    }

    private static void Check(string[] paths, ReadOptions options)
    {
        string? problem = options switch
        {
            _ when paths.Length == 0 => "No input file was given.",
            { Stride: < 1 } => $"`Stride` must be 1 or more, not {options.Stride}.",
            { Threads: < 1 or > MostThreads } => $"`Threads` must be from 1 to {MostThreads}, not {options.Threads}.",
            { Memory: < 1 } => "`Memory` must be above zero.",
            { TimeStepPs: { } step } when !(step > 0 && double.IsFinite(step)) => $"`TimeStepPs` must be above zero, not {step}.",
            _ => options.Bias?.Flaw(),
        };
        if (problem is not null)
        {
            throw new InputException(problem);
        }
    }

    private void CheckFilesAgree()
    {
        foreach (ScannedFile file in Files)
        {
            if ((file.Table is null) != (First.Table is null))
            {
                throw new InputException(
                    $"One of {First.Path} and {file.Path} is a table and the other holds coordinates; they cannot be used together."
                );
            }

            (string reference, int atoms) = file.Topology is { } own ? (own.Path, own.Atoms.Count) : (First.Path, First.AtomCount);
            if (file.Table is null && file.AtomCount != atoms)
            {
                throw new InputException(
                    $"{file.Path} has {Wording.Count(file.AtomCount, "atom")}, but {reference} has {atoms:N0}. "
                        + "They must hold the same atoms in the same order; was the solvent or the hydrogen stripped from one of them?"
                        + (Files.Count > 1 ? " If the runs differ, repeat `Topologies`, once for each file in order." : "")
                );
            }

            if (file.Table is not null && file.Topology is not null)
            {
                throw new InputException($"{file.Path} is a table and has no atoms, so `Topology` does not apply.");
            }

            if ((file.TimeSource is not null) != HasClock)
            {
                ScannedFile timeless = HasClock ? file : First;
                bool isStructure = timeless.Runs is [{ Count: 1 }] && FileFormats.Of(timeless.Path).ReadTopology is not null;
                throw new InputException(
                    $"One of {First.Path} and {file.Path} gives times and the other does not. Give the time between frames with "
                        + (
                            isStructure
                                ? $"`TimeStepPs`; or, if {timeless.Path} is the topology, give it with `Topology`."
                                : "`TimeStepPs`."
                        )
                );
            }
        }
    }

    private string Describe()
    {
        string layout = First.Table is { } table ? Wording.Count(table.Names.Count, "column") : Wording.Count(First.AtomCount, "atom");
        layout += Files.Any(file => file.AtomCount != First.AtomCount) ? " (in the first file)" : "";
        string stride = Options.Stride > 1 ? $" at a stride of {Options.Stride}" : "";
        return $"{Wording.Count(FrameCount, "frame")}{stride} of {layout} in {Wording.Count(Runs.Count, "run")}{DescribeClock()}";
    }

    private string DescribeClock()
    {
        if (!HasClock)
        {
            return "; no times are given, so time is counted in frames (`TimeStepPs` sets the step)";
        }

        IEnumerable<Run> spaced = Runs.Select(entry => entry.Run).Where(run => run.Count > 1);
        string steps = Wording.List(spaced.Select(run => Wording.Number(run.TimeStep, 7)).Distinct());
        string sources = Wording.List(Files.Select(file => file.TimeSource!).Distinct());
        return steps.Length > 0 ? $"; time step {steps} ps, from {sources}" : "";
    }
}
