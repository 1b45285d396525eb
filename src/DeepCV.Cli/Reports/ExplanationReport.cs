using DeepCV.Cli.Reports.Html;
using DeepCV.Learning;

namespace DeepCV.Cli.Reports;

/// <summary>What explain tells people, on the terminal and in report.html.</summary>
internal static class ExplanationReport
{
    /// <summary>About as many as fit on a line of the terminal.</summary>
    private const int LeadersShown = 4;

    public static string ToText(ExplainedCv cv)
    {
        Explanation explanation = cv.Explanation;
        List<string> lines = [explanation.Verdict, $"Most sensitive to: {Leaders(explanation.Features)}"];
        if (explanation.Residues.Count > 0)
        {
            lines.Add($"Residues: {Leaders(explanation.Residues)}");
        }

        lines.Add(Formula(explanation));
        return $"{cv.Name}: {string.Join("\n  ", lines.Select(Wording.OneLine))}";
    }

    public static string ToHtml(IReadOnlyList<ExplainedCv> cvs, IReadOnlyList<string> warnings)
    {
        var page = new Page("DeepCV: what the CVs mean");
        page.Verdict(string.Join('\n', cvs.Select(cv => $"{cv.Name}: {cv.Explanation.Verdict}")), warnings);
        foreach (ExplainedCv cv in cvs)
        {
            page.Section(cv.Name, Formula(cv.Explanation));
            page.Figures(Rankings(cv.Explanation));
        }

        page.Paragraph(FrameSections.RankingMeans);
        return page.ToString();
    }

    private static IEnumerable<Figure> Rankings(Explanation explanation)
    {
        if (explanation.Features.Count > 0)
        {
            yield return FrameSections.Ranking("Features", explanation.Features);
        }

        if (explanation.Residues.Count > 0)
        {
            yield return FrameSections.Ranking("Residues", explanation.Residues);
        }
    }

    private static string Leaders(IReadOnlyList<Ranked> ranking) =>
        string.Join(", ", ranking.Take(LeadersShown).Select(entry => $"{entry.Name} ({100 * entry.Share:F0}%)"));

    private static string Formula(Explanation explanation)
    {
        double percent = 100 * Math.Max(0, explanation.FormulaFidelity);
        return $"Formula, which explains {percent:F1}%: {explanation.Formula}";
    }
}
