using DeepCV.Geometry;
using DeepCV.Models;
using static DeepCV.Export.Code;

namespace DeepCV.Export.Colvars;

/// <summary>A neuralNetwork for Colvars. Its components give Å or nm and degrees, so the first layer's weights convert them.</summary>
internal static class ColvarsConfig
{
    /// <summary>Products in a gradient above which Colvars costs more than a step of a small solvated system.</summary>
    private const double SlowGradient = 5e5;

    public static void Write(ExportJob job)
    {
        var engine = ColvarsEngine.Named(job.Options.Engine);
        string definitions = Definitions(job, engine);
        job.Add(
            "colvars.conf",
            definitions,
            $"Defines cv1, cv2, ... in {engine.Units} units. It reads the files of weights from the working directory."
        );
        job.Log.Note(
            $"The configuration is in {engine.Units} units, for `Engine` {job.Options.Engine}. An engine with other units will refuse it."
        );
        WarnOfLimits(job);
        AddCheck(job, engine);
        AddMetadynamics(job, engine, definitions);
        string opes = job.ForEachCv("opes.conf", ("ENGINE_BARRIER", Wording.Number(BiasPlan.Barrier / engine.Kj)));

        // Its OPES divides by this frequency, which only NAMD sets, and a checkpoint holds only the kernels up to the last such step.
        string restarts = job.Options.Engine.Equals("namd", StringComparison.OrdinalIgnoreCase)
            ? ""
            : $"\ncolvarsRestartFrequency {BiasPlan.Pace}\n";
        job.Add(
            "opes.conf",
            definitions + restarts + opes,
            "The same with OPES, for a Colvars that has opes_metad. Its energy is the column E_opes."
        );
    }

    private static void WarnOfLimits(ExportJob job)
    {
        if (job.UsesCentres)
        {
            job.Log.Warn(
                "Colvars takes centres of mass with the engine's masses. If those differ from the training topology's, "
                    + "as with heavy hydrogens, so do the CVs. check.sh's driver has unit masses, and will differ."
            );
        }

        if (job.Inputs.UsesCell() && job.Model.Reference.Cell.Length > 0)
        {
            job.Log.Warn(
                "Colvars does not make molecules whole, and its versions from 2026-07-27 ignore the cell inside a neuralNetwork. "
                    + "Start from whole molecules. For features between molecules, use PLUMED."
            );
        }
    }

    private static void AddMetadynamics(ExportJob job, ColvarsEngine engine, string definitions)
    {
        string bias = job.ForEachCv(
            "metadynamics.conf",
            ("WEIGHT", Wording.Number(BiasPlan.Height / engine.Kj)),
            ("BIAS_KELVIN", Number((BiasPlan.BiasFactor - 1) * job.Bias.Temperature))
        );
        string purpose =
            "The same with well-tempered metadynamics. To check a run, compare its .colvars.traj with 'deepcv project' on its frames.";
        if (job.Options.Engine.StartsWith("lammps", StringComparison.OrdinalIgnoreCase))
        {
            purpose +=
                " In LAMMPS the atom IDs must run from 1 without gaps, and 'fix colvars' needs 'tstat' with the thermostat's fix, "
                + "or the free energy comes out too small.";
        }

        job.Add("metadynamics.conf", definitions + bias, purpose);
    }

    /// <summary>The stand-alone driver has no cell and one name for its units. So it gets whole atoms, in the engine's numbers.</summary>
    private static void AddCheck(ExportJob job, ColvarsEngine engine)
    {
        int[] slots = [.. Enumerable.Range(0, job.Inputs.Indices().Length)];
        var chain = new Body(slots, [.. slots.Skip(1).Select(slot => new AtomPair(slot - 1, slot))]);
        Vec3[] places = chain.Whole(job.Whole.MakeWhole(job.Model.Reference.ToFrame(), new double[3 * slots.Length]));
        var frame = new ReferenceFrame([.. places.SelectMany(place => new[] { place.X, place.Y, place.Z })], []);
        var expected = new double[job.Model.CvCount];
        new ModelEvaluator(job.Model).Evaluate(frame.ToFrame(), expected);
        job.Add("reference.xyz", job.Xyz(frame, 1 / engine.Nm), "A frame of the training data, in the engine's unit of length.");
        job.Add(
            "atoms.conf",
            $$"""
            # The driver reads a frame in the order that atoms were first named.
            colvar {
              outputValue off
              gyration {
                atoms { atomNumbersRange 1-{{job.Inputs.Indices().Max() + 1}} }
              }
            }

            """
        );
        ShellCheck.Add(
            job,
            "grep -hv '^units' atoms.conf colvars.conf >check.conf; run_colvars_test -c check.conf -t reference.xyz -o found",
            "found.colvars.traj",
            expected,
            ShellCheck.DoublePrecision
        );
    }

    private static string Definitions(ExportJob job, ColvarsEngine engine)
    {
        Component[] components = [.. job.Model.Features.Groups.SelectMany(new ColvarsFeatures(job, engine).Of)];
        AffineLayer? ofMemberships = job.Model.Layers is [.., SoftmaxLayer, AffineLayer last] ? last : null;
        if (ofMemberships is not null && !engine.HasLepton)
        {
            throw new InputException($"GROMACS builds Colvars without Lepton, so it has no softmax for this model. {ExportJob.Distill}");
        }

        Layer[] dense = [.. job.Model.Layers.SkipLast(ofMemberships is null ? 0 : 2)];
        List<string> layers = AddLayers(job, dense, [.. components.Select(component => component.Scale)]);

        // Colvars orders a network's inputs by their names as strings.
        string[] inputs = [.. components.SelectMany((component, i) => component.Named($"f{i:D7}").Block())];
        static string[] Grid(BiasPlan plan) =>
            [
                $"lowerBoundary {Number(plan.Low)}",
                $"upperBoundary {Number(plan.High)}",
                $"width {Number((plan.High - plan.Low) / BiasPlan.Bins)}",
            ];
        Component Output(int unit) => new("neuralNetwork", [$"output_component {unit}", .. layers, .. inputs], 1);
        List<string> lines = [$"units {engine.Units}", $"colvarsTrajFrequency {BiasPlan.Pace}"];
        foreach ((int cv, string name) in job.Model.CvNames.Index())
        {
            IEnumerable<string> body = ofMemberships is null ? Output(cv).Block() : AfterSoftmax(ofMemberships, cv, Output);
            var colvar = new Component("colvar", [.. Grid(job.Biases[cv]), .. body], 1);
            lines.AddRange(["", .. colvar.Named(name).Block()]);
        }

        return Comments(job.Description, "#") + string.Join('\n', lines) + "\n";
    }

    /// <summary>A neuralNetwork has no softmax, so each logit is a component, and an expression joins them.</summary>
    private static IEnumerable<string> AfterSoftmax(AffineLayer last, int cv, Func<int, Component> logit)
    {
        string[] names = [.. last.Weights[cv].Select((_, unit) => $"z{unit}")];
        string terms = string.Concat(names.Zip(last.Weights[cv], (name, weight) => $"{Plus(weight)}*{Lepton.Softmax(name, names)}"));
        return [$"customFunction {Number(last.Bias[cv])}{terms}", .. names.SelectMany((name, unit) => logit(unit).Named(name).Block())];
    }

    /// <summary>Writes the files of weights, and returns the lines that name them.</summary>
    private static List<string> AddLayers(ExportJob job, Layer[] layers, double[] scales)
    {
        List<string> lines = [];
        for (int i = 0, number = 1; i < layers.Length; i++, number++)
        {
            if (layers[i] is not AffineLayer affine)
            {
                throw new InputException($"Colvars's neuralNetwork cannot express this model's kernel. {ExportJob.Distill}");
            }

            affine = i == 0 ? affine.AfterScaling(scales) : affine;
            string name = $"layer{number}";
            bool isActivated = layers.ElementAtOrDefault(i + 1) is TanhLayer;
            job.Add($"{name}_weights.txt", string.Concat(affine.Weights.Select(row => Numbers(row, " ") + "\n")));
            job.Add($"{name}_biases.txt", Numbers(affine.Bias, "\n") + "\n");
            lines.Add($"{name}_WeightsFile {name}_weights.txt");
            lines.Add($"{name}_BiasesFile {name}_biases.txt");
            lines.Add($"{name}_activation {(isActivated ? "tanh" : "linear")}");
            i += isActivated ? 1 : 0;
        }

        if (layers.OfType<AffineLayer>().Sum(layer => layer.Bias.Length * Math.Pow(layer.Weights[0].Length, 2)) > SlowGradient)
        {
            job.Log.Warn(
                "The cost of Colvars's gradient grows with the cube of a layer's width, so this model will be slow there. "
                    + ExportJob.Distill
            );
        }

        return lines;
    }
}
