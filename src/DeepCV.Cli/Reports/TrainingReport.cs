using DeepCV.Cli.Reports.Html;
using DeepCV.Learning;
using DeepCV.Learning.Analysis;

namespace DeepCV.Cli.Reports;

/// <summary>The report.html of train.</summary>
internal static class TrainingReport
{
    public static string ToHtml(TrainingResult result, IReadOnlyList<string> warnings)
    {
        const int RankedFrames = 2000;
        var page = new Page($"DeepCV: {result.Model.Training.Method}");
        page.Verdict(TimescaleTable.Finding(result), warnings, result.Trust);
        result.Verdict.Remarks.ToList().ForEach(page.Paragraph);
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
        var sensitivity = new Sensitivity(result.Model, result.Set.Data.Source, RankedFrames, CancellationToken.None);
        page.Section("Features that matter", $"{FrameSections.RankingMeans} 'deepcv explain' says more.");
        page.Figures(
            result
                .Model.CvNames.Take(FrameSections.MostCvs)
                .Select(
                    (name, cv) =>
                        FrameSections.Ranking(
                            name,
                            sensitivity.OfCoordinates(cv).Select(entry => new Ranked(entry.Coordinate.Name, entry.Share))
                        )
                )
        );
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
        page.Figures(
            KineticSections.Timescales(
                "Implied timescales",
                unit,
                [
                    .. result
                        .Modes.Take(FrameSections.MostCvs)
                        .Select(
                            (mode, cv) =>
                                new TimescaleSeries($"cv{cv + 1}", KineticSections.Implied(mode.HeldOut), KineticSections.Implied(mode))
                        ),
                ]
            )
        );
        KineticSections.ChapmanKolmogorov(page, unit, [(result.Model.Training.Method, result.Modes)]);
    }

    private static void AddStates(Page page, TrainingResult result, Classification classification)
    {
        const int Bins = 80;
        int[] stateOf = result.Set.Labels!.OfFrame;
        page.Section(
            "States",
            "Each state's frames along each CV. The CVs have seen no transition, so between the states they are only a guess."
        );
        page.Table([
            ["state", "held-out frames recognised"],
            .. classification.States.Zip(classification.Recall, (state, recall) => new[] { state, TimescaleTable.Score(recall) }),
        ]);
        page.Figures(
            result
                .Model.CvNames.Take(FrameSections.MostCvs)
                .Select(
                    (name, cv) =>
                    {
                        double[] values = result.Cvs.Column(cv);
                        var grid = new Grid([Axis.Over(values, Bins)], [values], null);
                        var figure = new Figure(name, name, "share of the state's frames (%)");
                        foreach ((int state, string label) in classification.States.Index())
                        {
                            double[] counts = grid.Sum(frame => stateOf[frame] == state ? 1 : 0);
                            figure.Line(
                                Path.GetFileName(label),
                                state,
                                grid.Axes[0].Centres,
                                counts.Select(count => 100 * count / counts.Sum()),
                                dashed: state % 2 == 1
                            );
                        }

                        return figure;
                    }
                )
        );
    }
}
