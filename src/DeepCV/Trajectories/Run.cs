namespace DeepCV.Trajectories;

/// <summary>Evenly spaced frames of one file.</summary>
/// <param name="First">Its position in the file, from 0.</param>
/// <param name="Count">How many are used.</param>
/// <param name="Spacing">From one to the next, in the file. A stride makes it more than 1, and so do runs that take turns.</param>
internal readonly record struct FrameRange(long First, long Count, long Spacing = 1)
{
    public long At(long position) => First + (position * Spacing);

    /// <summary>Adds this to a list, as part of the last one where it goes on from that.</summary>
    public void AppendTo(List<FrameRange> ranges)
    {
        if (ranges is [.., var last])
        {
            long gap = First - last.At(last.Count - 1);
            if ((last.Count == 1 || gap == last.Spacing) && (Count == 1 || gap == Spacing))
            {
                ranges[^1] = new FrameRange(last.First, last.Count + Count, gap);
                return;
            }
        }

        ranges.Add(this);
    }
}

/// <summary>Frames evenly spaced in time. A restart can leave them in several ranges of their file.</summary>
/// <param name="Ranges">In the file's order.</param>
/// <param name="StartTime">In ps, or in frames when the file has no clock.</param>
/// <param name="TimeStep">Between the run's frames in the file, whatever the stride.</param>
/// <param name="Stride">Every so-manyth of those is used.</param>
internal sealed record Run(IReadOnlyList<FrameRange> Ranges, double StartTime, double TimeStep, int Stride = 1)
{
    /// <summary>In steps. A frame this near to a limit counts as within it, since times are rounded.</summary>
    private const double Slack = 1e-3;

    public long Count { get; } = Ranges.Sum(range => range.Count);

    /// <summary>The time between the frames in use.</summary>
    public double Interval => Stride * TimeStep;

    public double EndTime => TimeAt(Count - 1);

    public double TimeAt(long position) => StartTime + (position * Stride * TimeStep);

    /// <summary>Where the run's so-manyth frame lies in its file.</summary>
    public long FrameAt(long position)
    {
        int range = 0;
        for (; position >= Ranges[range].Count; range++)
        {
            position -= Ranges[range].Count;
        }

        return Ranges[range].At(position);
    }

    /// <summary>The part from <paramref name="begin"/> to <paramref name="end"/> inclusive, thinned; null if nothing is left.</summary>
    public Run? Cut(Duration? begin, Duration? end, int stride)
    {
        long from = begin is { } first ? FramesBefore(first) : 0;
        long to = end is { } last ? FramesThrough(last) : Count;
        List<FrameRange> kept = [];
        long position = 0;
        long next = from;
        foreach (FrameRange range in Ranges)
        {
            long stop = Math.Min(to, position + range.Count);
            if (next < stop)
            {
                long count = ((stop - next - 1) / stride) + 1;
                kept.Add(new FrameRange(range.At(next - position), count, range.Spacing * stride));
                next += count * stride;
            }

            position += range.Count;
        }

        return kept.Count == 0 ? null : new Run(kept, TimeAt(from), TimeStep, Stride * stride);
    }

    /// <summary>At most so many frames from its start.</summary>
    public Run First(long count) => Cut(null, Duration.FromFrames(FrameAt(Math.Min(count, Count) - 1)), 1)!;

    private long FramesBefore(Duration limit) =>
        limit.IsFrames ? CountBefore(limit.Value) : (long)Math.Max(0, Math.Ceiling(StepsTo(limit.Value) - Slack));

    private long FramesThrough(Duration limit) =>
        limit.IsFrames ? CountBefore(limit.Value + 1) : (long)Math.Min(Count, Math.Floor(StepsTo(limit.Value) + Slack) + 1);

    private double StepsTo(double time) => (time - StartTime) / Interval;

    private long CountBefore(double frame) =>
        Ranges.Sum(range => (long)Math.Clamp(Math.Ceiling((frame - range.First) / range.Spacing), 0, range.Count));
}
