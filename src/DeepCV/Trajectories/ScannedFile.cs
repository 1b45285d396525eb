namespace DeepCV.Trajectories;

/// <summary>What one pass over a file's frame headers tells: its layout, and which frames make up which runs.</summary>
internal sealed record ScannedFile(string Path, int AtomCount, TableLayout? Table, IReadOnlyList<Run> Runs, IReadOnlyList<string> Warnings)
{
    /// <summary>Where the time step comes from, or null when time is counted in frames.</summary>
    public string? TimeSource { get; init; }

    public static ScannedFile Scan(string path, ReadOptions options, CancellationToken cancellation)
    {
        using FrameReader reader = FileFormats.OpenFrames(path);
        var timeline = new Timeline(0, reader.HasSinglePrecisionTime);
        while (reader.MoveNext())
        {
            cancellation.ThrowIfCancellationRequested();
            if (!timeline.TryAdd(reader.TimePs))
            {
                throw reader.Error("the time is missing or not finite, or the frames before it have none.");
            }
        }

        if (timeline.Count == 0)
        {
            throw new InputException($"{path} holds no whole frame.");
        }

        List<string> warnings = [.. reader.Warnings];
        List<Run> runs = RunsOf(timeline, options.TimeStepPs, path, warnings);
        string? source = options.TimeStepPs is not null ? "--dt" : timeline.HasClock ? reader.TimeSource : null;
        if (source is null && (options.Begin is { IsFrames: false } || options.End is { IsFrames: false }))
        {
            throw new InputException($"{path} gives no times, so --begin and --end must count frames. Or give the time between frames with --dt.");
        }

        List<Run> kept = [.. runs.Select(run => run.Cut(options.Begin, options.End, options.Stride)).OfType<Run>()];
        if (kept.Count == 0)
        {
            double last = runs[^1].StartTime + ((runs[^1].Count - 1) * runs[^1].TimeStep);
            warnings.Add($"{path} has no frame from --begin to --end: its {Wording.Count(timeline.Count, "frame")} go from " +
                $"{Wording.Number(runs[0].StartTime, 9)} to {Wording.Number(last, 9)} {Units.TimeUnit(source is not null)}.");
        }

        return new ScannedFile(path, reader.AtomCount, reader.Table, kept, warnings) { TimeSource = source };
    }

    private static List<Run> RunsOf(Timeline timeline, double? givenStep, string path, List<string> warnings)
    {
        if (!timeline.HasClock)
        {
            return [timeline.AsOneRun(givenStep ?? 1)];
        }

        List<Run> runs = timeline.Runs();
        if (timeline.Count == 1 || double.IsNaN(runs[0].TimeStep))
        {
            runs[0] = runs[0] with { TimeStep = givenStep ?? 1 };
        }

        if (givenStep is { } step)
        {
            if (runs.Exists(run => run.TimeStep != runs[0].TimeStep) || runs.Count > 1 + (timeline.Count / 4))
            {
                warnings.Add($"{path}: the times are uneven. Because --dt is given they are ignored, and the frames count as evenly spaced.");
                return [timeline.AsOneRun(step)];
            }

            runs = runs.ConvertAll(run => run with { StartTime = run.StartTime * step / run.TimeStep, TimeStep = step });
        }

        long repeated = timeline.Count - runs.Sum(run => run.Count);
        if (repeated > 0)
        {
            warnings.Add($"{path}: time steps back, as after a restart. The later frames win, which leaves out {repeated:N0} of {timeline.Count:N0}. " +
                "If these are independent runs, give each its own file.");
        }

        if (runs.Count > 1)
        {
            warnings.Add($"{path}: gaps in time split it into {runs.Count:N0} runs; the second starts at frame {runs[1].Ranges[0].First} ({Wording.Number(runs[1].StartTime, 9)} ps).");
        }

        return runs;
    }
}
