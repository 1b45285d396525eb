using System.Numerics;
using DeepCV.Trajectories;
using DeepCV.Trajectories.Formats;
using DeepCV.Trajectories.Tables;

namespace DeepCV.Features;

/// <summary>Checks a user's arrays and presents them as tables, so that all later steps treat them as they treat files.</summary>
internal static class ArrayRuns
{
    public static TrajectorySet Open<T>(
        IEnumerable<T[,]> runs,
        IEnumerable<string>? names,
        double? timeStepPs,
        RunLog log,
        CancellationToken cancellation
    )
        where T : INumberBase<T>
    {
        ArgumentNullException.ThrowIfNull(runs);
        if (timeStepPs is { } step && !(step > 0 && double.IsFinite(step)))
        {
            throw new InputException($"`timeStepPs` must be above zero, not {step}.");
        }

        // Training reads some frames again, by when the caller may have reused the arrays.
        List<T[,]> copies = [.. runs.Select(Copy)];
        int width = CommonWidth(copies);
        TableLayout layout = names is null ? TableLayout.Unnamed(width) : NamedLayout([.. names], width);

        Func<FrameReader> Opener(T[,] rows, int run) => () => FrameReader.Open(new ArrayReader<T>(NameOf(run), rows, layout));
        return TrajectorySet.OfTables(copies.Select(Opener), new ReadOptions { TimeStepPs = timeStepPs }, log, cancellation);
    }

    private static string NameOf(int run) => $"runs[{run}]";

    private static T[,] Copy<T>(T[,]? rows, int run)
    {
        if (rows is null || rows.Length == 0)
        {
            throw new InputException($"{NameOf(run)} is empty. A run needs a row for each frame and a column for each feature.");
        }

        return (T[,])rows.Clone();
    }

    private static int CommonWidth<T>(List<T[,]> runs)
    {
        if (runs.Count == 0)
        {
            throw new InputException("`runs` is empty. Give an array for each run.");
        }

        int width = runs[0].GetLength(1);
        int other = runs.FindIndex(rows => rows.GetLength(1) != width);
        if (other >= 0)
        {
            throw new InputException(
                $"{NameOf(other)} has {Wording.Count(runs[other].GetLength(1), "column")}, but {NameOf(0)} has {width:N0}. "
                    + "Every run must hold the same features, with a row for each frame."
            );
        }

        return width;
    }

    /// <summary>Unlike a file's header, the names set no column aside as a time or a bias.</summary>
    private static TableLayout NamedLayout(string[] names, int width)
    {
        if (names.Length != width)
        {
            throw new InputException(
                $"`names` has {Wording.Count(names.Length, "name")} for {Wording.Count(width, "column")}. Give one for each."
            );
        }

        HashSet<string> seen = [];
        foreach ((int column, string name) in names.Index())
        {
            // A column called * would be all that the pattern for every column finds.
            if (string.IsNullOrWhiteSpace(name) || name == "*")
            {
                throw new InputException($"`names` gives column {column} no name: {Wording.Quote(name)}.");
            }

            if (!seen.Add(name))
            {
                throw new InputException($"`names` has {Wording.Quote(name)} twice. Give each column a name of its own.");
            }
        }

        return new TableLayout(names, HasHeader: true);
    }
}
