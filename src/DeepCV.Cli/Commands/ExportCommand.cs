using DeepCV.Cli.Configuration;
using DeepCV.Export;
using DeepCV.Models;

namespace DeepCV.Cli.Commands;

internal static class ExportCommand
{
    private static readonly Setting<string> To = Setting.Name("to", "TARGET", $"The target: {string.Join(", ", Exporter.Targets)}.");
    private static readonly Setting<string> Top = Common.Top with { Description = "The simulation's topology, if it orders the atoms otherwise than that of training." };

    public static Verb Verb { get; } = new(
        "export",
        "Write a model as input for a simulation engine.",
        "export models/alanine.json --to plumed --out runs/plumed",
        [Common.Model],
        [To, Common.OutFolder, Top, Common.Force],
        Run);

    private static int Run(Call call)
    {
        Arguments arguments = call.Arguments;
        (string path, string target, string folder) = (arguments.Require(Common.Model), arguments.Require(To), arguments.Require(Common.OutFolder));
        CvModel model = CvModel.Load(path);
        model = arguments.Find(Top) is { } topology ? model.ForTopology(topology, call.Log) : model;
        call.Log.Note($"Wrote {string.Join(", ", Exporter.Export(model, target, folder, arguments.Get(Common.Force, false), call.Log))}.");
        return ExitCode.Success;
    }
}
