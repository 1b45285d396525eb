using DeepCV.Cli.Reports.Html;
using DeepCV.Learning;
using DeepCV.Models;

namespace DeepCV.Cli.Reports;

/// <summary>The report.html of train.</summary>
internal static class TrainingReport
{
    public static string ToHtml(TrainingResult result, IReadOnlyList<string> warnings)
    {
        TrainingRecord record = result.Model.Training;
        (string unit, SlowMode slowest) = (record.TimeUnit, result.Modes[0]);
        var page = new Page($"DeepCV: {record.Method}");
        page.Verdict($"At a lag of {Wording.Number(record.Lag, 7)} {unit}, " + (slowest.Timescale is null
            ? "no CV has a timescale."
            : $"the slowest CV has a timescale of {(record.Reweighted ? "about " : "")}{TimescaleTable.Time(slowest.Timescale)} {unit} (95% interval {TimescaleTable.Interval(slowest)})."), warnings);
        page.Table(TimescaleTable.Rows(result));
        page.Paragraph(TimescaleTable.Scores(result));

        page.Section("Timescales against lag", "What the trained CVs' decay implies at longer lags, with 95% intervals. A true timescale is level, and lies above the shaded region.");
        page.Figures(KineticSections.Timescales("Implied timescales", unit, [.. result.Modes.Take(6).Select((mode, cv) => ($"cv{cv + 1}", KineticSections.Implied(mode)))]));
        KineticSections.ChapmanKolmogorov(page, unit, [(record.Method, result.Modes)]);
        KineticSections.LearningCurves(page, [(record.Method, result.Network)]);
        FrameSections.Add(page, result.Problem.Dataset, result.Problem.Lag, result.Estimate.Cvs, row => row, "The trained CVs");
        FrameSections.Data(page, result.Problem.Data);
        return page.ToString();
    }
}
