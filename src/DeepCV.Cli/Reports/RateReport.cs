using System.Text.Json.Nodes;
using DeepCV.Cli.Reports.Html;
using DeepCV.Learning.Rates;
using DeepCV.Learning.Validation;

namespace DeepCV.Cli.Reports;

/// <summary>The finding, the summary and the report.html of rates.</summary>
internal sealed class RateReport(RateEstimate estimate, Verdict verdict, string unit)
{
    private EfficiencyFit Fit => estimate.Fit;

    private bool HasEfficiency => estimate.IsBiased && Fit.Arrivals > 0;

    public string Finding()
    {
        string runs = Wording.Count(Fit.Runs.Length, "run");
        if (Fit.Arrivals == 0)
        {
            return $"None of {runs} arrived. The mean first-passage time is over {estimate.Describe(estimate.Low)}"
                + (estimate.IsBiased ? ", if all of the bias helps." : ".");
        }

        return $"The mean first-passage time is {estimate.Describe(estimate.Time)} (95%: {estimate.Describe(estimate.Low)} to "
            + $"{estimate.Describe(estimate.High)}), from {Wording.Count(Fit.Arrivals, "arrival")} in {runs}. "
            + (estimate.CheckEfficiency().Passed ? "" : $"The CV is poor, with an efficiency of {Fit.Efficiency:F2}. ")
            + $"The result is {Verdict.Name(verdict.Trust)}.";
    }

    public IEnumerable<string[]> SetRows() =>
        [
            ["set", "runs", "arrived", "simulated", "acceleration", "plain rescaling"],
            .. Fit.Sets.Select(set =>
                new[]
                {
                    set.Set.Name,
                    $"{set.Set.Runs.Length:N0}",
                    $"{set.Set.Arrivals:N0}",
                    estimate.Describe(Total(set)[0]),
                    Wording.Number(Total(set)[^1] / Total(set)[0], 3),
                    set.Set.Arrivals > 0 ? estimate.Describe(Total(set)[^1] / set.Set.Arrivals) : "none",
                }
            ),
        ];

    public string ToJson(IReadOnlyList<string> warnings) =>
        SummaryJson.Format(
            new JsonObject
            {
                ["verdict"] = Finding(),
                ["mfpt"] = SummaryJson.IfFinite(estimate.Time),
                ["low"] = estimate.Low,
                ["high"] = SummaryJson.IfFinite(estimate.High),
                ["time_unit"] = unit,
                ["efficiency"] = HasEfficiency ? Fit.Efficiency : null,
                ["efficiency_low"] = HasEfficiency ? Fit.Least : null,
                ["efficiency_high"] = HasEfficiency ? Fit.Most : null,
                ["plain_mfpt"] = SummaryJson.IfFinite(Fit.TimeAt(1)),
                ["poisson_p"] = SummaryJson.IfFinite(estimate.PValue),
                ["runs"] = Fit.Runs.Length,
                ["arrivals"] = Fit.Arrivals,
                ["trust"] = Verdict.Name(verdict.Trust),
                ["checks"] = SummaryJson.Describe(verdict),
                ["sets"] = new JsonArray([.. Fit.Sets.Select(Describe)]),
                ["warnings"] = SummaryJson.List(warnings),
            }
        );

    public string ToHtml(IReadOnlyList<string> warnings)
    {
        var page = new Page("DeepCV: rates");
        page.Verdict(Finding(), warnings, verdict.Trust);
        page.Section(
            "Runs",
            "The acceleration is the mean of exp(V/kT), where the bias V includes the barrier of OPES. Plain rescaling multiplies the "
                + "simulated time by it, and divides by the arrivals. Runs that never arrived add their time."
        );
        page.Table(SetRows());
        if (Fit.Arrivals == 0)
        {
            return page.ToString();
        }

        if (HasEfficiency)
        {
            page.Section(
                "Efficiency of the bias",
                $"The efficiency is the share of the bias that speeds up the escape. Its 95% interval is {Fit.Least:F2} to {Fit.Most:F2}, "
                    + (Fit.Most < 1 ? $"and the best fit, {Fit.Efficiency:F2}, is used." : "so 1 is used, which is plain rescaling.")
                    + " The interval of the time covers that whole range."
            );
        }

        page.Section(
            "Survival",
            "Without the bias, escapes should be a Poisson process, whose survival curve is a straight line here. "
                + (
                    double.IsNaN(estimate.PValue)
                        ? "They are too few to test."
                        : $"The Kolmogorov-Smirnov test gives p = {estimate.PValue:0.###}."
                )
        );
        Figure simulated = SurvivalFigures.InSimulatedTime(Fit, unit);
        page.Figures(estimate.IsBiased ? [simulated, SurvivalFigures.InRescaledTime("Rescaled", Fit, unit)] : [simulated]);
        return page.ToString();
    }

    private static double[] Total(Exposure set) => Exposure.Sum(set.OfBins);

    private static JsonObject Describe(Exposure set) =>
        new()
        {
            ["name"] = set.Set.Name,
            ["runs"] = set.Set.Runs.Length,
            ["arrivals"] = set.Set.Arrivals,
            ["offset"] = set.Set.Offset,
            ["simulated"] = Total(set)[0],
            ["acceleration"] = SummaryJson.IfFinite(Total(set)[^1] / Total(set)[0]),
        };
}
