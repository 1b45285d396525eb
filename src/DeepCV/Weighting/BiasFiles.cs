using DeepCV.Trajectories;
using DeepCV.Trajectories.Tables;

namespace DeepCV.Weighting;

/// <summary>Finds the table that holds each input's bias.</summary>
internal static class BiasFiles
{
    /// <summary>For each input its table; null where it is that itself. With hills, the table must hold their CV.</summary>
    public static string?[] Of(TrajectorySet set, Bias bias, IReadOnlyList<string>? ofWindows, string? cvOfHills)
    {
        if (bias.Files.Count == 0)
        {
            return ofWindows is null
                ? DefaultColvars(set, bias, cvOfHills)
                : [.. set.Files.Zip(ofWindows, (file, path) => file.Table is null ? path : null)];
        }

        if (bias.Files.Count != set.Files.Count)
        {
            throw new InputException(
                $"`Bias.Files` names {Wording.Count(bias.Files.Count, "file")} for {Wording.Count(set.Files.Count, "input")}. "
                    + "Give one for each, in the same order."
            );
        }

        return [.. bias.Files];
    }

    /// <summary>
    /// The first input that seems to be of a biased or weighted run: by its own columns, or by those of a COLVAR that is named after it.
    /// </summary>
    public static (string Table, string Column)? Suspected(TrajectorySet set)
    {
        foreach (ScannedFile file in set.Files)
        {
            string folder = Path.GetDirectoryName(file.Path) ?? "";
            if (file.Table is { } table && BiasAmong(table, file.Format) is { } own)
            {
                return (file.Path, own);
            }

            IEnumerable<string> beside = file.Table is null ? OwnNames(Path.GetFileNameWithoutExtension(file.Path)) : [];
            if (beside.Select(name => Path.Combine(folder, name)).FirstOrDefault(File.Exists) is { } path && BiasIn(path) is { } column)
            {
                return (path, column);
            }
        }

        return null;
    }

    private static string? BiasIn(string path)
    {
        try
        {
            using FrameReader reader = FileFormats.OpenFrames(path);
            return reader.Table is { } table ? BiasAmong(table, reader.Dialect) : null;
        }
        catch (InputException)
        {
            // Nobody asked for this file.
            return null;
        }
    }

    private static string? BiasAmong(TableLayout table, string? format) =>
        table.Names.FirstOrDefault(name =>
            name.EndsWith("bias", StringComparison.OrdinalIgnoreCase)
            || TableLayout.WeightName().IsMatch(name)
            || (format == PlumedHeader.Hills && name == "height")
            || (format == ColvarsHeader.Format && name.StartsWith("E_", StringComparison.Ordinal))
        );

    private static string?[] DefaultColvars(TrajectorySet set, Bias bias, string? cvOfHills)
    {
        string column = cvOfHills ?? bias.NamedColumns.First();
        string option =
            cvOfHills is not null ? "`Hills`"
            : bias.Columns.Count > 0 ? "`Bias.Columns`"
            : bias.Weight is not null ? "`Weight`"
            : bias.LogWeight is not null ? "`LogWeight`"
            : "`Energy`";
        Dictionary<string, ILookup<string, string>> listings = [];

        // The hills lie where the run was, so they serve for frames that were saved at their times.
        string? Of(ScannedFile file, int input) =>
            file.Table?.IndexOf(column) >= 0
                ? null
                : ColvarBeside(file, column, option, listings, bias.Hills.Count == set.Files.Count ? bias.Hills[input] : null);
        string?[] paths = [.. set.Files.Select(Of)];
        string? shared = paths.OfType<string>().CountBy(Path.GetFullPath).FirstOrDefault(uses => uses.Value > 1).Key;
        if (shared is not null)
        {
            throw new InputException(
                $"{shared} lies beside several inputs, and can hold the bias of only one. Give each its own with `Bias.Files`."
            );
        }

        return paths;
    }

    private static string ColvarBeside(
        ScannedFile file,
        string column,
        string option,
        Dictionary<string, ILookup<string, string>> listings,
        string? otherwise
    )
    {
        if (file.Table is { HasHeader: true } table)
        {
            throw new InputException(
                $"{file.Path} has no column {Wording.Quote(column)} for {option}. {Wording.Suggest(column, table.Names)} "
                    + "If another file holds it, give that with `Bias.Files`."
            );
        }

        string folder = Path.GetDirectoryName(file.Path) ?? "";
        string[] names = UsualNames(Path.GetFileNameWithoutExtension(file.Path));
        if (!listings.TryGetValue(folder, out ILookup<string, string>? present))
        {
            IEnumerable<string> all = Directory.EnumerateFiles(folder == "" ? "." : folder).Select(path => Path.GetFileName(path));
            listings[folder] = present = all.Order(StringComparer.Ordinal).ToLookup(name => name, StringComparer.OrdinalIgnoreCase);
        }

        foreach (string name in names)
        {
            if (present[name].FirstOrDefault(other => other != Path.GetFileName(file.Path)) is { } found)
            {
                return Path.Combine(folder, found);
            }
        }

        return otherwise
            ?? throw new InputException(
                $"{option} needs a COLVAR for {file.Path}, but there is no {names[0]} or COLVAR beside it. "
                    + "Give the file with `Bias.Files`."
            );
    }

    private static string[] OwnNames(string stem) => [$"{stem}.colvar", $"COLVAR.{stem}", $"COLVAR_{stem}", $"{stem}_COLVAR"];

    /// <summary>What the COLVAR of a trajectory may be called, the most specific first.</summary>
    private static string[] UsualNames(string stem)
    {
        string number = stem[(stem.AsSpan().LastIndexOfAnyExceptInRange('0', '9') + 1)..];
        return [.. OwnNames(stem), $"{stem}.dat", $"COLVAR.{number}", $"COLVAR{number}", "COLVAR", "COLVAR.dat"];
    }
}
