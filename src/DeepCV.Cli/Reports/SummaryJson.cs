using System.Text.Json;
using System.Text.Json.Nodes;
using DeepCV.IO;
using DeepCV.Learning;
using DeepCV.Learning.Diagnostics;
using DeepCV.Learning.Validation;
using DeepCV.Weighting;

namespace DeepCV.Cli.Reports;

/// <summary>
/// What the summary.json of every command shares. Scripts read its keys, so they are spelled out, not taken from the library's types.
/// </summary>
internal static class SummaryJson
{
    public const string Name = "summary.json";

    public static string Format(JsonObject summary) => Json.Format(JsonSerializer.SerializeToElement(summary));

    public static JsonArray List<T>(IEnumerable<T> values) => [.. values.Select(value => JsonValue.Create(value))];

    public static void AddModes(
        JsonObject summary,
        IReadOnlyList<SlowMode> modes,
        Scores? vamp2,
        Verdict verdict,
        IEnumerable<RelatedFeatures> setAside
    )
    {
        summary["cv_trust"] = Verdict.Name(verdict.TrustWithoutTimes);
        summary["trust"] = Verdict.Name(verdict.Trust);
        summary["checks"] = Describe(verdict);
        summary["quoted"] = new JsonObject
        {
            ["timescales"] = List(modes.Select(mode => mode.Quoted.Timescale)),
            ["low"] = List(modes.Select(mode => mode.Quoted.Low)),
            ["high"] = List(modes.Select(mode => IfFinite(mode.Quoted.High))),
        };
        summary["held_out"] = new JsonObject
        {
            ["timescales"] = List(modes.Select(mode => mode.HeldOut?.Timescale)),
            ["low"] = List(modes.Select(mode => mode.HeldOut?.Low ?? 0)),
            ["high"] = List(modes.Select(mode => IfFinite(mode.HeldOut?.High))),
        };
        summary["set_aside"] = new JsonArray([
            .. setAside.Select(mode => new JsonObject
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

    /// <summary>What free energies rest on.</summary>
    public static void AddSampling(
        JsonObject summary,
        Verdict verdict,
        ErrorBlocks blocks,
        EnergyScale scale,
        IReadOnlyList<string> warnings
    )
    {
        summary["converged"] = verdict.TrustWithoutTimes == Trust.Good;
        summary["checks"] = Describe(verdict);
        summary["kt"] = scale.KT;
        summary["energy_unit"] = scale.Unit;
        summary["frames"] = blocks.Data.FrameCount;
        summary["reweighted"] = blocks.Data.Weights is not null;
        summary["effective_frames"] = blocks.Data.Weights is { } weights ? FrameWeights.EffectiveCount(weights) : blocks.Data.FrameCount;
        summary["blocks"] = blocks.Count;
        summary["windows"] = new JsonArray([
            .. from entry in blocks.Data.Weighting?.Windows ?? []
            select new JsonObject
            {
                ["file"] = entry.Window.Path,
                ["centres"] = List(entry.Window.Restraints.Select(restraint => restraint.Centre)),
                ["springs"] = List(entry.Window.Restraints.Select(restraint => scale.KT * restraint.Spring)),
                ["free_energy"] = scale.KT * entry.FreeEnergy,
                ["overlap"] = entry.SharedFrames / entry.Window.Count,
            },
        ]);
        summary["warnings"] = List(warnings);
    }

    public static JsonArray Describe(Verdict verdict) =>
        new([
            .. verdict.Checks.Select(check => new JsonObject
            {
                ["name"] = check.Name,
                ["value"] = IfFinite(check.Value),
                ["limit"] = IfFinite(check.Limit),
                ["passed"] = check.Passed,
            }),
        ]);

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

    public static JsonObject Describe(Scores? scores) => new() { ["train"] = scores?.Train, ["validation"] = scores?.Validation };

    public static double? IfFinite(double? value) => value is { } number && double.IsFinite(number) ? number : null;
}
