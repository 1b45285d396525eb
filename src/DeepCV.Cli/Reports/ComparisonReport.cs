using DeepCV.Cli.Reports.Html;
using DeepCV.Learning;
using DeepCV.Learning.Validation;

namespace DeepCV.Cli.Reports;

/// <summary>The report.html of compare.</summary>
internal static class ComparisonReport
{
    public static string ToHtml(ComparisonResult result, IReadOnlyList<string> warnings)
    {
        ComparedFit best = result.Best;
        string unit = result.TimeUnit;
        List<ComparedFit> peers = [.. result.Fits.Where(fit => fit.Lag == best.Lag)];
        string lag = result.Dataset.Time.Describe(best.LagInUse);
        var page = new Page($"DeepCV: {string.Join(", ", peers.Select(fit => fit.Method))}");
        page.Verdict(result.Verdict, warnings, best.Trust);
        foreach (ComparedFit fit in peers)
        {
            foreach (string remark in fit.Verdict.Remarks)
            {
                page.Paragraph($"{fit.Method} at {lag}: {remark}");
            }
        }

        AddTimescales(page, result);
        KineticSections.ChapmanKolmogorov(page, unit, peers.Select(fit => ($"{fit.Method} at {lag}", fit.Modes)));
        AddCorrelations(page, best, peers, lag);
        if (result.Fits.Any(fit => fit.Repeats.Count > 0))
        {
            AddSeeds(page, result);
        }

        peers.ForEach(fit => AddStates(page, fit, lag, unit));
        KineticSections.LearningCurves(page, peers.Select(fit => ($"{fit.Method} at {lag}", fit.Network)));
        FrameSections.Add(page, result.Dataset, best.LagInUse, best.Cvs, i => result.Sample[i], $"The modes of {best.Method} at {lag}");
        FrameSections.Data(page, result.Dataset.Data);
        return page.ToString();
    }

    private static void AddTimescales(Page page, ComparisonResult result)
    {
        page.Section(
            "Timescales against lag",
            "Each method is fitted anew at each lag. Points are held-out timescales with 95% intervals, and dashes "
                + $"the fitted ones. A true timescale is level, and lies above the shaded region. {TimescaleTable.HeldOutMeans}"
        );
        int modes = Math.Min(FrameSections.MostCvs, result.Best.Modes.Count);
        page.Figures(Enumerable.Range(0, modes).Select(mode => TimescalesOf(result, mode)));
        page.Table(ComparisonTables.Overview(result));
    }

    private static Figure TimescalesOf(ComparisonResult result, int mode)
    {
        List<TimescaleSeries> series = [.. result.Fits.GroupBy(fit => fit.Method).Select(fits => SeriesOf(fits, mode))];
        return KineticSections.Timescales($"Mode {mode + 1}", result.TimeUnit, series);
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

    private static void AddCorrelations(Page page, ComparedFit best, List<ComparedFit> peers, string lag)
    {
        page.Section(
            "Do the methods find the same modes?",
            $"The correlation of each method's modes with those of {best.Method}, at {lag}."
        );
        List<string[]> rows =
        [
            ["method", .. best.Modes.Select((_, mode) => $"mode {mode + 1}")],
        ];
        foreach (ComparedFit fit in peers)
        {
            rows.Add([fit.Method, .. fit.Correlations(best).Select(Share)]);
        }

        page.Table(rows);
    }

    private static void AddSeeds(Page page, ComparisonResult result)
    {
        page.Section(
            "Do the seeds agree?",
            "The range of the held-out timescales over the seeds, and the least correlation of another seed's mode with the first's."
        );
        page.Table(ComparisonTables.Seeds(result));
    }

    private static void AddStates(Page page, ComparedFit fit, string lag, string unit)
    {
        if (fit.States is not { } states)
        {
            return;
        }

        string percentKept = FormattableString.Invariant($"{100 * states.ShareKept:F1}");
        page.Section(
            $"Long-lived states of {fit.Method}",
            $"PCCA+ at {lag}, on the largest connected set: {states.Microstates} microstates with {percentKept}% of the frames. "
                + $"The times are mean first-passage times. This model's trust is {Verdict.Name(fit.Trust)}."
        );
        ReadableTime shown = ReadableTime.For(unit, states.MeanFirstPassageTimes.SelectMany(times => times).Cast<double?>());
        List<string[]> rows =
        [
            ["from state", "population", .. states.Populations.Select((_, to) => $"to {to + 1} ({shown})")],
        ];
        foreach ((int from, double population) in states.Populations.Index())
        {
            IEnumerable<string> times = states.MeanFirstPassageTimes[from].Select(time => shown.Number(time));
            rows.Add([$"{from + 1}", Share(population), .. times]);
        }

        page.Table(rows);
    }

    private static string Share(double value) => FormattableString.Invariant($"{value:F3}");
}
