using DeepCV.Trajectories.Tables;

namespace DeepCV.Trajectories;

/// <summary>What one pass over a file's frame headers tells: its layout, and which frames make up which runs.</summary>
internal sealed class ScannedFile
{
    /// <summary>Times that break into runs shorter than this on average are uneven, rather than even with gaps.</summary>
    private const int ShortestUsualRun = 4;

    private readonly List<string> _warnings = [];
    private readonly Func<FrameReader> _open;

    public ScannedFile(string path, ReadOptions options, CancellationToken cancellation)
        : this(() => FileFormats.OpenFrames(path), options, cancellation) { }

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
        List<Timeline> timelines = ReadTimes(reader, lastFrame, cancellation);
        _warnings.AddRange(reader.Warnings);
        Notes = reader.Notes;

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

    /// <summary>Where the time step comes from, or null when time is counted in frames.</summary>
    public string? TimeSource { get; }

    public IReadOnlyList<string> Notes { get; }

    public IReadOnlyList<string> Warnings => _warnings;

    /// <summary>Starts another pass over the frames.</summary>
    public FrameReader OpenFrames() => _open();

    private static IEnumerable<int> BiasAndLabelColumns(TableLayout table, ReadOptions options)
    {
        string?[] names = [.. options.Bias?.Columns ?? [], options.LabelColumn];
        return names.OfType<string>().Select(table.IndexOf).Where(column => column >= 0);
    }

    /// <summary>Stopping at the last frame wanted lets a user get at the good part of a damaged file.</summary>
    private static List<Timeline> ReadTimes(FrameReader reader, double lastFrame, CancellationToken cancellation)
    {
        List<Timeline> timelines = [];
        double label = 0;
        while (reader.Index < lastFrame && reader.MoveNext())
        {
            cancellation.ThrowIfCancellationRequested();
            if (timelines.Count == 0 || !reader.RunLabel.Equals(label))
            {
                timelines.Add(new Timeline(reader.Index, reader.HasSinglePrecisionTime));
                label = reader.RunLabel;
            }

            if (!timelines[^1].TryAdd(reader.Time))
            {
                throw reader.Error("the time is missing or not finite, or the frames before it have none.");
            }
        }

        return timelines.Count > 0 ? timelines : throw new InputException($"{reader.Path} holds no whole frame.");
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
            bool isUneven = runs.Exists(run => run.TimeStep != runs[0].TimeStep) || runs.Count > 1 + (timeline.Count / ShortestUsualRun);
            if (stepIsGiven && isUneven)
            {
                _warnings.Add(
                    $"{Path}: the times are uneven. Because `TimeStepPs` is given they are ignored, and the frames count as evenly spaced."
                );
                return [timeline.AsOneRun(wanted)];
            }

            double usual = runs.MaxBy(run => run.Count)!.TimeStep;
            double Rescaled(double time) => time / usual * wanted;
            runs = runs.ConvertAll(run => new Run(run.Ranges, Rescaled(run.StartTime), Rescaled(run.TimeStep)));
        }

        long repeated = timeline.Count - runs.Sum(run => run.Count);
        if (repeated > 0)
        {
            _warnings.Add(
                $"{Path}: time repeats or steps back, as after a restart. "
                    + $"The later frames win, which leaves out {repeated:N0} of {timeline.Count:N0}. "
                    + "If these are independent runs, give each its own file."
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
