using System.Text.Json;
using System.Text.RegularExpressions;

namespace DeepCV.Cli.Configuration;

/// <summary>The library names an option or a call in backticks, as in `BatchSize`. The tool spells it as the user types it.</summary>
internal sealed partial class FlagSpelling(IEnumerable<string> keys)
{
    /// <summary>The library has no option for it, since it takes kT in that unit.</summary>
    private const string EnergyUnit = "the energy unit";

    /// <summary>The names whose flag is not just their kebab case.</summary>
    private static readonly Dictionary<string, string> Irregular = new()
    {
        ["Bias.Columns"] = "--bias",
        ["Bias.Files"] = "--colvar",
        ["Bias.KT"] = "--temperature or --kt",
        ["Conditions"] = "--state",
        ["KT"] = "--temperature or --kt",
        ["HasBox = false"] = "--no-box",
        ["HasBox = true"] = "--box",
        ["Periodic = false"] = "--no-pbc",
        ["ReplicaExchange = false"] = "--no-replica-exchange",
        ["overwrite"] = "--force",
        ["Ranges"] = "--range",
        ["specs"] = "--features",
        ["target"] = "--to",
        ["TimeStepPs"] = "--dt",
        ["Topology"] = "--top",
        ["Topologies"] = "--top",
        ["TrainingOptions.Method"] = "--method",
        ["Checkpoint"] = "--resume",
        ["Comparison.Run"] = "'deepcv compare'",
        ["CvModel.ForTopology"] = "--top",
        ["Distiller.Distill"] = "'deepcv distill'",
    };

    private readonly HashSet<string> _keys = [.. keys];

    /// <summary>The flag's name and the config key of an option.</summary>
    public static string KeyOf(string option) => JsonNamingPolicy.KebabCaseLower.ConvertName(option);

    /// <summary>Anything else in backticks, such as a user's own text, stays as it is.</summary>
    public string Apply(string message) =>
        Name()
            .Replace(message.Replace(EnergyUnit, "--energy-unit", StringComparison.Ordinal), match =>
                Spell(match.Groups[1].Value) ?? match.Value
            );

    [GeneratedRegex("`([A-Za-z][A-Za-z. =]*)`")]
    private static partial Regex Name();

    private string? Spell(string name) => Irregular.GetValueOrDefault(name) ?? (_keys.Contains(KeyOf(name)) ? $"--{KeyOf(name)}" : null);
}
