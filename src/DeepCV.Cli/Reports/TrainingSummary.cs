using System.Text.Json;
using System.Text.Json.Nodes;
using DeepCV.IO;
using DeepCV.Learning;
using DeepCV.Models;

namespace DeepCV.Cli.Reports;

/// <summary>summary.json. Scripts read its keys, so they are spelled out here rather than taken from the library's types.</summary>
internal static class TrainingSummary
{
    public const string Name = "summary.json";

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
            ["eigenvalues"] = List(record.Eigenvalues),
            ["timescales"] = List(record.Timescales),
            ["vamp2"] = Describe(result.Vamp2),
            ["interrupted"] = record.Interrupted,
            ["warnings"] = List(warnings),
        };
        if (result.Tica is { } tica)
        {
            summary["tica"] = new JsonObject { ["eigenvalues"] = List(tica.Eigenvalues), ["timescales"] = List(tica.Timescales), ["vamp2"] = Describe(tica.Vamp2) };
        }

        if (result.Network is { } network)
        {
            summary["training"] = new JsonObject
            {
                ["pairs_seen"] = network.PairsSeen,
                ["seconds"] = network.Seconds,
                ["epochs"] = network.Epochs,
                ["batch_size"] = network.BatchSize,
                ["input"] = network.Input,
                ["input_noise"] = network.InputNoise,
                ["stop"] = JsonNamingPolicy.SnakeCaseLower.ConvertName(network.Stop.ToString()),
            };
        }

        summary["stiff_features"] = List(result.StiffFeatures);
        return Json.Format(JsonSerializer.SerializeToElement(summary));
    }

    private static JsonObject Describe(Scores scores) => new() { ["train"] = scores.Train, ["validation"] = scores.Validation };

    private static JsonArray List<T>(IEnumerable<T> values) => [.. values.Select(value => JsonValue.Create(value))];
}
