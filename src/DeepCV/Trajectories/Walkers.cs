namespace DeepCV.Trajectories;

/// <summary>Sorts a file's frames into independent simulations: by a column that labels them, and where the clock starts over.</summary>
internal sealed class Walkers
{
    private readonly Dictionary<double, Timeline> _byLabel = [];
    private double _label;
    private long _rowsInBlock;

    /// <param name="reader">Before its first frame.</param>
    /// <param name="lastFrame">Stopping there lets a user get at the good part of a damaged file.</param>
    /// <param name="areMerged">Whether the rows that share a time are those of several walkers, always in the same order.</param>
    /// <param name="cancellation">Stops the pass.</param>
    public Walkers(FrameReader reader, double lastFrame, bool areMerged, CancellationToken cancellation)
    {
        Timeline? current = null;
        while (reader.Index < lastFrame && reader.MoveNext())
        {
            cancellation.ThrowIfCancellationRequested();
            current = TimelineOf(
                reader,
                current,
                !areMerged ? reader.RunLabel
                    : reader.Time == current?.LastTime ? _label + 1
                    : 0
            );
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

    /// <summary>
    /// Whether a table without a column of runs holds several walkers, as when their files were joined and sorted by time. A clock with
    /// too few digits repeats its times too, but then neighbouring rows are the more alike.
    /// </summary>
    public static bool AreMerged(FrameReader reader)
    {
        const int Rows = 2000;
        const int Columns = 20;
        const int FewestTimes = 10;
        const double ClearlyNearer = 0.9;
        if (reader.Table is not { Clock: not null, RunColumn: null } table)
        {
            return false;
        }

        int[] columns = [.. Enumerable.Range(0, table.Names.Count).Except(table.SetAside).Take(Columns)];
        List<(double Time, double[] Values)> rows = [];
        while (rows.Count < Rows && reader.MoveNext())
        {
            rows.Add((reader.Time, new double[columns.Length]));
            reader.Read(columns, rows[^1].Values);
        }

        int[] repeats = [.. rows.CountBy(row => row.Time).Select(time => time.Value).SkipLast(1)];
        double Steps(int column, int apart) =>
            rows.Zip(rows.Skip(apart), (a, b) => Math.Abs(a.Values[column] - b.Values[column])).Average();
        return repeats is [> 1 and var walkers, ..]
            && repeats.Length >= FewestTimes
            && repeats.All(count => count == walkers)
            && columns.Select((_, column) => Steps(column, walkers) / Steps(column, 1)).Where(double.IsFinite).DefaultIfEmpty(1).Average()
                < ClearlyNearer;
    }

    private Timeline TimelineOf(FrameReader reader, Timeline? current, double label)
    {
        if (current is not null && label.Equals(_label))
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

        _label = label;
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
