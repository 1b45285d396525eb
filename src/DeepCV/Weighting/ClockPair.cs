using DeepCV.Features;
using DeepCV.Trajectories;

namespace DeepCV.Weighting;

/// <summary>A trajectory's frames and its COLVAR's rows on one scale: steps where both have them, else time, else position.</summary>
/// <param name="OfFrames">Of the frames in use.</param>
/// <param name="OfRows">Of all rows.</param>
/// <param name="Unit">Of both.</param>
/// <param name="PerTime">How far the scale moves in one unit of the frames' own time.</param>
internal sealed record ClockPair(double[] OfFrames, double[] OfRows, string Unit, double PerTime)
{
    /// <summary>Why the scales may not start together; null where nothing suggests it.</summary>
    public string? Doubt { get; private init; }

    /// <summary>Whether both files start and end together, within a frame.</summary>
    public bool SpansAgree { get; private init; }

    public static ClockPair Of(TrajectorySet frames, TrajectorySet table, CancellationToken cancellation)
    {
        ScannedFile file = frames.First;
        if (StepsOf(table, cancellation) is { } ofRows && StepsOf(frames, cancellation) is { Length: > 1 } steps)
        {
            double duration = frames.Runs[^1].Run.EndTime - frames.Runs[0].Run.StartTime;
            return new ClockPair(steps, ofRows, "steps", (steps[^1] - steps[0]) / duration).WithDoubt(frames, isOwnClock: true);
        }

        if (table.HasClock)
        {
            return frames.HasClock
                ? new ClockPair([.. frames.Times()], [.. table.Times()], "ps", 1).WithDoubt(frames, frames.Options.TimeStepPs is null)
                : throw new InputException(
                    $"{file.Path} gives no times, so its frames cannot be matched to the bias in {table.First.Path}. "
                        + "Give the time between frames with `TimeStepPs`."
                );
        }

        double step = frames.Runs[0].Run.TimeStep;
        double framesInFile = ((file.Span.End - file.Span.Start) / step) + 1;
        double perTime = Math.Max(1, Math.Round(table.FrameCount / framesInFile)) / step;
        double[] positions = [.. frames.Times().Select(time => (time - file.Span.Start) * perTime)];
        return new ClockPair(positions, [.. table.Times().Select(time => time - table.First.Span.Start)], "rows", perTime)
        {
            SpansAgree = Math.Round(framesInFile) == table.FrameCount,
            Doubt =
                Math.Round(framesInFile) == table.FrameCount
                    ? null
                    : $"they share no clock, and there are {framesInFile:N0} frames for {table.FrameCount:N0} rows",
        };
    }

    public string Describe(double value) => Unit == "steps" ? $"step {Wording.Number(value, 12)}" : $"{Wording.Number(value, 9)} {Unit}";

    /// <summary>Of the frames in use; null where there are none, or a converter has put the frames' numbers in their place.</summary>
    private static double[]? StepsOf(TrajectorySet set, CancellationToken cancellation)
    {
        if (set.First.Table is { } table)
        {
            string? name = table.Names.FirstOrDefault(name => name.ToLowerInvariant() is "step" or "steps" or "timestep");
            return name is null ? null : ColumnValues.Sums(set, [name], cancellation);
        }

        List<double> all = [];
        using FrameReader reader = set.First.OpenFrames();
        long last = set.Runs.Max(entry => entry.Run.FrameAt(entry.Run.Count - 1));
        while (reader.Index < last && reader.MoveNext())
        {
            cancellation.ThrowIfCancellationRequested();
            all.Add(reader.Step);
        }

        bool countsSteps = all.Count > 1 && all[^1] - all[^2] > (reader.TimeIsInPs ? 1 : 0);
        return countsSteps ? [.. set.Locate(Enumerable.Range(0, (int)set.FrameCount)).Select(place => all[(int)place.Frame])] : null;
    }

    /// <summary>A DCD stores only where its clock starts, and programs differ on that. A given time step says nothing of it.</summary>
    private ClockPair WithDoubt(TrajectorySet frames, bool isOwnClock)
    {
        const double Rounding = 1e-3;
        Run first = frames.Runs[0].Run;
        double OnScale(double time) => OfFrames[0] + ((time - first.StartTime) * PerTime);
        (double start, double end) = (OnScale(frames.First.Span.Start), OnScale(frames.First.Span.End));
        double frame = first.TimeStep * PerTime;
        (double early, double late) = ((start - OfRows[0]) / frame, (end - OfRows[^1]) / frame);
        bool mayHaveRestarted = frames.First.Format == "DCD" || Math.Abs(early - late) <= 1 + Rounding;
        bool isInDoubt = isOwnClock
            ? mayHaveRestarted && Math.Min(Math.Abs(early), Math.Abs(late)) > 1 + Rounding
            : Math.Max(Math.Abs(early), Math.Abs(late)) > 1 - Rounding;
        string spans =
            $"the frames go from {Describe(start)} to {Describe(end)}, but the rows from {Describe(OfRows[0])} to {Describe(OfRows[^1])}";
        return this with { Doubt = isInDoubt ? spans : null, SpansAgree = Math.Max(Math.Abs(early), Math.Abs(late)) <= 1 + Rounding };
    }
}
