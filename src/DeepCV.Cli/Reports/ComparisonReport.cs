using DeepCV.Cli.Reports.Html;
using DeepCV.Learning;

namespace DeepCV.Cli.Reports;

/// <summary>The report.html of compare.</summary>
internal static class ComparisonReport
{
    public static string ToHtml(ComparisonResult result, IReadOnlyList<string> warnings)
    {
        (ComparedFit best, string unit) = (result.Best, result.TimeUnit);
        List<ComparedFit> peers = [.. result.Fits.Where(fit => fit.Lag == best.Lag)];
        string lag = result.Dataset.Time.Describe(best.LagInUse);
        var page = new Page($"DeepCV: {string.Join(", ", peers.Select(fit => fit.Method))}");
        page.Verdict(result.Verdict, warnings, best.Trust);
        foreach (ComparedFit fit in peers)
        {
            fit.Verdict.Remarks.ToList().ForEach(remark => page.Paragraph($"{fit.Method} at {lag}: {remark}"));
        }

        page.Section(
            "Timescales against lag",
            "Each method is fitted anew at each lag. Points are held-out timescales with 95% intervals, and dashes "
                + $"the fitted ones. A true timescale is level, and lies above the shaded region. {TimescaleTable.HeldOutMeans}"
        );
        page.Figures(
            Enumerable
                .Range(0, Math.Min(FrameSections.MostCvs, best.Modes.Count))
                .Select(mode =>
                    KineticSections.Timescales(
                        $"Mode {mode + 1}",
                        unit,
                        [.. result.Fits.GroupBy(fit => fit.Method).Select(fits => SeriesOf(fits, mode))]
                    )
                )
        );
        page.Table(ComparisonTables.Overview(result));

        KineticSections.ChapmanKolmogorov(page, unit, peers.Select(fit => ($"{fit.Method} at {lag}", fit.Modes)));
        page.Section(
            "Do the methods find the same modes?",
            $"The correlation of each method's modes with those of {best.Method}, at {lag}."
        );
        page.Table([
            ["method", .. best.Modes.Select((_, mode) => $"mode {mode + 1}")],
            .. peers.Select(fit => (string[])[fit.Method, .. fit.Correlations(best).Select(Share)]),
        ]);
        if (result.Fits.Any(fit => fit.Repeats.Count > 0))
        {
            page.Section(
                "Do the seeds agree?",
                "The range of the held-out timescales over the seeds, and the least correlation of another seed's mode with the first's."
            );
            page.Table(ComparisonTables.Seeds(result));
        }

        peers.ForEach(fit => AddStates(page, fit, lag, unit));
        KineticSections.LearningCurves(page, peers.Select(fit => ($"{fit.Method} at {lag}", fit.Network)));
        FrameSections.Add(page, result.Dataset, best.LagInUse, best.Cvs, i => result.Sample[i], $"The modes of {best.Method} at {lag}");
        FrameSections.Data(page, result.Dataset.Data);
        return page.ToString();
    }

    private static TimescaleSeries SeriesOf(IGrouping<string, ComparedFit> fits, int mode)
    {
        List<ComparedFit> own = [.. fits.Where(fit => mode < fit.Modes.Count)];
        return new TimescaleSeries(
            fits.Key,
            own.ConvertAll(fit => KineticSections.Point(fit.Lag, fit.Modes[mode].HeldOut)),
            own.ConvertAll(fit => KineticSections.Point(fit.Lag, fit.Modes[mode]))
        );
    }

    private static string Share(double value) => FormattableString.Invariant($"{value:F3}");

    private static void AddStates(Page page, ComparedFit fit, string lag, string unit)
    {
        if (fit.States is { } states)
        {
            page.Section(
                $"Long-lived states of {fit.Method}",
                FormattableString.Invariant(
                    $"PCCA+ at {lag}, on the largest connected set: {states.Microstates} microstates with {100 * states.ShareKept:F1}% of the frames. The times are mean first-passage times."
                )
            );
            page.Table([
                ["from state", "population", .. states.Populations.Select((_, to) => $"to {to + 1} ({unit})")],
                .. states.Populations.Select(
                    (population, from) =>
                        (string[])
                            [
                                $"{from + 1}",
                                Share(population),
                                .. states.MeanFirstPassageTimes[from].Select(time => Wording.Number(time, 3)),
                            ]
                ),
            ]);
        }
    }
}
