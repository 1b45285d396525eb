using System.Text.Json;
using System.Text.Json.Nodes;
using DeepCV.IO;
using DeepCV.Learning;
using DeepCV.Learning.Diagnostics;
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
            ["reweighted"] = record.Reweighted,
            ["interrupted"] = record.Interrupted,
            ["verdict"] = string.Join(' ', result.Verdict.Remarks.Prepend(TimescaleTable.Finding(result))),
            ["warnings"] = List(warnings),
        };
        AddModes(summary, result.Modes, result.Vamp2, result.Verdict);
        (summary["eigenvalues"], summary["timescales"]) = (List(record.Eigenvalues), List(record.Timescales));
        if (result.Classification is { } states)
        {
            summary["classification"] = new JsonObject
            {
                ["states"] = List(states.States),
                ["recall"] = List(states.Recall),
                ["balanced_accuracy"] = states.BalancedAccuracy,
                ["separation"] = states.Separation,
            };
        }

        if (result.Set.Data.Weights is { } weights)
        {
            summary["effective_frames"] = Features.FrameWeights.EffectiveCount(weights);
        }

        if (result.Tica is { } tica)
        {
            summary["tica"] = new JsonObject
            {
                ["held_out_timescales"] = List(tica.HeldOutTimescales),
                ["eigenvalues"] = List(tica.Eigenvalues),
                ["timescales"] = List(tica.Timescales),
                ["vamp2"] = Describe(tica.Vamp2),
            };
        }

        if (result.Network is { } network)
        {
            summary["training"] = Describe(network);
        }

        summary["stiff_features"] = List(result.StiffFeatures);
        return Format(summary);
    }

    public static string Format(JsonObject summary) => Json.Format(JsonSerializer.SerializeToElement(summary));

    public static JsonArray List<T>(IEnumerable<T> values) => [.. values.Select(value => JsonValue.Create(value))];

    public static void AddModes(JsonObject summary, IReadOnlyList<SlowMode> modes, Scores? vamp2, Verdict verdict)
    {
        summary["trust"] = Verdict.Name(verdict.Trust);
        summary["held_out"] = new JsonObject
        {
            ["timescales"] = List(modes.Select(mode => mode.HeldOut?.Timescale)),
            ["low"] = List(modes.Select(mode => mode.HeldOut?.Low ?? 0)),
            ["high"] = List(modes.Select(mode => IfFinite(mode.HeldOut?.High))),
        };
        summary["set_aside"] = new JsonArray([
            .. verdict.SetAside.Select(mode => new JsonObject
            {
                ["features"] = List(mode.Features.Select(feature => feature.Name)),
                ["correlations"] = List(mode.Features.Select(feature => feature.Correlation)),
            }),
        ]);
        summary["eigenvalues"] = List(modes.Select(mode => mode.Eigenvalue));
        summary["timescales"] = List(modes.Select(mode => mode.Timescale));
        summary["timescales_low"] = List(modes.Select(mode => mode.Low));
        summary["timescales_high"] = List(modes.Select(mode => IfFinite(mode.High)));
        summary["transitions"] = List(modes.Select(mode => mode.Transitions));
        summary["chapman_kolmogorov"] = List(modes.Select(mode => mode.PassesChapmanKolmogorov));
        summary["vamp2"] = Describe(vamp2);
    }

    public static JsonObject Describe(NetworkTraining network) =>
        new()
        {
            ["pairs_seen"] = network.PairsSeen,
            ["seconds"] = network.Seconds,
            ["epochs"] = network.Epochs,
            ["batch_size"] = network.BatchSize,
            ["input"] = network.Input,
            ["input_noise"] = network.InputNoise,
            ["stop"] = JsonNamingPolicy.SnakeCaseLower.ConvertName(network.Stop.ToString()),
            ["kept"] = network.IsKept,
        };

    private static double? IfFinite(double? value) => value is { } number && double.IsFinite(number) ? number : null;

    private static JsonObject Describe(Scores? scores) => new() { ["train"] = scores?.Train, ["validation"] = scores?.Validation };
}
