using DeepCV.Export;
using DeepCV.Geometry;
using DeepCV.IO;
using DeepCV.Models;
using DeepCV.Trajectories;
using DeepCV.Trajectories.Formats;

namespace DeepCV.Learning.Sampling;

/// <summary>Runs legs in OpenMM, each as one process of walk.py, which biases through the ordinary export.</summary>
internal sealed class OpenMmEngine : IEngine
{
    private const string Sources = "OpenMm",
        Scripts = "scripts";

    private readonly string _python;
    private readonly string _platform;
    private readonly DirectoryInfo _scratch;
    private string _scripts;

    /// <exception cref="InputException">OpenMM is missing, or cannot run the system from the structure.</exception>
    public OpenMmEngine(SampleOptions options, RunLog log, CancellationToken cancellation)
    {
        string kind = KindOf(options.System);
        TrajectorySet Open(bool hasBox) =>
            TrajectorySet.Open(
                [options.Structure!],
                new ReadOptions { Periodic = hasBox, Topology = kind == "amber" ? options.System : null },
                null,
                cancellation
            );
        Start = Open(hasBox: true);
        _python = OpenMmPython.Find(options.Python, cancellation);
        _scratch = Directory.CreateTempSubdirectory("deepcv-");
        _scripts = _scratch.FullName;
        try
        {
            Answer answer = Ask(options, kind, cancellation);
            Array.ForEach(answer.Notes, note => log.Note(Wording.OneLine(note)));
            Array.ForEach(answer.Warnings, warning => log.Warn(Wording.OneLine(warning)));
            _platform = options.IsLocal ? answer.Platform : options.Platform ?? "";
            string name = $"OpenMM {answer.Version} on its {(_platform is "" ? "fastest" : _platform)} platform";
            var gpus = new Gpus("DEEPCV_DEVICE", options.IsLocal ? answer.Devices : []);
            Preparation = new Preparation(
                name,
                gpus,
                options.Temperature!.Value,
                answer.Step,
                answer.Freedom,
                answer.HasBox,
                answer.HasBarostat
            )
            {
                WhyNoHeat = answer.WhyNoHeat,
            };
            Start = answer.HasBox ? Start : Open(hasBox: false);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public TrajectorySet Start { get; }

    public Preparation Preparation { get; }

    public void Store(string folder) =>
        Array.ForEach(["system.xml", "start.npz"], name => File.Copy(InScratch(name), Path.Combine(folder, name), overwrite: true));

    public void Install(string folder, CancellationToken cancellation) =>
        EngineSources.Write(Sources, _scripts = Path.GetFullPath(Path.Combine(folder, Scripts)));

    public void Export(Restraint restraint, string folder) =>
        WorkFile.Replace(Path.Combine(folder, "restraint.xml"), RestraintForms.ForOpenMm(restraint, Start, Preparation.HasBox));

    public void Export(CvModel model, string folder, Recipe recipe, CancellationToken cancellation)
    {
        var options = new ExportOptions
        {
            Temperature = recipe.Temperature,
            HasBox = recipe.HasBox,
            Overwrite = true,
        };
        Exporter.Export(model, "openmm", folder, options);
    }

    public Command Prepare(string folder, LegPlan plan, CancellationToken cancellation) => Script("walk.py", folder, _platform);

    public LegOutcome? Read(string folder, LegPlan plan, CancellationToken cancellation) => LegOutcome.In(folder);

    /// <summary>Python gives an exception last, but a crash first, with the calls that led to it below.</summary>
    public string? LastWords(string output) =>
        output.Split('\n').SkipWhile(line => !line.StartsWith("Fatal Python error", StringComparison.Ordinal)).ToArray() is [_, ..] crash
            ? Ending.LastLines(
                $"{crash[0]} {crash.SkipWhile(line => !line.StartsWith("Current", StringComparison.Ordinal)).ElementAtOrDefault(1)}",
                1
            )
            : Ending.LastLines(output, 1);

    public void Dispose() => _scratch.Delete(recursive: true);

    /// <summary>Amber and GROMACS both call a topology .top.</summary>
    private static string KindOf(string path)
    {
        using var reader = new StreamReader(InputFile.Open(path));
        var start = new char["%VERSION".Length];
        reader.ReadBlock(start);
        return new string(start) is "%VERSION" || FileFormats.ExtensionOf(path) is ".prmtop" or ".parm7" ? "amber"
            : FileFormats.ExtensionOf(path) == ".top" ? "gromacs"
            : "xml";
    }

    private string InScratch(string name) => Path.Combine(_scratch.FullName, name);

    /// <summary>NumPy's idle threads would spin on the other walkers' cores.</summary>
    private Command Script(string name, string folder, params string[] more) =>
        new(_python, [Path.Combine(_scripts, name), Path.GetFullPath(folder), .. more])
        {
            Variables = [("OPENBLAS_NUM_THREADS", "1"), ("MKL_NUM_THREADS", "1"), ("PYTHONFAULTHANDLER", "1")],
        };

    private Answer Ask(SampleOptions options, string kind, CancellationToken cancellation)
    {
        Topology topology = Start.First.TopologyOrStandIn();
        Structure structure = Start.First.ReadStructure(0);
        var request = new Request(
            options.System,
            kind,
            options.Structure!,
            [.. Enumerable.Range(0, topology.Atoms.Count).Select(topology.Label)],
            [.. topology.Atoms.Select(atom => atom.Element)],
            Solvent.WaterIn(Start),
            [.. structure.Positions.SelectMany(position => new[] { position.X, position.Y, position.Z })],
            structure.Cell?.Vectors(),
            options.Temperature!.Value,
            options.IsLocal ? options.Platform : null,
            Math.Max(1, options.Threads / Recipe.WalkersOnCores(options)),
            kind == "gromacs" ? Gmx.ForceFields(options.Gmx ?? GromacsRunInput.Program, cancellation) : null
        );
        EngineSources.Write(Sources, _scripts);
        WorkFile.Write(InScratch("request.json"), request);
        if (Script("prepare.py", _scratch.FullName).Run(cancellation) is { IsSuccess: false } failure)
        {
            throw new InputException(
                $"OpenMM cannot start {options.System} from {options.Structure}: {LastWords(failure.Errors) ?? failure.LastLine}."
            );
        }

        return WorkFile.Read<Answer>(InScratch("answer.json"))
            ?? throw new InputException(Wording.OneLine(File.ReadAllText(InScratch("refusal.txt"))));
    }

    private sealed record Request(
        string System,
        string Kind,
        string Structure,
        string[] Labels,
        string[] Elements,
        int[] Water,
        double[] Positions,
        double[]? Cell,
        double Kelvin,
        string? Platform,
        int Threads,
        string? ForceFields
    );

    private sealed record Answer(
        string Version,
        string Platform,
        string[] Devices,
        bool HasBox,
        bool HasBarostat,
        int Freedom,
        double Step,
        string? WhyNoHeat,
        string[] Notes,
        string[] Warnings
    );
}
