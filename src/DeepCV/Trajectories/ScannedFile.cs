using DeepCV.Geometry;
using DeepCV.Trajectories.Tables;

namespace DeepCV.Trajectories;

/// <summary>What one pass over a file's frame headers tells: its layout, and which frames make up which runs.</summary>
internal sealed class ScannedFile
{
    /// <summary>Times that break into runs shorter than this on average are uneven, rather than even with gaps.</summary>
    private const int ShortestUsualRun = 4;

    private readonly List<string> _warnings = [];
    private readonly List<string> _notes;
    private readonly Func<FrameReader> _open;

    public ScannedFile(string path, Topology? topology, ReadOptions options, CancellationToken cancellation)
        : this(() => FileFormats.OpenFrames(path, topology), options, cancellation) { }

    /// <summary>For frames from anywhere. Each call of <paramref name="open"/> gives a new reader of them.</summary>
    public ScannedFile(Func<FrameReader> open, ReadOptions options, CancellationToken cancellation)
    {
        _open = open;
        using FrameReader reader = open();
        Path = reader.Path;
        AtomCount = reader.AtomCount;
        Format = reader.Dialect ?? FileFormats.Of(Path).Name;
        Table = reader.Table?.AlsoSettingAside(BiasAndLabelColumns(reader.Table, options));

        double lastFrame = options.End is { IsFrames: true } end ? end.Value : double.MaxValue;
        var walkers = new Walkers(reader, lastFrame, areMerged: false, cancellation);
        if (options.TimeStepPs is null && walkers.Timelines is [{ HasClock: true } only] && 3 * only.Repeats > only.Count)
        {
            using FrameReader sample = open(),
                again = open();
            walkers = Walkers.AreMerged(sample) ? new Walkers(again, lastFrame, areMerged: true, cancellation) : walkers;
        }

        StartsOver = walkers.FreshStarts.Count > 0;
        List<Timeline> timelines = walkers.Timelines;
        _warnings.AddRange(reader.Warnings);
        _notes = [.. reader.Notes, .. NotesOn(walkers)];

        // The step that replaces the file's own. Without times in ps, a frame is the unit.
        double? step = options.TimeStepPs;
        bool stepIsGiven = step is not null;
        if (stepIsGiven)
        {
            TimeSource = "`TimeStepPs`";
        }
        else if (reader.TimeIsInPs && timelines.TrueForAll(timeline => timeline.HasClock))
        {
            TimeSource = reader.TimeSource;
        }
        else
        {
            RequireLimitsInFrames(options);
            step = 1;
        }

        List<Run> runs = [.. timelines.SelectMany(timeline => RunsOf(timeline, step, stepIsGiven))];
        Span = (runs[0].StartTime, runs[^1].EndTime);
        Runs = [.. runs.Select(run => run.Cut(options.Begin, options.End, options.Stride)).OfType<Run>()];
        if (Runs.Count == 0)
        {
            string frames = Wording.Count(timelines.Sum(timeline => timeline.Count), "frame");
            string span = $"{Wording.Number(runs[0].StartTime, 9)} to {Wording.Number(runs[^1].EndTime, 9)}";
            string unit = Units.TimeUnit(TimeSource is not null);
            _warnings.Add($"{Path} has no frame from `Begin` to `End`: its {frames} go from {span} {unit}.");
        }
    }

    public string Path { get; }

    public string Format { get; }

    public int AtomCount { get; }

    public TableLayout? Table { get; }

    public IReadOnlyList<Run> Runs { get; }

    /// <summary>The times of its first and last frame, in use or not.</summary>
    public (double Start, double End) Span { get; }

    /// <summary>What names its atoms, if anything does. <see cref="RunTopologies"/> sets it.</summary>
    public Topology? Topology { get; set; }

    /// <summary>Where the time step comes from, or null when time is counted in frames.</summary>
    public string? TimeSource { get; }

    public IReadOnlyList<string> Notes => _notes;

    public IReadOnlyList<string> Warnings => _warnings;

    /// <summary>Whether its clock returns to the beginning.</summary>
    public bool StartsOver { get; }

    /// <summary>The first of the warnings that says why its frames cannot be relied on.</summary>
    public string? Doubt { get; private set; }

    /// <summary>Whether <see cref="OtherCell"/> stands for the frames' own.</summary>
    public bool HasOtherCell { get; private set; }

    public UnitCell? OtherCell { get; private set; }

    /// <summary>The cell that counts for a frame with this one.</summary>
    public UnitCell? CellOf(UnitCell? own) => HasOtherCell ? OtherCell : own;

    public void ReplaceCell(UnitCell? cell) => (HasOtherCell, OtherCell) = (true, cell);

    public void Note(string note) => _notes.Add(note);

    public void AddDoubt(string doubt)
    {
        _warnings.Add(doubt);
        Doubt ??= doubt;
    }

    /// <summary>Starts another pass over the frames.</summary>
    public FrameReader OpenFrames() => _open();

    public Topology TopologyOrStandIn()
    {
        if (Topology is not null)
        {
            return Topology;
        }

        var unnamed = Topology.Unnamed(Path, AtomCount);
        unnamed.ReadStructure = () => ReadStructure(Runs.Count > 0 ? Runs[0].Ranges[0].First : 0);
        return unnamed;
    }

    public Structure ReadStructure(long frame)
    {
        using FrameReader reader = OpenFrames();
        Structure structure = reader.ReadStructure(frame);
        return structure with { Cell = CellOf(structure.Cell) };
    }

    /// <summary>A restart repeats a time now and then. A clock with too few digits does so all along, or hides the true step.</summary>
    private static bool IsBadClock(Timeline timeline, List<Run> runs, double given)
    {
        bool isUneven = runs.Exists(run => run.TimeStep != runs[0].TimeStep) || runs.Count > 1 + (timeline.Count / ShortestUsualRun);
        bool repeatsAllAlong = timeline.Repeats > 1 + (timeline.Count / ShortestUsualRun);
        bool spansAllFrames = Math.Abs(timeline.Span - (given * (timeline.Count - 1))) <= runs[0].TimeStep;
        return isUneven || repeatsAllAlong || (timeline.Repeats > 1 && spansAllFrames);
    }

    private IEnumerable<int> BiasAndLabelColumns(TableLayout table, ReadOptions options)
    {
        // Without a header, c0 of the input has nothing to do with c0 of the file that holds the bias.
        bool holdsBias =
            table.HasHeader
            || options.Bias?.Files is null or []
            || options.Bias.Files.Select(System.IO.Path.GetFullPath).Contains(System.IO.Path.GetFullPath(Path));
        string?[] names = [.. (holdsBias ? options.Bias?.NamedColumns : null) ?? [], options.LabelColumn];
        return names.OfType<string>().Select(table.IndexOf).Where(column => column >= 0);
    }

    private IEnumerable<string> NotesOn(Walkers walkers)
    {
        if (walkers.FreshStarts is [var first, ..])
        {
            yield return $"{Path}: the clock starts over {Wording.Count(walkers.FreshStarts.Count, "time")}, first at frame {first}, "
                + $"so it is read as {walkers.Timelines.Count:N0} independent runs. To leave out a false start, give `Begin` {first}.";
        }

        if (walkers.TakeTurns)
        {
            yield return $"{Path}: the rows of its {walkers.Timelines.Count:N0} runs take turns. Results list them run by run.";
        }
    }

    private void RequireLimitsInFrames(ReadOptions options)
    {
        if (options.Begin is { IsFrames: false } || options.End is { IsFrames: false })
        {
            throw new InputException(
                $"{Path} gives no times, so `Begin` and `End` must count frames. Or give the time between frames with `TimeStepPs`."
            );
        }
    }

    /// <summary>With a step given, or a clock in steps rather than ps, the file's times still show its restarts and gaps.</summary>
    private List<Run> RunsOf(Timeline timeline, double? step, bool stepIsGiven)
    {
        if (!timeline.HasClock)
        {
            return [timeline.AsOneRun(step ?? 1)];
        }

        List<Run> runs = timeline.Runs();
        if (step is { } wanted)
        {
            double usual = runs.MaxBy(run => run.Count)!.TimeStep;
            if (stepIsGiven && IsBadClock(timeline, runs, wanted))
            {
                _warnings.Add(
                    $"{Path}: the times are uneven or repeat. Because `TimeStepPs` is given they are ignored, "
                        + $"and all {timeline.Count:N0} frames count as one evenly spaced run."
                );
                return [timeline.AsOneRun(wanted)];
            }

            double Rescaled(double time) => time / usual * wanted;
            runs = runs.ConvertAll(run => new Run(run.Ranges, Rescaled(run.StartTime), Rescaled(run.TimeStep)));
        }

        long repeated = timeline.Count - runs.Sum(run => run.Count);
        if (repeated > 0)
        {
            _warnings.Add(
                $"{Path}: time repeats or steps back, as after a restart. "
                    + $"The later frames win, which leaves out {repeated:N0} of {timeline.Count:N0}. "
                    + "If the times are only rounded, give `TimeStepPs`. "
                    + "If these are independent runs, give each its own file, or number them in a column 'run'."
            );
        }

        if (runs.Count > 1)
        {
            _warnings.Add(
                $"{Path}: gaps in time split it into {runs.Count:N0} runs; the second starts at frame {runs[1].Ranges[0].First}."
            );
        }

        return runs;
    }
}
