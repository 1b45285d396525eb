namespace DeepCV.Trajectories;

/// <summary>
/// Turns a file's times into runs: where time steps back the later frames win, and a gap starts a new run.
/// Only evenly spaced stretches are stored, so memory does not grow with the frames.
/// </summary>
internal sealed class Timeline(long firstFrame, bool singlePrecision)
{
    /// <summary>A stretch this short at another spacing is a chance pattern of gaps, not a new output interval.</summary>
    private const int ShortStretch = 10;

    private readonly List<Stretch> _stretches = [];

    /// <summary>The coarsest power of ten of which every time so far is a multiple: how a text file rounded them.</summary>
    private double _resolution = 1;

    public long Count { get; private set; }

    /// <summary>Converters that know no times write none, or the same one throughout.</summary>
    public bool HasClock => _stretches is not ([] or [{ Count: > 1, Step: 0 }] or [{ Start: double.NaN }]);

    /// <summary>Adds the next frame. Returns false if it has a time and the others have none, or the other way round.</summary>
    public bool TryAdd(double time)
    {
        if (double.IsInfinity(time) || (Count > 0 && double.IsNaN(time) != double.IsNaN(_stretches[0].Start)))
        {
            return false;
        }

        while (_resolution > 1e-9 && Math.Abs((time / _resolution) - Math.Round(time / _resolution)) > 1e-4)
        {
            _resolution /= 10;
        }

        if (
            _stretches is [.., var last]
            && (double.IsNaN(time) || (last.Count == 1 ? time >= last.End : IsStep(time - last.End, last.Step, time)))
        )
        {
            _stretches[^1] = last with { Count = last.Count + 1, End = time };
        }
        else
        {
            _stretches.Add(new Stretch(firstFrame + Count, 1, time, time));
        }

        Count++;
        return true;
    }

    /// <summary>All frames as one run, whatever their times.</summary>
    public Run AsOneRun(double timeStep) => new([new FrameRange(firstFrame, Count)], 0, timeStep);

    /// <summary>The runs in order. A lone frame has no step, and gets 1.</summary>
    public List<Run> Runs()
    {
        List<Stretch> kept = WithoutSuperseded();
        Stretch longest = kept.MaxBy(stretch => stretch.Count);
        double usual =
            longest.Count > 1 ? RoundedStep(longest)
            : kept.Count > 1 ? kept.Zip(kept.Skip(1), (a, b) => new Stretch(0, 2, a.End, b.Start)).Select(RoundedStep).Min()
            : 1;
        List<Run> runs = [];
        List<FrameRange> ranges = [];
        double previousEnd = double.NaN;
        foreach (Stretch stretch in kept.SelectMany(s => s.Count <= ShortStretch && !HasStep(s, usual) ? s.Singles() : [s]))
        {
            double step = HasStep(stretch, usual) ? usual : RoundedStep(stretch);
            if (runs.Count == 0 || runs[^1].TimeStep != step || !IsStep(stretch.Start - previousEnd, step, stretch.Start))
            {
                runs.Add(new Run(ranges = [], Simplest(stretch.Start, Uncertainty(stretch.Start) / 2), step));
            }

            ranges.Add(new FrameRange(stretch.First, stretch.Count));
            previousEnd = stretch.End;
        }

        return runs;
    }

    /// <summary>The number with the fewest digits within a margin, so that float32's 0.100000001 is 0.1.</summary>
    private static double Simplest(double value, double margin)
    {
        for (int decimals = 0; decimals <= 15; decimals++)
        {
            if (Math.Abs(Math.Round(value, decimals) - value) <= margin)
            {
                return Math.Round(value, decimals);
            }
        }

        return value;
    }

    private List<Stretch> WithoutSuperseded()
    {
        List<Stretch> kept = [];

        // The two frames of a stretch of two need not be neighbours in time: a gap or a restart may lie between.
        foreach (
            Stretch next in _stretches.SelectMany(s =>
                s.Count > 1 && s.Step == 0 ? [s.Single(s.Count - 1)]
                : s.Count == 2 ? s.Singles()
                : [s]
            )
        )
        {
            while (kept.Count > 0 && kept[^1].Start >= next.Start)
            {
                kept.RemoveAt(kept.Count - 1);
            }

            if (
                kept is [.., { Count: > 1 } last]
                && Math.Ceiling(((next.Start - last.Start) / last.Step) - 0.25) is var before
                && before < last.Count
            )
            {
                long count = Math.Max(1, (long)before);
                kept[^1] = last with { Count = count, End = last.Single(count - 1).End };
            }

            kept.Add(next);
        }

        return kept;
    }

    private bool HasStep(Stretch stretch, double step) =>
        stretch.Count == 1 || Math.Abs(stretch.Step - step) <= (1e-3 * step) + (Rounding(step, stretch.End) / (stretch.Count - 1));

    private bool IsStep(double difference, double step, double time) => Math.Abs(difference - step) <= (0.01 * step) + Rounding(step, time);

    private double Rounding(double step, double time) => Uncertainty(time) + (_resolution < 0.45 * step ? _resolution : 0);

    private double Uncertainty(double time) => Math.Abs(time) * (singlePrecision ? 1.2e-7 : 1e-13);

    private double RoundedStep(Stretch stretch) =>
        Simplest(
            stretch.Step,
            Math.Min(
                0.01 * stretch.Step,
                (2e-7 * stretch.Step) + (Uncertainty(Math.Max(Math.Abs(stretch.Start), Math.Abs(stretch.End))) / (stretch.Count - 1))
            )
        );

    private readonly record struct Stretch(long First, long Count, double Start, double End)
    {
        public double Step => Count > 1 ? (End - Start) / (Count - 1) : 0;

        public Stretch Single(long index) => new(First + index, 1, Start + (index * Step), Start + (index * Step));

        public IEnumerable<Stretch> Singles()
        {
            for (long index = 0; index < Count; index++)
            {
                yield return Single(index);
            }
        }
    }
}
