using DeepCV.Geometry;
using DeepCV.Trajectories;
using DeepCV.Trajectories.Tables;

namespace DeepCV.Features;

/// <summary>Reads columns that describe the frames, such as a bias, and are no features.</summary>
internal static class ColumnValues
{
    /// <summary>The sum of the named columns in every row, in float64.</summary>
    public static double[] Sums(TrajectorySet set, IReadOnlyList<string> names, CancellationToken cancellation)
    {
        List<double> sums = new((int)set.FrameCount);
        FrameStream.Map(set, InputsOf(set, names), 1, () => Sum, (_, rows) => sums.AddRange(rows), new RunLog(), cancellation);
        return [.. sums];
    }

    /// <summary>Each named column, in every row.</summary>
    public static double[][] Columns(TrajectorySet set, IReadOnlyList<string> names, CancellationToken cancellation)
    {
        double[][] columns = [.. names.Select(_ => new double[set.FrameCount])];
        void Keep(Chunk chunk, ReadOnlySpan<double> rows)
        {
            for (int i = 0; i < rows.Length; i++)
            {
                columns[i % columns.Length][chunk.FirstRow + (i / columns.Length)] = rows[i];
            }
        }

        FrameStream.Map(set, InputsOf(set, names), names.Count, () => Copy, Keep, new RunLog(), cancellation);
        return columns;
    }

    /// <summary>One column, whose values need not be finite. The function checks and converts each.</summary>
    public static double[] Raw(TrajectorySet set, string name, Func<double, FrameReader, double> convert, CancellationToken cancellation)
    {
        ColumnInputs inputs = InputsOf(set, [name]);
        var values = new double[set.FrameCount];
        foreach (IGrouping<ScannedFile, Chunk> chunks in Chunk.Split(set, int.MaxValue).GroupBy(chunk => chunk.File))
        {
            using FrameReader reader = chunks.Key.OpenFrames();
            int[] column = inputs.IndicesIn(chunks.Key);
            IEnumerable<(long Frame, int Row)> places = chunks.SelectMany(chunk =>
                Enumerable.Range(0, chunk.Count).Select(i => (chunk.FirstFrame + (i * chunk.Spacing), (int)chunk.FirstRow + i))
            );
            foreach ((long frame, int row) in places.OrderBy(place => place.Frame))
            {
                cancellation.ThrowIfCancellationRequested();
                reader.MoveTo(frame);
                reader.Read(column, values.AsSpan(row, 1));
                values[row] = convert(values[row], reader);
            }
        }

        return values;
    }

    /// <summary>The same for columns that nobody asked for, whose flaws are therefore no error. Null if they have one.</summary>
    public static double[][]? TryColumns(TrajectorySet set, IReadOnlyList<string> names, CancellationToken cancellation)
    {
        try
        {
            return names.Count == 0 ? [] : Columns(set, names, cancellation);
        }
        catch (InputException)
        {
            return null;
        }
    }

    /// <summary>Those of the columns that have no flaw.</summary>
    public static (string Name, double[] Values)[] Readable(TrajectorySet set, string[] names, CancellationToken cancellation) =>
        TryColumns(set, names, cancellation) is { } all
            ? [.. names.Zip(all)]
            : [.. names.SelectMany(name => (TryColumns(set, [name], cancellation) ?? []).Select(values => (name, values)))];

    private static ColumnInputs InputsOf(TrajectorySet set, IReadOnlyList<string> names)
    {
        TableLayout table = set.First.Table
            ?? throw new InputException($"{set.First.Path} is not a table, so it has no column {Wording.Quote(names[0])}.");
        ColumnInput Find(string name)
        {
            int index = table.IndexOf(name);
            return index >= 0
                ? new ColumnInput(index, table.Names[index])
                : throw new InputException($"{set.First.Path} has no column {Wording.Quote(name)}. {Wording.Suggest(name, table.Names)}");
        }

        return new ColumnInputs(table.Names.Count, table.HasHeader, [.. names.Select(Find)]);
    }

    private static void Copy(in Frame frame, Span<double> row) => frame.Values.CopyTo(row);

    private static void Sum(in Frame frame, Span<double> row)
    {
        row[0] = 0;
        foreach (double value in frame.Values)
        {
            row[0] += value;
        }
    }
}
