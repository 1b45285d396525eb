using DeepCV.IO;
using DeepCV.Selections;
using DeepCV.Trajectories.Tables;

namespace DeepCV.Features.Kinds;

/// <summary>Finds the columns that a spec names: by name, position or pattern, less those after a !.</summary>
internal static class ColumnChoice
{
    private const int MostNamesShown = 20;

    public static List<int> Of(FeatureSpec spec)
    {
        TableLayout table = spec.Table;
        List<int> chosen = [];
        List<string> arguments = spec.Arguments is [] or [['!', ..], ..] ? ["*", .. spec.Arguments] : [.. spec.Arguments];
        foreach (string argument in arguments)
        {
            bool excluded = argument.StartsWith('!') && table.IndexOf(argument) < 0;
            string pattern = excluded ? argument[1..] : argument;
            List<int> matches = Match(pattern, table);
            if (matches.Count == 0)
            {
                throw spec.Error($"{spec.Trajectories.First.Path} {WhyNoMatch(pattern, table)}");
            }

            chosen = excluded ? [.. chosen.Except(matches)] : [.. chosen.Union(matches)];
        }

        List<string> unused = [.. table.SetAside.Except(chosen).Order().Select(column => table.Names[column])];
        if (arguments.Contains("*") && unused.Count > 0)
        {
            string names = Wording.OneLine(Wording.List(unused, MostNamesShown));
            spec.Log.Note($"Time, counter, bias and text columns are features only if named; left out: {names}.");
        }

        return chosen;
    }

    /// <summary>
    /// A name, else a position from 0 or a range of them, else a pattern. A pattern takes columns that are set aside only if it
    /// matches no others.
    /// </summary>
    private static List<int> Match(string pattern, TableLayout table)
    {
        int named = table.IndexOf(pattern);
        if (named >= 0)
        {
            return [named];
        }

        string[] ends = pattern.Split('-');
        if (ends.Length <= 2 && Cells.TryInteger(ends[0], out int first) && Cells.TryInteger(ends[^1], out int last))
        {
            return first <= last && last < table.Names.Count ? [.. Enumerable.Range(first, last - first + 1)] : [];
        }

        if (!Wildcard.IsPattern(pattern))
        {
            return [];
        }

        List<int> matches = [.. Enumerable.Range(0, table.Names.Count).Where(column => Wildcard.Matches(pattern, table.Names[column]))];
        return pattern != "*" && matches.TrueForAll(table.SetAside.Contains) ? matches : [.. matches.Except(table.SetAside)];
    }

    private static string WhyNoMatch(string pattern, TableLayout table)
    {
        string[] alike = [.. table.Names.Where(name => name.Equals(pattern, StringComparison.OrdinalIgnoreCase))];
        if (alike.Length > 1)
        {
            return $"has both {string.Join(" and ", alike.Select(name => Wording.Quote(name)))}, so the case must match.";
        }

        return pattern == "*"
            ? "has only time, bias or text columns. Name those to use."
            : $"has no column {Wording.Quote(pattern)}. {Wording.Suggest(pattern, table.Names)}";
    }
}
