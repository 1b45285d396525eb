using DeepCV.Cli.Reports.Html;
using DeepCV.Learning;
using DeepCV.Learning.Analysis;

namespace DeepCV.Cli.Reports;

/// <summary>The report.html of train.</summary>
internal static class TrainingReport
{
    /// <summary>These are read from the trajectories again, so a small sample keeps the report quick.</summary>
    private const int RankedFrames = 2000;

    /// <summary>Fine enough to show whether two states overlap.</summary>
    private const int HistogramBins = 80;

    public static string ToHtml(TrainingResult result, IReadOnlyList<string> warnings)
    {
        var page = new Page($"DeepCV: {result.Model.Training.Method}");
        page.Verdict(TimescaleTable.Finding(result), warnings, result.Trust);
        foreach (string remark in result.Verdict.Remarks)
        {
            page.Paragraph(remark);
        }

        page.Table(TimescaleTable.Rows(result));
        if (result.Vamp2 is not null)
        {
            AddKinetics(page, result);
        }

        if (result.Classification is { } classification)
        {
            AddStates(page, result, classification);
        }

        KineticSections.LearningCurves(page, [(result.Model.Training.Method, result.Network)]);
        FrameSections.Add(page, result.Set.Dataset, result.Set.Lag, result.Cvs, row => row, "The trained CVs");
        AddRankings(page, result);
        FrameSections.Data(page, result.Set.Data);
        return page.ToString();
    }

    private static void AddKinetics(Page page, TrainingResult result)
    {
        string unit = result.Model.Training.TimeUnit;
        page.Paragraph(TimescaleTable.HeldOutMeans);
        page.Paragraph(TimescaleTable.Scores(result));
        page.Section(
            "Timescales against lag",
            "What the CVs' decay implies at longer lags: on held-out frames (points, with 95% intervals for "
                + "sampling error) and on their own (dashes). A true timescale is level, and lies above the shaded region."
        );
        List<TimescaleSeries> series = [.. result.Modes.Take(FrameSections.MostCvs).Select(SeriesOf)];
        page.Figures(KineticSections.Timescales("Implied timescales", unit, series));
        KineticSections.ChapmanKolmogorov(page, unit, [(result.Model.Training.Method, result.Modes)]);
    }

    private static TimescaleSeries SeriesOf(SlowMode mode, int cv) =>
        new($"cv{cv + 1}", KineticSections.Implied(mode.HeldOut), KineticSections.Implied(mode));

    private static void AddStates(Page page, TrainingResult result, Classification classification)
    {
        page.Section(
            "States",
            "Each state's frames along each CV. The CVs have seen no transition, so between the states they are only a guess."
        );
        page.Table([
            ["state", "held-out frames recognised"],
            .. classification.States.Zip(classification.Recall, (state, recall) => new[] { state, TableCell.Score(recall) }),
        ]);
        IEnumerable<string> names = result.Model.CvNames.Take(FrameSections.MostCvs);
        page.Figures(
            names.Select((name, cv) => Histograms(name, result.Cvs.Column(cv), classification.States, result.Set.Labels!.OfFrame))
        );
    }

    private static Figure Histograms(string cvName, double[] values, IReadOnlyList<string> states, int[] stateOfFrame)
    {
        var grid = new Grid([Axis.Over(values, HistogramBins)], [values], null);
        var figure = new Figure(cvName, cvName, "share of the state's frames (%)");
        foreach ((int state, string label) in states.Index())
        {
            double[] counts = grid.Sum(frame => stateOfFrame[frame] == state ? 1 : 0);
            double total = counts.Sum();
            IEnumerable<double> percentages = counts.Select(count => 100 * count / total);
            figure.Line(Path.GetFileName(label), state, grid.Axes[0].Centres, percentages, dashed: state % 2 == 1);
        }

        return figure;
    }

    private static void AddRankings(Page page, TrainingResult result)
    {
        var sensitivity = new Sensitivity(
            result.Model,
            result.Set.Data.Source,
            result.Set.Data.Weighting,
            RankedFrames,
            CancellationToken.None
        );
        page.Section("Features that matter", $"{FrameSections.RankingMeans} 'deepcv explain' says more.");
        page.Figures(result.Model.CvNames.Take(FrameSections.MostCvs).Select(RankingOf));

        Figure RankingOf(string name, int cv) =>
            FrameSections.Ranking(name, sensitivity.OfCoordinates(cv).Select(entry => new Ranked(entry.Coordinate.Name, entry.Share)));
    }
}
