using System.Text.Json.Nodes;
using DeepCV.Learning;
using DeepCV.Models;

namespace DeepCV.Cli.Reports;

/// <summary>The summary.json of train.</summary>
internal static class TrainingSummary
{
    public static string ToJson(TrainingResult result, IReadOnlyList<string> warnings)
    {
        TrainingRecord record = result.Model.Training;
        var summary = new JsonObject
        {
            ["method"] = record.Method,
            ["frames"] = record.Frames,
            ["features"] = result.Model.Features.Count,
            ["lag_frames"] = record.LagFrames,
            ["lag"] = record.Lag,
            ["time_unit"] = record.TimeUnit,
            ["reweighted"] = record.Reweighted,
            ["interrupted"] = record.Interrupted,
            ["verdict"] = string.Join(' ', result.Verdict.Remarks.Prepend(TimescaleTable.Finding(result))),
            ["warnings"] = SummaryJson.List(warnings),
        };
        SummaryJson.AddModes(summary, result.Modes, result.Vamp2, result.Verdict, result.SetAside);

        // A method without modes may still have eigenvalues, so the model's own replace those of the modes.
        summary["eigenvalues"] = SummaryJson.List(record.Eigenvalues);
        summary["timescales"] = SummaryJson.List(record.Timescales);
        if (result.Classification is { } states)
        {
            summary["classification"] = new JsonObject
            {
                ["states"] = SummaryJson.List(states.States),
                ["recall"] = SummaryJson.List(states.Recall),
                ["balanced_accuracy"] = states.BalancedAccuracy,
                ["separation"] = states.Separation,
            };
        }

        if (result.Assessment is { } assessment)
        {
            summary["findings"] = new JsonObject(
                assessment.Findings.ToDictionary(
                    finding => finding.Key,
                    JsonNode? (finding) =>
                        finding.IsList
                            ? SummaryJson.List(finding.Values.Select(value => SummaryJson.IfFinite(value)))
                            : SummaryJson.IfFinite(finding.Values[0])
                )
            );
        }

        if (result.Set.Data.Weights is { } weights)
        {
            summary["effective_frames"] = Weighting.FrameWeights.EffectiveCount(weights);
        }

        if (result.Tica is { } tica)
        {
            summary["tica"] = new JsonObject
            {
                ["held_out_timescales"] = SummaryJson.List(tica.HeldOutTimescales),
                ["eigenvalues"] = SummaryJson.List(tica.Eigenvalues),
                ["timescales"] = SummaryJson.List(tica.Timescales),
                ["vamp2"] = SummaryJson.Describe(tica.Vamp2),
            };
        }

        if (result.Network is { } network)
        {
            summary["training"] = SummaryJson.Describe(network);
        }

        summary["stiff_features"] = SummaryJson.List(result.StiffFeatures);
        return SummaryJson.Format(summary);
    }
}
