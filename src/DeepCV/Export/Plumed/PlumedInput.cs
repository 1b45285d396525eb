using DeepCV.Models;
using static DeepCV.Export.Code;
using static DeepCV.Export.Plumed.PlumedScript;

namespace DeepCV.Export.Plumed;

/// <summary>plumed.dat for a default PLUMED build: the features, then one COMBINE and one CUSTOM for each neuron.</summary>
internal static class PlumedInput
{
    /// <summary>PLUMED's start-up time grows faster than its number of actions.</summary>
    private const int ManyActions = 3000;

    public static void Write(ExportJob job)
    {
        var script = new PlumedScript(job);
        string[] values = PlumedFeatures.AddAll(script, job);

        // COMBINE has no constant term, so each bias waits for the CUSTOM that follows.
        string[] terms = Array.ConvertAll(values, _ => "x");
        foreach ((int index, Layer layer) in job.Model.Layers.Index())
        {
            script.Line();
            string stem = $"l{index + 1}_";
            string[] Apply(Func<string, string> function) =>
                [.. values.Zip(terms, (value, term) => function(term) == "x" ? value : script.Add(stem, Custom(value, function(term))))];
            values = layer switch
            {
                AffineLayer affine when Apply(term => term) is var inputs =>
                [
                    .. affine.Weights.Select(row => script.Add(stem, Combine(inputs, row))),
                ],
                GaussianLayer kernel when Apply(term => term) is var inputs =>
                [
                    .. kernel.Landmarks.Select(landmark =>
                        script.Add(
                            stem,
                            Custom(
                                script.Add(
                                    stem,
                                    $"{Combine(inputs, kernel.Scale.Select(scale => scale * scale))} PARAMETERS={Numbers(landmark)} POWERS={Numbers(landmark.Select(_ => 2.0))}"
                                ),
                                "exp(-x)"
                            )
                        )
                    ),
                ],
                PowerLayer power => Apply(term => $"({term})^{power.Exponent}"),
                TanhLayer => Apply(term => $"tanh({term})"),
                _ => throw new InputException($"PLUMED input cannot express layers[{index}] of the model. {ExportJob.Distill}"),
            };
            terms = layer is AffineLayer { Bias: var bias }
                ? Array.ConvertAll(bias, value => $"x{Plus(value)}")
                : Array.ConvertAll(values, _ => "x");
        }

        if (script.ActionCount > ManyActions)
        {
            job.Log.Warn(
                $"plumed.dat has {script.ActionCount:N0} actions, so PLUMED will be slow to start and to run. Use --to plumed-cpp, or fewer features."
            );
        }

        PlumedExamples.Finish(job, script, values.Zip(terms, Custom), tolerance: 1e-6);
    }
}
