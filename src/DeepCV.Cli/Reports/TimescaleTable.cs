using DeepCV.Learning;
using DeepCV.Models;

namespace DeepCV.Cli.Reports;

/// <summary>The table that ends a training. It is plain text, to be read by people and by awk alike.</summary>
internal static class TimescaleTable
{
    public static string Time(double? timescale) => timescale is { } time ? Wording.Number(time) : "none";

    public static void Print(TextWriter output, TrainingResult result)
    {
        TrainingRecord record = result.Model.Training;
        TicaBaseline? tica = record.Method == "tica" ? null : result.Tica;
        string name = record.Method.ToUpperInvariant();
        List<string[]> rows = [["CV", "eigenvalue", $"{name} timescale ({record.TimeUnit})", tica is null ? "" : $"TICA timescale ({record.TimeUnit})"]];
        rows.AddRange(result.Model.CvNames.Select((cv, i) => new[]
        {
            cv, FormattableString.Invariant($"{record.Eigenvalues[i]:F6}"), Time(record.Timescales[i]), tica is null ? "" : Time(tica.Timescales.ElementAtOrDefault(i)),
        }));
        foreach (string[] row in rows)
        {
            output.WriteLine(string.Join("  ", row.Select((cell, column) => column == 0 ? cell.PadRight(5) : cell.PadLeft(rows.Max(other => other[column].Length)))).TrimEnd());
        }

        if (result.Vamp2.Validation is { } score)
        {
            output.WriteLine(FormattableString.Invariant($"Held-out VAMP-2: {name} {score:F4}") + (tica?.Vamp2.Validation is { } baseline ? FormattableString.Invariant($", TICA {baseline:F4}") : ""));
        }
    }
}
