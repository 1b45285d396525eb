namespace DeepCV.Trajectories;

/// <summary>Frames of one file, a stride apart.</summary>
/// <param name="First">Its position in the file, from 0.</param>
/// <param name="Count">How many are used.</param>
internal readonly record struct FrameRange(long First, long Count);

/// <summary>Frames evenly spaced in time. A restart can leave them in several ranges of their file.</summary>
/// <param name="Ranges">In the file's order.</param>
/// <param name="StartTime">In ps, or in frames when the file has no clock.</param>
/// <param name="TimeStep">Between frames of the file, whatever the stride.</param>
internal sealed record Run(IReadOnlyList<FrameRange> Ranges, double StartTime, double TimeStep)
{
    /// <summary>In steps. A frame this near to a limit counts as within it, since times are rounded.</summary>
    private const double Slack = 1e-3;

    public long Count => Ranges.Sum(range => range.Count);

    /// <summary>The last frame's time, before any stride.</summary>
    public double EndTime => StartTime + ((Count - 1) * TimeStep);

    public double TimeAt(long position, int stride) => StartTime + (position * stride * TimeStep);

    /// <summary>Where the run's so-manyth frame lies in its file.</summary>
    public long FrameAt(long position, int stride)
    {
        int range = 0;
        for (; position >= Ranges[range].Count; range++)
        {
            position -= Ranges[range].Count;
        }

        return Ranges[range].First + (position * stride);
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
                kept.Add(new FrameRange(range.First + next - position, count));
                next += count * stride;
            }

            position += range.Count;
        }

        return kept.Count == 0 ? null : new Run(kept, StartTime + (from * TimeStep), TimeStep);
    }

    private long FramesBefore(Duration limit) =>
        limit.IsFrames ? CountBefore(limit.Value) : (long)Math.Max(0, Math.Ceiling(StepsTo(limit.Value) - Slack));

    private long FramesThrough(Duration limit) =>
        limit.IsFrames ? CountBefore(limit.Value + 1) : (long)Math.Min(Count, Math.Floor(StepsTo(limit.Value) + Slack) + 1);

    private double StepsTo(double time) => (time - StartTime) / TimeStep;

    private long CountBefore(double frame) => Ranges.Sum(range => (long)Math.Clamp(frame - range.First, 0, range.Count));
}
