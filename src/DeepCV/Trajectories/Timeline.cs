namespace DeepCV.Trajectories;

/// <summary>
/// Turns a file's times into runs: where time steps back the later frames win, and a gap starts a new run.
/// Only evenly spaced stretches are stored, so memory does not grow with the frames.
/// </summary>
internal sealed class Timeline(bool singlePrecision)
{
    /// <summary>A stretch this short at another spacing is a chance pattern of gaps, not a new output interval.</summary>
    private const int ShortStretch = 10;

    /// <summary>The share of a step by which a single interval may be off. A missing frame changes it by a whole step.</summary>
    private const double IntervalTolerance = 0.01;

    /// <summary>The same for the mean interval of a stretch, in which the rounding of single times averages out.</summary>
    private const double MeanStepTolerance = 1e-3;

    /// <summary>In steps. A frame this little before a restart's first is that same frame, with its time rounded otherwise.</summary>
    private const double SameFrameTolerance = 0.25;

    /// <summary>In steps. To allow for rounding coarser than this would hide a missing frame.</summary>
    private const double CoarsestRounding = 0.45;

    /// <summary>Times with more decimals than this count as not rounded.</summary>
    private const double FinestResolution = 1e-9;

    /// <summary>How far from a whole number a multiple of the resolution may be, once divided by it.</summary>
    private const double MultipleTolerance = 1e-4;

    /// <summary>The relative error of a time: one rounding in float32, or the sum of many in float64.</summary>
    private const double SingleError = 1.2e-7;
    private const double DoubleError = 1e-13;

    /// <summary>The relative error of a step, which an engine may have held in float32 whatever the file stores.</summary>
    private const double StepError = 2e-7;

    /// <summary>A restart loses the work since a checkpoint. A clock that returns to this first share of the run starts over.</summary>
    private const double StartOfRun = 0.05;

    private readonly List<Stretch> _stretches = [];

    /// <summary>The coarsest power of ten of which every time so far is a multiple: how a text file rounded them.</summary>
    private double _resolution = 1;

    public long Count { get; private set; }

    /// <summary>How many frames have the very time of the one before.</summary>
    public long Repeats { get; private set; }

    public double LastTime => _stretches[^1].End;

    /// <summary>From the first frame's time to the last one's.</summary>
    public double Span => LastTime - _stretches[0].Start;

    /// <summary>Converters that know no times write none, or the same one throughout.</summary>
    public bool HasClock => !double.IsNaN(LastTime) && (Count == 1 || Repeats < Count - 1);

    public bool StartsOverAt(double time) => time < LastTime && Count > 2 && time <= _stretches[0].Start + (StartOfRun * Span);

    /// <summary>Adds the next frame. Returns false if it has a time and the others have none, or the other way round.</summary>
    public bool TryAdd(long frame, double time)
    {
        bool differsFromOthers = Count > 0 && double.IsNaN(time) != double.IsNaN(_stretches[0].Start);
        if (double.IsInfinity(time) || differsFromOthers)
        {
            return false;
        }

        while (_resolution > FinestResolution && IsFractional(time / _resolution))
        {
            _resolution /= 10;
        }

        Repeats += Count > 0 && time == LastTime ? 1 : 0;
        if (_stretches is [.., var last] && (last.Count == 1 || frame == last.Frames.At(last.Count)) && Continues(last, time))
        {
            long spacing = last.Count == 1 ? frame - last.First : last.Spacing;
            _stretches[^1] = new Stretch(last.First, last.Count + 1, last.Start, time, spacing);
        }
        else
        {
            _stretches.Add(new Stretch(frame, 1, time, time));
        }

        Count++;
        return true;
    }

    /// <summary>All frames as one run, whatever their times.</summary>
    public Run AsOneRun(double timeStep)
    {
        List<FrameRange> ranges = [];
        _stretches.ForEach(stretch => stretch.Frames.AppendTo(ranges));
        return new Run(ranges, 0, timeStep);
    }

    /// <summary>The runs in order. A lone frame has no step, and gets 1.</summary>
    public List<Run> Runs()
    {
        List<Stretch> kept = WithoutSuperseded();
        double usual = UsualStep(kept);
        List<(List<FrameRange> Ranges, double Start, double TimeStep)> runs = [];
        double previousEnd = double.NaN;
        bool IsChance(Stretch stretch) => stretch.Count <= ShortStretch && !HasStep(stretch, usual);
        foreach (Stretch stretch in kept.SelectMany(stretch => IsChance(stretch) ? stretch.Singles() : [stretch]))
        {
            double step = HasStep(stretch, usual) ? usual : RoundedStep(stretch);
            bool continuesRun = runs.Count > 0 && runs[^1].TimeStep == step && IsStep(stretch.Start - previousEnd, step, stretch.Start);
            if (!continuesRun)
            {
                runs.Add(([], Simplest(stretch.Start, Uncertainty(stretch.Start) / 2), step));
            }

            stretch.Frames.AppendTo(runs[^1].Ranges);
            previousEnd = stretch.End;
        }

        return runs.ConvertAll(run => new Run(run.Ranges, run.Start, run.TimeStep));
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

    private static bool IsFractional(double value) => Math.Abs(value - Math.Round(value)) > MultipleTolerance;

    /// <summary>The parts of a stretch that are surely evenly spaced.</summary>
    private static IEnumerable<Stretch> EvenParts(Stretch stretch) =>
        stretch switch
        {
            // Of frames with one time, the last wins.
            { Count: > 1, Step: 0 } => [stretch.Single(stretch.Count - 1)],

            // Two frames need not be neighbours in time: a gap or a restart may lie between.
            { Count: 2 } => stretch.Singles(),
            _ => [stretch],
        };

    private bool Continues(Stretch stretch, double time)
    {
        if (double.IsNaN(time))
        {
            return true;
        }

        return stretch.Count == 1 ? time >= stretch.End : IsStep(time - stretch.End, stretch.Step, time);
    }

    /// <summary>That of the longest stretch, or else the least time between lone frames.</summary>
    private double UsualStep(List<Stretch> stretches)
    {
        Stretch longest = stretches.MaxBy(stretch => stretch.Count);
        if (longest.Count > 1)
        {
            return RoundedStep(longest);
        }

        IEnumerable<Stretch> gaps = stretches.Zip(stretches.Skip(1), (before, after) => new Stretch(0, 2, before.End, after.Start));
        return gaps.Select(RoundedStep).DefaultIfEmpty(1).Min();
    }

    private List<Stretch> WithoutSuperseded()
    {
        List<Stretch> kept = [];
        foreach (Stretch next in _stretches.SelectMany(EvenParts))
        {
            while (kept.Count > 0 && kept[^1].Start >= next.Start)
            {
                kept.RemoveAt(kept.Count - 1);
            }

            if (kept is [.., { Count: > 1 } last])
            {
                double framesBefore = Math.Ceiling(((next.Start - last.Start) / last.Step) - SameFrameTolerance);
                if (framesBefore < last.Count)
                {
                    long count = Math.Max(1, (long)framesBefore);
                    kept[^1] = last with { Count = count, End = last.Single(count - 1).End };
                }
            }

            kept.Add(next);
        }

        return kept;
    }

    private bool HasStep(Stretch stretch, double step)
    {
        if (stretch.Count == 1)
        {
            return true;
        }

        double rounding = Rounding(step, stretch.End) / (stretch.Count - 1);
        return Math.Abs(stretch.Step - step) <= (MeanStepTolerance * step) + rounding;
    }

    private bool IsStep(double difference, double step, double time) =>
        Math.Abs(difference - step) <= (IntervalTolerance * step) + Rounding(step, time);

    private double Rounding(double step, double time) => Uncertainty(time) + (_resolution < CoarsestRounding * step ? _resolution : 0);

    private double Uncertainty(double time) => Math.Abs(time) * (singlePrecision ? SingleError : DoubleError);

    private double RoundedStep(Stretch stretch)
    {
        double largestTime = Math.Max(Math.Abs(stretch.Start), Math.Abs(stretch.End));
        double error = (StepError * stretch.Step) + (Uncertainty(largestTime) / (stretch.Count - 1));
        return Simplest(stretch.Step, Math.Min(IntervalTolerance * stretch.Step, error));
    }

    private readonly record struct Stretch(long First, long Count, double Start, double End, long Spacing = 1)
    {
        public FrameRange Frames => new(First, Count, Spacing);

        public double Step => Count > 1 ? (End - Start) / (Count - 1) : 0;

        public Stretch Single(long index) => new(Frames.At(index), 1, Start + (index * Step), Start + (index * Step));

        public IEnumerable<Stretch> Singles()
        {
            for (long index = 0; index < Count; index++)
            {
                yield return Single(index);
            }
        }
    }
}
