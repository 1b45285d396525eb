using DeepCV.Features;
using DeepCV.Features.Kinds;
using DeepCV.Geometry;
using DeepCV.Models;
using static DeepCV.Export.Code;

namespace DeepCV.Export;

/// <summary>A neuralNetwork configuration for Colvars. Its components give Å or nm and degrees, so the first layer's weights convert them.</summary>
internal sealed class ColvarsConfig
{
    private const double KjPerKcal = 4.184,
        KjPerElectronvolt = 96.4853321,
        KjPerHartree = 2625.49964;

    private static readonly Dictionary<string, Engine> Engines = new(StringComparer.OrdinalIgnoreCase)
    {
        ["namd"] = new("real", Units.NmPerAngstrom, KjPerKcal),
        ["gromacs"] = new("gromacs", 1, 1),
        ["lammps"] = new("real", Units.NmPerAngstrom, KjPerKcal),
        ["lammps-metal"] = new("metal", Units.NmPerAngstrom, KjPerElectronvolt),
        ["lammps-electron"] = new("electron", Units.NmPerBohr, KjPerHartree),
    };

    private readonly ExportJob _job;
    private readonly Engine _engine;
    private readonly int[] _atoms;

    private ColvarsConfig(ExportJob job, Engine engine) => (_job, _engine, _atoms) = (job, engine, job.Inputs.Indices());

    public static IEnumerable<string> EngineNames => Engines.Keys;

    public static void Write(ExportJob job)
    {
        if (!Engines.TryGetValue(job.Options.Engine, out Engine? engine))
        {
            throw new InputException(
                $"--engine {Wording.Quote(job.Options.Engine)} is not known. {Wording.Suggest(job.Options.Engine, EngineNames)}"
            );
        }

        string definitions = new ColvarsConfig(job, engine).Definitions();
        job.Add(
            "colvars.conf",
            definitions,
            $"Defines cv1, cv2, ... in {engine.Units} units. It reads the files of weights from the working directory."
        );
        job.Log.Note(
            $"The configuration is in {engine.Units} units, for --engine {job.Options.Engine}. An engine with other units will refuse it."
        );
        if (job.Model.Features.Groups.Any(group => group is CentreDistances))
        {
            job.Log.Warn(
                "Colvars takes centres of mass with the engine's masses. If those differ from the training topology's, as with heavy hydrogens, so do the CVs. check.sh's driver has unit masses, and will differ."
            );
        }

        if (job.Inputs.UsesCell() && job.Model.Reference.Cell.Length > 0)
        {
            job.Log.Warn(
                "Colvars does not make molecules whole, and its versions from 2026-07-27 ignore the cell inside a neuralNetwork. Start from whole molecules. For features between molecules, use PLUMED."
            );
        }

        AddCheck(job, engine);
        string inLammps = job.Options.Engine.StartsWith("lammps", StringComparison.OrdinalIgnoreCase)
            ? " In LAMMPS the atom IDs must run from 1 without gaps, and 'fix colvars' needs 'tstat' with the thermostat's fix, or the free energy comes out too small."
            : "";
        job.Add(
            "metadynamics.conf",
            definitions
                + Template(
                    "metadynamics.conf",
                    [
                        .. job.Bias.Settings,
                        ("WEIGHT", Wording.Number(BiasPlan.Height / engine.Kj)),
                        ("BIAS_KELVIN", Number((BiasPlan.BiasFactor - 1) * job.Bias.Temperature)),
                    ]
                ),
            $"The same with well-tempered metadynamics. To check a run, compare its .colvars.traj with 'deepcv project' on its frames.{inLammps}"
        );
    }

    /// <summary>Colvars's stand-alone driver has no cell and one name for its units. So it gets the atoms side by side, in the engine's numbers.</summary>
    private static void AddCheck(ExportJob job, Engine engine)
    {
        int[] slots = [.. Enumerable.Range(0, job.Inputs.Indices().Length)];
        Vec3[] places = new Body(slots, [.. slots.Skip(1).Select(slot => new AtomPair(slot - 1, slot))]).Whole(
            job.Model.Reference.ToFrame()
        );
        var frame = new ReferenceFrame([.. places.SelectMany(place => new[] { place.X, place.Y, place.Z })], []);
        var expected = new double[job.Model.CvCount];
        new ModelEvaluator(job.Model).Evaluate(frame.ToFrame(), expected);
        job.Add("reference.xyz", job.Xyz(frame, 1 / engine.Nm), "A frame of the training data, in the engine's unit of length.");
        job.Add(
            "atoms.conf",
            $"# The driver reads a frame in the order that atoms were first named.\ncolvar {{\n  outputValue off\n  gyration {{\n    atoms {{ atomNumbersRange 1-{job.Inputs.Indices().Max() + 1} }}\n  }}\n}}\n"
        );
        ShellCheck.Add(
            job,
            "grep -hv '^units' atoms.conf colvars.conf >check.conf; run_colvars_test -c check.conf -t reference.xyz -o found",
            "found.colvars.traj",
            expected,
            tolerance: 1e-6
        );
    }

    private string Definitions()
    {
        List<(string Text, double Scale)> components = [.. _job.Model.Features.Groups.SelectMany(Components)];

        // Colvars orders a network's inputs by their names as strings.
        string inputs = string.Concat(
            components.Select(
                (component, i) =>
                    $"    {component.Text.Insert(component.Text.IndexOf('\n', StringComparison.Ordinal), $"\n      name f{i:D7}")}\n"
            )
        );
        string layers = AddLayers([.. components.Select(component => component.Scale)]);
        BiasPlan plan = _job.Bias;
        return $"{Comments(_job.Description, "#")}units {_engine.Units}\ncolvarsTrajFrequency {BiasPlan.Pace}\n"
            + string.Concat(
                _job.Model.CvNames.Select(
                    (name, cv) =>
                        $"\ncolvar {{\n  name {name}\n"
                        + (
                            cv == 0
                                ? $"  lowerBoundary {Number(plan.Low)}\n  upperBoundary {Number(plan.High)}\n  width {Number((plan.High - plan.Low) / BiasPlan.Bins)}\n"
                                : ""
                        )
                        + $"  neuralNetwork {{\n    output_component {cv}\n{layers}{inputs}  }}\n}}\n"
                )
            );
    }

    /// <summary>Writes the files of weights, and returns the lines that name them.</summary>
    private string AddLayers(double[] scales)
    {
        IReadOnlyList<Layer> layers = _job.Model.Layers;
        List<string> lines = [];
        for (int i = 0; i < layers.Count; i++)
        {
            AffineLayer affine =
                layers[i] as AffineLayer
                ?? throw new InputException($"Colvars's neuralNetwork cannot express this model's kernel. {ExportJob.Distill}");
            (affine, string name) = (i == 0 ? affine.AfterScaling(scales) : affine, $"layer{lines.Count + 1}");
            bool isActivated = layers.ElementAtOrDefault(i + 1) is TanhLayer;
            _job.Add($"{name}_weights.txt", string.Concat(affine.Weights.Select(row => Numbers(row, " ") + "\n")));
            _job.Add($"{name}_biases.txt", Numbers(affine.Bias, "\n") + "\n");
            lines.Add(
                $"    {name}_WeightsFile {name}_weights.txt\n    {name}_BiasesFile {name}_biases.txt\n    {name}_activation {(isActivated ? "tanh" : "linear")}\n"
            );
            i += isActivated ? 1 : 0;
        }

        if (layers.OfType<AffineLayer>().Sum(layer => layer.Bias.Length * Math.Pow(layer.Weights[0].Length, 2)) > 5e5)
        {
            _job.Log.Warn(
                $"The cost of Colvars's gradient grows with the cube of a layer's width, so this model will be slow there. {ExportJob.Distill}"
            );
        }

        return string.Concat(lines);
    }

    /// <summary>Each feature's component, and the factor that turns its value into ours.</summary>
    private IEnumerable<(string Text, double Scale)> Components(FeatureGroup group) =>
        group switch
        {
            Distances distances => distances.Items.Select(pair => (Component("distance", Groups([pair.A], [pair.B])), _engine.Nm)),
            CentreDistances distances => distances.Items.Select(pair =>
                (Component("distance", Groups(distances.Centres[pair.A].Body.Atoms, distances.Centres[pair.B].Body.Atoms)), _engine.Nm)
            ),
            Angles angles => angles.Items.Select(angle =>
                (Component("angle", Groups([angle.A], [angle.B], [angle.C])), double.DegreesToRadians(1))
            ),
            Torsions when _engine.Units == "gromacs" => throw Refusal("the sine of a torsion in GROMACS, whose Colvars lacks Lepton"),
            Torsions torsions => torsions.Items.Select(t =>
                (
                    Component(
                        "customColvar",
                        [
                            $"customFunction {(t.Part == CirclePart.Sin ? "sin" : "cos")}(t*{Number(double.DegreesToRadians(1))})",
                            Component("dihedral", ["name t", .. Groups([t.A], [t.B], [t.C], [t.D])]),
                        ]
                    ),
                    1.0
                )
            ),
            Contacts contacts => contacts.Items.Select(pair => Switched(contacts.Switch, [pair.A], [pair.B])),
            Coordination sum when sum.First.Intersect(sum.Second).Any() => throw Refusal(
                "a coordination number between groups that share atoms"
            ),
            Coordination sum => [Switched(sum.Switch, sum.First, sum.Second)],
            Gyration gyration when gyration.Weights.Distinct().Count() > 1 => throw Refusal("a radius of gyration weighted by mass"),
            Gyration gyration => [(Component("gyration", [Group("atoms", gyration.Body.Atoms)]), _engine.Nm)],
            Rmsd { Template: var template } =>
            [
                (
                    Component(
                        "rmsd",
                        [
                            Group("atoms", template.Body.Atoms),
                            $"refPositions {string.Join(' ', template.Reference.Chunk(3).Select(position => $"({Numbers(position.Select(nm => nm / _engine.Nm), ", ")})"))}",
                        ]
                    ),
                    _engine.Nm
                ),
            ],
            Columns => throw new InputException("Colvars cannot express a model of a table's columns. Train on the trajectory."),
            _ => throw Refusal($"{FeatureKinds.NameOf(group)} features"),
        };

    private static InputException Refusal(string what) =>
        new(
            $"Colvars cannot express {what}. 'deepcv distill' with other --features, such as distances, fits the same CVs to those; or export for PLUMED."
        );

    /// <summary>A nested coordNum gives no force unless its gradient is switched on. debugGradients does that, and nothing else in a nested component.</summary>
    private (string, double) Switched(RationalSwitch function, int[] first, int[] second) =>
        function.D0 != 0 || function.N % 2 != 0 || function.M % 2 != 0
            ? throw Refusal("a switching function with d0, or with an odd n or m")
            : (
                Component(
                    second.Length > 0 ? "coordNum" : "selfCoordNum",
                    [
                        .. second.Length > 0 ? Groups(first, second) : Groups(first),
                        $"cutoff {Number(function.R0 / _engine.Nm)}",
                        $"expNumer {function.N}",
                        $"expDenom {function.M}",
                        "debugGradients on",
                    ]
                ),
                1
            );

    private string Component(string kind, IEnumerable<string> lines) =>
        $"{kind} {{\n{string.Concat(lines.Concat(_job.Inputs.UsesCell() || kind == "customColvar" ? [] : ["forceNoPBC yes"]).Select(line => $"      {line.Replace("\n", "\n  ", StringComparison.Ordinal)}\n"))}    }}";

    private IEnumerable<string> Groups(params int[][] groups) => groups.Select((slots, i) => Group($"group{i + 1}", slots));

    private string Group(string name, int[] slots) =>
        $"{name} {{ atomNumbers {string.Join(' ', slots.Select(slot => _atoms[slot] + 1))} }}";

    /// <summary>Colvars's name for its units, and the nm and kJ/mol in one of them.</summary>
    private sealed record Engine(string Units, double Nm, double Kj);
}
