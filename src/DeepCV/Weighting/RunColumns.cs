using DeepCV.Features;

namespace DeepCV.Weighting;

/// <summary>Columns that the tables of all runs have.</summary>
/// <param name="Runs">Each simulation's table, and its frames among all in use.</param>
/// <param name="Names">As in the first table.</param>
/// <param name="Values">Each in every frame.</param>
/// <param name="Periods">Of each, or 0.</param>
internal sealed record RunColumns((string Path, Range Rows)[] Runs, string[] Names, double[][] Values, double[] Periods)
{
    /// <summary>All pairs of so many are tried as the coordinates of windows.</summary>
    private const int MostColumns = 12;

    /// <summary>Takes 400 MB.</summary>
    private const long MostValues = 50_000_000;

    /// <summary>The first few quantities, without any that has a flaw.</summary>
    public static RunColumns Shared(List<BiasTable> tables, CancellationToken cancellation)
    {
        int most = (int)Math.Clamp(MostValues / tables.Sum(table => table.Frames.FrameCount), 2, MostColumns);
        string[] shared = [.. tables[0].Quantities.Where(name => tables.TrueForAll(table => table.Layout.IndexOf(name) >= 0)).Take(most)];
        RunColumns? Named(string[] names) => Read(tables, _ => names, table => table.TryColumns(names, cancellation));
        return Named(shared) ?? Named(Array.FindAll(shared, name => Named([name]) is not null))!;
    }

    /// <summary>The first so many quantities of each table, as WHAM reads them.</summary>
    public static RunColumns Leading(List<BiasTable> tables, int count, CancellationToken cancellation)
    {
        string[] NamesIn(BiasTable table) =>
            table.Quantities.Take(count).ToArray() is var names && names.Length == count
                ? names
                : throw new InputException($"{table.Path} needs {Wording.Count(count, "column")} beside its time, for its window.");
        return Read(tables, NamesIn, table => [.. NamesIn(table).Select(name => table.Sums([name], cancellation))])!;
    }

    /// <summary>Each frame's position in <see cref="Runs"/>.</summary>
    public int[] RunOfFrame() => [.. Runs.SelectMany((run, index) => Enumerable.Repeat(index, run.Rows.End.Value - run.Rows.Start.Value))];

    private static RunColumns? Read(List<BiasTable> tables, Func<BiasTable, string[]> namesIn, Func<BiasTable, double[][]?> read)
    {
        string[] names = namesIn(tables[0]);
        double[][] values = Array.ConvertAll(names, _ => new double[tables.Sum(table => table.Frames.FrameCount)]);
        var periods = new double[names.Length];
        List<(string Path, Range Rows)> runs = [];
        int start = 0;
        foreach (BiasTable table in tables)
        {
            if (read(table) is not { } columns)
            {
                return null;
            }

            for (int column = 0; column < names.Length; column++)
            {
                columns[column].CopyTo(values[column], start);
                double period = ColumnPeriods.Of(table.Layout, namesIn(table)[column], columns[column], table.Frames.RowsOfRuns());
                periods[column] = Math.Max(periods[column], period);
            }

            foreach (int frames in table.Simulations)
            {
                runs.Add((table.Path, start..(start + frames)));
                start += frames;
            }
        }

        return new RunColumns([.. runs], names, values, periods);
    }
}
