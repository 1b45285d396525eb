using System.Text.Json.Nodes;
using DeepCV.Learning.Embeddings;

namespace DeepCV.Cli.Reports;

/// <summary>The summary.json of embed.</summary>
internal static class MapSummary
{
    public static string ToJson(MapAnalysis analysis, Regions regions, IReadOnlyList<string> warnings)
    {
        var summary = new JsonObject
        {
            ["method"] = analysis.Embedding.Projection.Training.Method,
            ["frames"] = analysis.Set.Data.FrameCount,
            ["features"] = analysis.Set.Data.Features.Count,
            ["components"] = analysis.Embedding.Coordinates.Width,
            ["lag"] = analysis.Set.Lag.Time,
            ["time_unit"] = analysis.Set.Dataset.Time.Unit,
            ["verdict"] = MapReport.Finding(analysis, regions),
            ["checks"] = SummaryJson.Describe(regions.Verdict),
            ["regions"] = new JsonArray([.. regions.All.Select(Describe)]),
            ["warnings"] = SummaryJson.List(warnings),
        };
        return SummaryJson.Format(summary);
    }

    private static JsonObject Describe(Region region) =>
        new()
        {
            ["share"] = region.Share,
            ["visits"] = region.Visits,
            ["mean_dwell"] = region.MeanDwell,
            ["longest_dwell"] = region.LongestDwell,
            ["central_row"] = region.Representative,
        };
}
