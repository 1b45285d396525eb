using System.Globalization;

namespace DeepCV.IO;

/// <summary>Writes small tables as CSV.</summary>
internal static class Csv
{
    /// <summary>Null and NaN give an empty cell.</summary>
    public static string Of(string header, IEnumerable<IEnumerable<object?>> rows) =>
        $"{header}\n{string.Concat(rows.Select(row => Row(row) + "\n"))}";

    public static string Row(IEnumerable<object?> cells) => string.Join(',', cells.Select(Format));

    private static string? Format(object? cell) =>
        cell switch
        {
            null or double.NaN => "",
            double.PositiveInfinity => "inf",
            string text => Escape(text),
            _ => Convert.ToString(cell, CultureInfo.InvariantCulture),
        };

    /// <summary>Quotes a cell where CSV needs it, and keeps a spreadsheet from running it as a formula.</summary>
    private static string Escape(string text)
    {
        string inert = text.TrimStart() is ['=' or '+' or '-' or '@', ..] ? "'" + text : text;
        bool needsQuotes = inert.Any(",;\"\r\n\t".Contains);
        return needsQuotes ? $"\"{inert.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : inert;
    }
}
