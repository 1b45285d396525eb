using DeepCV.Trajectories;
using DeepCV.Trajectories.Tables;

namespace DeepCV.Features;

/// <summary>
/// Only PLUMED says which columns are angles. In other tables an angle shows by jumping from one end of a turn to the other.
/// </summary>
internal static class ColumnPeriods
{
    /// <summary>Read from the start of each run, in a few hundredths of a second.</summary>
    private const int MostValues = 1_000_000;

    /// <summary>In turns. Noise that happens to span one turn does not make such a step three times.</summary>
    private const double Jump = 0.9;
    private const int FewestJumps = 3;

    /// <summary>In turns, for π printed as 3.142.</summary>
    private const double Rounding = 1e-3;

    private static readonly double[] Turns = [360, Math.Tau];

    /// <summary>For each named column its period, declared or seen; 0 for none.</summary>
    public static double[] Of(TrajectorySet set, IReadOnlyList<string> names)
    {
        TableLayout table = set.First.Table!;
        TrajectorySet starts = set.WithRuns(run => run.First(Math.Max(2, MostValues / names.Count / set.Runs.Count)));
        double[][]? columns = ColumnValues.TryColumns(starts, names, CancellationToken.None);
        return [.. names.Select((name, column) => Of(table, name, columns?[column] ?? [0], starts.RowsOfRuns()))];
    }

    /// <summary>The same for values that were read.</summary>
    public static double Of(TableLayout table, string name, double[] values, IEnumerable<Range> runs) =>
        table.Periods.TryGetValue(table.IndexOf(name), out double given) ? given : Array.Find(Turns, turn => WrapsAt(turn, values, runs));

    private static bool WrapsAt(double turn, double[] values, IEnumerable<Range> runs)
    {
        (double least, double most) = (values.Min() / turn, values.Max() / turn);
        bool SpansTurnFrom(double start) => least >= start - Rounding && most <= start + 1 + Rounding && most - least > Jump;
        int JumpsIn(double[] run) => run.Zip(run.Skip(1)).Count(step => Math.Abs(step.Second - step.First) > Jump * turn);
        return (SpansTurnFrom(0) || SpansTurnFrom(-0.5)) && runs.Sum(rows => JumpsIn(values[rows])) >= FewestJumps;
    }
}
