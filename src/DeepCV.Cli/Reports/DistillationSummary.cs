using System.Text.Json.Nodes;
using DeepCV.Learning;

namespace DeepCV.Cli.Reports;

/// <summary>The summary.json of distill.</summary>
internal static class DistillationSummary
{
    public static string ToJson(DistillationResult result, IReadOnlyList<string> warnings)
    {
        var summary = new JsonObject
        {
            ["method"] = result.Model.Training.Method,
            ["frames"] = result.Model.Training.Frames,
            ["features"] = result.Model.Features.Count,
            ["fidelity"] = SummaryJson.List(result.Fidelity),
            ["training"] = SummaryJson.Describe(result.Network),
            ["warnings"] = SummaryJson.List(warnings),
        };
        return SummaryJson.Format(summary);
    }
}
