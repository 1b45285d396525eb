using System.Text.RegularExpressions;
using DeepCV.IO;

namespace DeepCV.Trajectories.Tables;

/// <summary>The header of a GROMACS xvg file, whose columns are named by Grace's axis labels and legends.</summary>
internal static partial class XvgHeader
{
    /// <summary>Null for a table that is not an xvg file.</summary>
    public static TableHeader? Read(List<SampleLine> sample, string path)
    {
        Dictionary<string, string> labels = [];
        foreach (Match match in sample.Select(line => GraceLabel().Match(line.Text)).Where(match => match.Success))
        {
            labels.TryAdd(match.Groups["of"].Value, match.Groups["text"].Value);
        }

        SampleLine firstRow = sample.Find(line => !line.IsComment);
        bool isXvg = labels.Count > 0 || FileFormats.ExtensionOf(path) == ".xvg";
        if (firstRow.Text is null || !isXvg)
        {
            return null;
        }

        string[] cells = Cells.Split(firstRow.Text);
        int[] columns = [.. Enumerable.Range(0, cells.Length)];
        int[] textColumns = Array.FindAll(columns, column => !Cells.TryNumber(cells[column], out _));
        bool hasOneSeries = columns.Length - textColumns.Length == 2;
        TableLayout layout = TableLayout.Named(Array.ConvertAll(columns, column => NameOf(column, labels, hasOneSeries)));
        return new TableHeader("GROMACS xvg", layout.AlsoSettingAside(textColumns), firstRow.Number);
    }

    private static string NameOf(int column, Dictionary<string, string> labels, bool hasOneSeries)
    {
        if (column == 0)
        {
            // Grace writes the micro sign as an escape.
            return labels.GetValueOrDefault("xaxis", "time").Replace(@"\xm\f{}", "u", StringComparison.Ordinal);
        }

        string? legend = labels.GetValueOrDefault($"s{column - 1}");
        string? axis = column == 1 && hasOneSeries ? labels.GetValueOrDefault("yaxis") : null;
        return legend ?? axis ?? $"c{column}";
    }

    [GeneratedRegex("^@\\s*(?<of>xaxis|yaxis|s[0-9]+)\\s+(?:label|legend)\\s+\"(?<text>.+)\"")]
    private static partial Regex GraceLabel();
}
