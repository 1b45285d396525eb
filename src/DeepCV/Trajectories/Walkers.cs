namespace DeepCV.Trajectories;

/// <summary>Sorts a file's frames into independent simulations: by a column that labels them, and where the clock starts over.</summary>
internal sealed class Walkers
{
    private readonly Dictionary<double, Timeline> _byLabel = [];
    private double _label;
    private long _rowsInBlock;

    /// <summary>Stopping at the last frame wanted lets a user get at the good part of a damaged file.</summary>
    public Walkers(FrameReader reader, double lastFrame, CancellationToken cancellation)
    {
        Timeline? current = null;
        while (reader.Index < lastFrame && reader.MoveNext())
        {
            cancellation.ThrowIfCancellationRequested();
            current = TimelineOf(reader, current);
            _rowsInBlock++;
            if (!current.TryAdd(reader.Index, reader.Time))
            {
                throw reader.Error("the time is missing or not finite, or the frames before it have none.");
            }
        }

        if (Timelines.Count == 0)
        {
            throw new InputException($"{reader.Path} holds no whole frame.");
        }
    }

    /// <summary>In the order of their first frames.</summary>
    public List<Timeline> Timelines { get; } = [];

    /// <summary>The frames at which the clock starts over.</summary>
    public List<long> FreshStarts { get; } = [];

    /// <summary>Whether the rows of one lie between those of another.</summary>
    public bool TakeTurns { get; private set; }

    private Timeline TimelineOf(FrameReader reader, Timeline? current)
    {
        if (current is not null && reader.RunLabel.Equals(_label))
        {
            if (!current.StartsOverAt(reader.Time))
            {
                return current;
            }

            FreshStarts.Add(reader.Index);
            return Start(reader);
        }

        // Without times, only single rows in turn show that a label which returns means the same run.
        if (_rowsInBlock > 1 && double.IsNaN(current!.LastTime))
        {
            _byLabel.Remove(_label);
        }

        _label = reader.RunLabel;
        _rowsInBlock = 0;
        if (_byLabel.TryGetValue(_label, out Timeline? earlier) && !(reader.Time <= earlier.LastTime))
        {
            TakeTurns = true;
            return earlier;
        }

        return Start(reader);
    }

    private Timeline Start(FrameReader reader)
    {
        Timelines.Add(new Timeline(reader.HasSinglePrecisionTime));
        return _byLabel[_label] = Timelines[^1];
    }
}
