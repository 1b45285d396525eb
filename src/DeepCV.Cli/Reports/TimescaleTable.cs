using DeepCV.Learning;
using DeepCV.Learning.Diagnostics;
using DeepCV.Models;

namespace DeepCV.Cli.Reports;

/// <summary>The table that ends a training, and how its numbers are written.</summary>
internal static class TimescaleTable
{
    public const string HeldOutMeans =
        "A held-out timescale is measured on frames that its CV was fitted without. It errs low, since a CV from less data is a little "
        + "worse, and its interval allows for that. A fitted timescale can be far too long.";

    public static string Time(double? timescale) => timescale is { } time ? Wording.Number(time) : "none";

    public static string Interval(SlowMode? mode) =>
        mode?.Timescale is null
            ? "none"
            : $"{Wording.Number(mode.Low, 3)} to {(double.IsFinite(mode.High) ? Wording.Number(mode.High, 3) : "infinity")}";

    public static string Score(double? score) => score is { } value ? FormattableString.Invariant($"{value:F4}") : "none";

    public static string Outcome(bool? passes) =>
        passes switch
        {
            true => "pass",
            false => "fail",
            null => "untested",
        };

    public static IEnumerable<string[]> Rows(TrainingResult result)
    {
        TrainingRecord record = result.Model.Training;
        if (result.Vamp2 is null)
        {
            return
            [
                ["CV", "eigenvalue", "from", "to"],
                .. result.Model.CvNames.Select(
                    (cv, i) =>
                        new[]
                        {
                            cv,
                            Time(i < record.Eigenvalues.Count ? record.Eigenvalues[i] : null),
                            Wording.Number(record.Minima[i]),
                            Wording.Number(record.Maxima[i]),
                        }
                ),
            ];
        }

        TicaBaseline? tica = record.Method == "tica" ? null : result.Tica;
        string unit = record.TimeUnit + (record.Reweighted ? ", approximate" : "");
        string[] IfBaseline(string cell) => tica is null ? [] : [cell];
        return
        [
            [
                "CV",
                $"held-out {record.Method.ToUpperInvariant()} timescale ({unit})",
                "95% interval",
                "fitted",
                "transitions",
                "CK test",
                .. IfBaseline($"held-out TICA timescale ({unit})"),
            ],
            .. result.Modes.Select(
                (mode, i) =>
                    (string[])
                        [
                            $"cv{i + 1}",
                            Time(mode.HeldOut?.Timescale),
                            Interval(mode.HeldOut),
                            Time(mode.Timescale),
                            $"{mode.Transitions}",
                            Outcome(mode.PassesChapmanKolmogorov),
                            .. IfBaseline(Time(tica?.HeldOutTimescales.ElementAtOrDefault(i))),
                        ]
            ),
        ];
    }

    public static string Scores(TrainingResult result) =>
        result switch
        {
            { Classification: { } states } =>
                $"On held-out frames of {states.States.Count} states: balanced accuracy {Score(states.BalancedAccuracy)}, separation {Wording.Number(states.Separation, 3)} standard deviations.",
            { Vamp2: { } scores } => $"Held-out VAMP-2: {result.Model.Training.Method.ToUpperInvariant()} {Score(scores.Validation)}"
                + (result.Tica is { } tica && result.Model.Training.Method != "tica" ? $", TICA {Score(tica.Vamp2.Validation)}" : ""),
            { Set.Labels: not null } => "No frames were held out, so nothing shows how well the states are told apart.",
            _ => "These CVs follow the largest motions, which need not be the slowest. 'deepcv compare' gives their timescales.",
        };

    /// <summary>The trust and the main figure. The warnings give the reasons.</summary>
    public static string Finding(TrainingResult result)
    {
        TrainingRecord record = result.Model.Training;
        return $"Trust: {Verdict.Name(result.Trust)}. "
            + (
                result.Modes is [var slowest, ..]
                    ? $"At a lag of {result.Set.Dataset.Time.Describe(result.Set.Lag)}, {Verdict.Finding(slowest, record.TimeUnit)}"
                    : Scores(result)
            );
    }

    /// <summary>As plain text in aligned columns.</summary>
    public static void Print(TextWriter output, IEnumerable<string[]> table)
    {
        List<string[]> rows = [.. table];
        int[] widths = [.. rows[0].Select((_, column) => rows.Max(row => row[column].Length))];
        rows.ForEach(row =>
            output.WriteLine(
                string.Join(
                    "  ",
                    row.Select(
                        (cell, column) =>
                            column == 0 ? Wording.OneLine(cell).PadRight(widths[0]) : Wording.OneLine(cell).PadLeft(widths[column])
                    )
                )
            )
        );
    }
}
