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
        TableLayout table = set.First.Table
            ?? throw new InputException($"{set.First.Path} is not a table, so it has no column {Wording.Quote(names[0])}.");
        ColumnInput Find(string name)
        {
            int index = table.IndexOf(name);
            return index >= 0
                ? new ColumnInput(index, table.Names[index])
                : throw new InputException($"{set.First.Path} has no column {Wording.Quote(name)}. {Wording.Suggest(name, table.Names)}");
        }

        var inputs = new ColumnInputs(table.Names.Count, table.HasHeader, [.. names.Select(Find)]);
        List<double> sums = [];
        FrameStream.Map(set, inputs, 1, () => Sum, (_, rows) => sums.AddRange(rows), new RunLog(), cancellation);
        return [.. sums];
    }

    private static void Sum(in Frame frame, Span<double> row)
    {
        row[0] = 0;
        foreach (double value in frame.Values)
        {
            row[0] += value;
        }
    }
}
