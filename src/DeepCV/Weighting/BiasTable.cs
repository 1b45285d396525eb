using DeepCV.Features;
using DeepCV.Trajectories;
using DeepCV.Trajectories.Tables;

namespace DeepCV.Weighting;

/// <summary>The table that describes the frames of one input.</summary>
/// <param name="Frames">The input.</param>
/// <param name="Table">The input itself, or a COLVAR.</param>
/// <param name="Rows">In a COLVAR, the row of each frame.</param>
internal sealed record BiasTable(TrajectorySet Frames, TrajectorySet Table, int[]? Rows)
{
    /// <summary>Which of the input files it belongs to.</summary>
    public int Input { get; init; }

    /// <summary>Whether a COLVAR's values show that its rows are those of the frames.</summary>
    public bool IsConfirmed { get; init; }

    /// <summary>The frames of each simulation in the input. Runs that only a gap in time parts are one.</summary>
    public List<int> Simulations
    {
        get
        {
            List<int> counts = [];
            double end = double.MaxValue;
            foreach ((_, Run run) in Frames.Runs)
            {
                bool goesOn = run.StartTime > end && Frames.HasClock;
                counts.AddRange(goesOn ? [] : [0]);
                counts[^1] += (int)run.Count;
                end = run.EndTime;
            }

            return counts;
        }
    }

    public string Path => Table.First.Path;

    public TableLayout Layout => Table.First.Table!;

    /// <summary>The columns that are no clock and no bookkeeping.</summary>
    public IEnumerable<string> Quantities => Layout.Names.Where((_, column) => !Layout.SetAside.Contains(column));

    public static BiasTable Open(TrajectorySet frames, string? path, FrameSignals signals, RunLog log, CancellationToken cancellation)
    {
        if (path is null)
        {
            return new BiasTable(frames, frames, null);
        }

        // Its warnings matter, but its notes would read as if it were an input.
        var options = new ReadOptions { Threads = frames.Options.Threads, Bias = frames.Options.Bias! with { Files = [] } };
        TrajectorySet colvar = TrajectorySet.Open([path], options, log: null, cancellation);
        foreach (string warning in colvar.First.Warnings)
        {
            log.Warn(warning);
        }

        if (colvar.First.Table is null)
        {
            throw new InputException($"{path} is not a table, so it cannot hold the bias of {frames.First.Path}.");
        }

        return RowMatch.Find(new BiasTable(frames, colvar, null), signals, log, cancellation);
    }

    /// <summary>The sum of some columns at each frame.</summary>
    public double[] Sums(IReadOnlyList<string> names, CancellationToken cancellation) =>
        AtFrames(ColumnValues.Sums(Table, names, cancellation));

    /// <summary>Each of some columns at each frame; null if one is missing or not finite.</summary>
    public double[][]? TryColumns(IReadOnlyList<string> names, CancellationToken cancellation) =>
        ColumnValues.TryColumns(Table, names, cancellation) is { } columns ? Array.ConvertAll(columns, AtFrames) : null;

    /// <summary>From a value for each row of the table.</summary>
    public double[] AtFrames(double[] ofRows) => Rows is null ? ofRows : Array.ConvertAll(Rows, row => ofRows[row]);
}
