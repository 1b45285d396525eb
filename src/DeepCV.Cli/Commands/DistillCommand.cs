using DeepCV.Cli.Configuration;
using DeepCV.Cli.Reports;
using DeepCV.Features;
using DeepCV.Learning;
using DeepCV.Learning.Neural;
using DeepCV.Models;
using DeepCV.Trajectories;

namespace DeepCV.Cli.Commands;

internal static class DistillCommand
{
    private static readonly Setting<bool> ForBiasing = Setting.Switch(
        "for-biasing",
        "Fit a coordinate that keeps a slope within the states, which is the one to bias along."
    );
    private static readonly Setting<IReadOnlyList<int>> Hidden = Setting.List(
        "hidden",
        "N,N",
        "The widths of the hidden layers (default 16,16; for biasing, 0 on the torsions if that serves, else 24); 0 for a linear network.",
        Setting.ParseInteger
    );
    private static readonly Setting<string> Features = InputSettings.Features with
    {
        Description = "Other features to fit on (default: the model's own).",
    };

    public static Verb Verb { get; } =
        new(
            "distill",
            "Fit a small network to a model or a map, so that any engine can bias along it.",
            "distill models/alanine.json examples/alanine/run1.xtc --top examples/alanine/ala2.pdb --for-biasing --out runs/biasing",
            [Common.ModelOrMap, Common.Files],
            [
                Common.OutFolder,
                ForBiasing,
                Hidden,
                .. MethodFlags.Of(new NetworkOptions()).Where(flag => flag.Key != Hidden.Key),
                FitSettings.Device,
                Features,
                .. InputSettings.Geometry,
                FitSettings.KeepStiff,
                .. InputSettings.Reading,
                .. InputSettings.Storing,
                .. BiasSettings.All,
                Common.Seed,
                Common.Force,
            ],
            Run
        );

    private static int Run(Call call)
    {
        Arguments arguments = call.Arguments;
        string source = arguments.Require(Common.Model);
        arguments.RequireAll(Common.Files);
        bool forBiasing = arguments.Get(ForBiasing, false);
        TrainingOptions training = FitSettings.Read(arguments, [new NetworkOptions()], new TrainingOptions());
        training.Validate();
        var folder = new ResultFolder(call, ModelFile.Name, SummaryJson.Name);

        Embedding? map = Embedding.IsIn(source) ? Embedding.LoadBeside(source) : null;
        CvModel model = map?.Projection ?? CvModel.Load(source);
        TrajectorySet trajectories = InputSettings.OpenFiles(call);
        FeatureSet features = arguments.All(Features) is [_, ..] specs
            ? FeatureSet.Create(trajectories, specs, call.Log)
            : Distiller.FeaturesFor(model, trajectories, forBiasing, call.Log);
        var options = new DistillationOptions
        {
            ForBiasing = forBiasing,
            Hidden = arguments.Has(Hidden) ? training.Hidden : null,
            Training = training,
        };
        FeatureData data = InputSettings.Checked(call, FeatureData.Compute(trajectories, features, call.Log, call.Cancellation));
        DistillationResult result = map is null
            ? Distiller.Distill(model, data, options, call.Log, call.Cancellation)
            : Distiller.Distill(map, data, options, call.Log, call.Cancellation);

        // With --hidden 0 a second run would fit all features, and not the torsions alone.
        if (HiddenWidths(result.Model) is var widths && (widths is not [0] || arguments.Has(Hidden)))
        {
            arguments.Record(Hidden, widths);
        }

        folder.Write([
            (ModelFile.Name, ModelFile.ToJson(result.Model)),
            (SummaryJson.Name, DistillationSummary.ToJson(result, call.Log.Warnings)),
            folder.Config,
        ]);
        IEnumerable<string[]> rows = result.Fidelity.Select((share, cv) => new[] { $"cv{cv + 1}", TableCell.Score(share) });
        TextTable.Print(
            call.Out,
            [
                ["CV", "fidelity (held-out R2)"],
                .. rows,
            ]
        );
        return result.Model.Training.Interrupted ? ExitCode.Interrupted : ExitCode.Success;
    }

    /// <summary>As --hidden spells them, with 0 for a linear network.</summary>
    private static int[] HiddenWidths(CvModel model)
    {
        IEnumerable<AffineLayer> hidden = model.Layers.OfType<AffineLayer>().SkipLast(1);
        return [.. hidden.Select(layer => layer.Bias.Length).DefaultIfEmpty(0)];
    }
}
