using DeepCV.Features;
using DeepCV.Models;

namespace DeepCV.Export;

/// <summary>plumed.dat for a default PLUMED build: the features, then one COMBINE and one CUSTOM for each neuron.</summary>
internal static class PlumedInput
{
    /// <summary>PLUMED's start-up time grows faster than its number of actions.</summary>
    private const int ManyActions = 3000;

    public static IEnumerable<(string Name, string Text)> Files(CvModel model, RunLog log)
    {
        var script = new PlumedScript();
        Introduce(script, model, log);
        script.Line();
        var features = new PlumedFeatures(script, model.Features.Inputs);
        string[] values = [.. model.Features.Groups.SelectMany(features.Add)];

        // COMBINE has no constant term, so each bias waits for the CUSTOM that follows.
        string[] biases = Array.ConvertAll(values, _ => "");
        foreach ((int index, Layer layer) in model.Layers.Index())
        {
            script.Line();
            string stem = $"l{index + 1}_";
            if (layer is AffineLayer affine)
            {
                string[] arguments = [.. values.Zip(biases, (value, bias) => bias == "" ? value : script.Add(stem, PlumedScript.Custom(value, $"x{bias}")))];
                values = [.. affine.Weights.Select(row => script.Add(stem, PlumedScript.Combine(arguments, row)))];
                biases = Array.ConvertAll(affine.Bias, PlumedScript.Plus);
            }
            else
            {
                string function = layer is TanhLayer ? "tanh" : throw new InputException($"PLUMED input cannot express layers[{index}] of the model.");
                values = [.. values.Zip(biases, (value, bias) => script.Add(stem, PlumedScript.Custom(value, $"{function}(x{bias})")))];
                biases = Array.ConvertAll(values, _ => "");
            }
        }

        script.Line();
        foreach ((int cv, string name) in model.CvNames.Index())
        {
            script.Line($"{name}: {PlumedScript.Custom(values[cv], $"x{biases[cv]}")}");
        }

        script.Line();
        script.Line($"PRINT ARG={string.Join(',', model.CvNames)} STRIDE=500 FILE=COLVAR");
        if (script.ActionCount > ManyActions)
        {
            log.Warn($"plumed.dat has {script.ActionCount:N0} actions, so PLUMED will be slow to start and to run. Train on fewer features, or with a smaller --hidden.");
        }

        return [("plumed.dat", script.ToString()), .. features.Files];
    }

    private static void Introduce(PlumedScript script, CvModel model, RunLog log)
    {
        TrainingRecord training = model.Training;
        script.Comment($"Collective variables from DeepCV ({training.Method}, lag {Wording.Number(training.Lag, 9)} {training.TimeUnit}).");
        foreach ((int cv, string name) in model.CvNames.Index())
        {
            string timescale = training.Timescales[cv] is { } time ? $"{Wording.Number(time)} {training.TimeUnit}" : "none";
            script.Comment($"{name}: from {Wording.Number(training.Minima[cv])} to {Wording.Number(training.Maxima[cv])} in the training data, timescale {timescale}.");
        }

        script.Comment("Lengths are in nm, PLUMED's default. A UNITS line that changes them makes these CVs wrong.");
        string requirement = model.Features.Inputs is AtomInputs atoms
            ? $"Atoms are numbered by position among the {Wording.Count(atoms.Total, "atom")} of the topology. If the simulation orders them otherwise, export with its topology as --top."
            : $"The input that includes this file must first define: {Wording.List(model.Features.Inputs.Labels(), 40)}.";
        script.Comment(requirement);
        log.Note(requirement);
    }
}
