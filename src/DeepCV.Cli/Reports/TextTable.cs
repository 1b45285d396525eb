namespace DeepCV.Cli.Reports;

/// <summary>Tables on the terminal.</summary>
internal static class TextTable
{
    /// <summary>In aligned columns: the first to the left, as it holds names, and the others to the right.</summary>
    public static void Print(TextWriter output, IEnumerable<string[]> table)
    {
        List<string[]> rows = [.. table];
        int[] widths = [.. rows[0].Select((_, column) => rows.Max(row => row[column].Length))];
        foreach (string[] row in rows)
        {
            output.WriteLine(string.Join("  ", row.Select(Wording.OneLine).Select(Pad)));
        }

        string Pad(string cell, int column) => column == 0 ? cell.PadRight(widths[column]) : cell.PadLeft(widths[column]);
    }
}
