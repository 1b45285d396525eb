using System.Text.Json.Nodes;
using DeepCV.Learning;

namespace DeepCV.Cli.Reports;

/// <summary>The summary.json of compare.</summary>
internal static class ComparisonSummary
{
    public static string ToJson(ComparisonResult result, IReadOnlyList<string> warnings)
    {
        ComparedFit best = result.Best;
        var summary = new JsonObject
        {
            ["frames"] = result.Dataset.Data.FrameCount,
            ["features"] = result.Dataset.Data.Features.Count,
            ["time_unit"] = result.TimeUnit,
            ["best"] = best.Trust == Trust.Unusable ? null : new JsonObject { ["method"] = best.Method, ["lag"] = best.Lag },
            ["verdict"] = result.Verdict,
            ["checks"] = SummaryJson.Describe(best.Verdict),
            ["warnings"] = SummaryJson.List(warnings),
            ["fits"] = new JsonArray([.. result.Fits.Select(Describe)]),
        };
        return SummaryJson.Format(summary);
    }

    private static JsonObject Describe(ComparedFit fit)
    {
        var entry = new JsonObject { ["method"] = fit.Method, ["lag"] = fit.Lag };
        SummaryJson.AddModes(entry, fit.Modes, fit.Vamp2, fit.Verdict, fit.SetAside);
        if (fit.Network is { } network)
        {
            entry["training"] = SummaryJson.Describe(network);
        }

        if (fit.States is { } states)
        {
            entry["msm"] = new JsonObject
            {
                ["microstates"] = states.Microstates,
                ["share_kept"] = states.ShareKept,
                ["populations"] = SummaryJson.List(states.Populations),
                ["mean_first_passage_times"] = new JsonArray([.. states.MeanFirstPassageTimes.Select(SummaryJson.List)]),
            };
        }

        if (fit.Repeats.Count > 0)
        {
            entry["seeds"] = new JsonArray([
                .. fit.Repeats.Select(repeat => new JsonObject
                {
                    ["held_out_timescales"] = SummaryJson.List(repeat.Modes.Select(mode => mode.HeldOut?.Timescale)),
                    ["timescales"] = SummaryJson.List(repeat.Modes.Select(mode => mode.Timescale)),
                    ["correlations"] = SummaryJson.List(repeat.Correlations(fit)),
                }),
            ]);
        }

        return entry;
    }
}
