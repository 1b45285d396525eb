using DeepCV.Cli.Configuration;
using DeepCV.Export;
using DeepCV.Export.Colvars;
using DeepCV.Models;

namespace DeepCV.Cli.Commands;

internal static class ExportCommand
{
    private static readonly Setting<string> To = Setting.Name("to", "TARGET", $"The target: {string.Join(", ", Exporter.Targets)}.");
    private static readonly Setting<string> Top = InputSettings.Top with
    {
        Description = "The simulation's topology, if it orders the atoms otherwise than that of training.",
        Shape = SettingShape.Single,
    };
    private static readonly Setting<string> Engine = Setting.Name(
        "engine",
        "NAME",
        $"For colvars, whose units are the engine's: {string.Join(", ", ColvarsEngine.Names)} (default namd)."
    );
    private static readonly Setting<bool> Box = Setting.Switch(
        "box",
        "For openmm: the system has a periodic box, although the training data had none."
    );
    private static readonly Setting<bool> NoBox = Setting.Switch(
        "no-box",
        "For openmm: the system has no periodic box, although the training data had one."
    );
    private static readonly Setting<double> Temperature = Setting.Number(
        "temperature",
        "In kelvin, for the biasing examples (default 300)."
    );

    public static Verb Verb { get; } =
        new(
            "export",
            "Write a model as input for a simulation engine.",
            "export models/alanine.json --to plumed --out runs/plumed",
            [Common.Model],
            [To, Common.OutFolder, Top, Engine, Box, NoBox, Temperature, Common.Force],
            Run
        );

    private static int Run(Call call)
    {
        Arguments arguments = call.Arguments;
        string path = arguments.Require(Common.Model);
        string target = arguments.Require(To);
        string folder = arguments.Require(Common.OutFolder);
        CvModel model = CvModel.Load(path);
        if (arguments.Find(Top) is { } topology)
        {
            model = model.ForTopology(topology, call.Log);
        }

        var options = new ExportOptions();
        options = options with
        {
            Engine = arguments.Get(Engine, options.Engine),
            Temperature = arguments.Get(Temperature, options.Temperature),
            HasBox = ReadHasBox(arguments),
            Overwrite = arguments.Get(Common.Force, false),
        };
        IReadOnlyList<string> written = Exporter.Export(model, target, folder, options, call.Log);
        call.Log.Note($"Wrote {Wording.List(written, 3)}. README.txt there says how to check and use them.");
        return ExitCode.Success;
    }

    /// <summary>Null leaves it as it was in the training data.</summary>
    private static bool? ReadHasBox(Arguments arguments) =>
        (arguments.Find(Box), arguments.Find(NoBox)) switch
        {
            (true, true) => throw new InputException("Give --box or --no-box, not both."),
            (true, _) => true,
            (_, true) => false,
            _ => null,
        };
}
