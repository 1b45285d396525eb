using System.Globalization;
using DeepCV.Export;
using DeepCV.Features;
using DeepCV.Geometry;
using DeepCV.Models;
using DeepCV.Tests.Features;
using DeepCV.Trajectories;

namespace DeepCV.Tests.Export;

/// <summary>A base for tests that run an export in its real consumer, on a molecule scattered over a triclinic cell.</summary>
public abstract class TargetTest : Scratch
{
    protected static readonly string[] EveryKind = [.. Features.GradientTests.Specs.Select(row => row.Data)];

    protected static readonly double[] Whole = TestModels.AlanineFrame(9),
        Scattered = Frames.Scatter(Whole, TestModels.Cell, new Random(3));

    /// <summary>A chain that is longer than the cell, and an ion.</summary>
    private protected static readonly TestSystem Chain = TestSystem.Peptide(9).With(TestSystem.Zigzag("NA", "NA"), 0.1, 0.3, 0.8);

    protected static readonly double[] ScatteredChain = Frames.Scatter(Chain.Coordinates, TestModels.Cell, new Random(3));

    protected static readonly double[] ScatteredSolution = Frames.Scatter(
        SurroundingsTests.Solution.Coordinates,
        TestModels.Cell,
        new Random(3)
    );

    protected static CvModel Molecule(string kernel = "tanh", params string[] without) =>
        TestModels.Network(TestModels.AlanineFeatures([.. EveryKind.Where(spec => !without.Any(spec.Contains))]), kernel);

    protected static double[] Numerals(string text) =>
        Array.ConvertAll(text.Split((char[])null, StringSplitOptions.RemoveEmptyEntries), word =>
            double.Parse(word, CultureInfo.InvariantCulture)
        );

    /// <summary>What was found is the two CVs, and then the gradient of the first or of both.</summary>
    protected static void AssertMatches(CvModel model, double[] input, UnitCell? cell, double[] found, double tolerance = 1e-8)
    {
        var gradient = new double[2 * input.Length];
        Numbers.AssertRelative(model.Evaluate(input, cell, gradient), found[..2], tolerance);
        Numbers.AssertRelative(gradient[..Math.Max(input.Length, found.Length - 2)], found[2..], tolerance);
    }

    protected static string Xyz(double[] coordinates, double[] cell) =>
        $"{coordinates.Length / 3}\n{Code.Numbers(cell, " ")}\n{string.Concat(coordinates.Chunk(3).Select(atom => $"X {Code.Numbers(atom, " ")}\n"))}";

    /// <summary>Of a table with the columns time, p.x, phi (periodic), unused and p.y.</summary>
    protected CvModel Table() =>
        TestModels.Network(
            FeatureSet.Create(
                TrajectorySet.Open([
                    Write("COLVAR.in", "#! FIELDS time p.x phi unused p.y\n#! SET min_phi -pi\n#! SET max_phi pi\n0 1 2 3 4\n"),
                ]),
                ["columns:p.y,phi,p.x"]
            )
        );

    /// <summary>Features along the chain, which follow its bonds, and to the ion, which take the minimum image.</summary>
    protected CvModel OfChain(params string[] without)
    {
        string[] specs =
        [
            "distances:index 1 6 21 41 45",
            "contacts:index 4 45,index 29 44,r0=2",
            "coordination:index 2 22 42 45,r0=2",
            "angles:index 0 20 43 1 45 41",
            "torsions:index 1 12 29 44",
            "com-distances:resid 1,resid 9,resid 10",
            "rg:resid 1 9",
        ];
        TrajectorySet set = TrajectorySet.Open([Write("chain.gro", Chain.At(ScatteredChain).Gro(TestModels.Cell))]);
        FeatureSet features = FeatureSet.Create(set, specs.Where(spec => !without.Any(spec.Contains)));
        Assert.NotEmpty(features.Whole.Links);
        return TestModels.Network(features, coordinates: ScatteredChain, cell: TestModels.Cell);
    }

    /// <summary>Features of the water around a peptide and an ion, and along axes.</summary>
    protected CvModel OfSolution(params string[] without)
    {
        TrajectorySet set = TrajectorySet.Open([Write("solution.gro", SurroundingsTests.Solution.Gro(TestModels.Cell))]);
        IEnumerable<string> specs = SurroundingsTests.Specs.Select(row => row.Data).Where(spec => !without.Any(spec.Contains));
        return TestModels.Network(FeatureSet.Create(set, specs), coordinates: ScatteredSolution, cell: TestModels.Cell);
    }

    protected RunLog Export(CvModel model, string target, ExportOptions? options = null)
    {
        var log = new RunLog();
        Exporter.Export(model, target, Folder, (options ?? new()) with { Overwrite = true }, log);
        return log;
    }

    protected string Shell(string command) => Places.Run(Places.Program("sh"), Folder, ["-c", command]);

    protected double[] Python(string module, double[] input, string script) =>
        Numerals(Places.Python(module, WithInput(input, script), Folder));

    /// <summary>A script that has the input as x and the cell as box, and that prints numbers with show.</summary>
    protected static string WithInput(double[] input, string script) =>
        $"""
            import numpy as np
            x, box = np.array([{Code.Numbers(input)}]), np.reshape([{Code.Numbers(TestModels.Cell.Vectors())}], (3, 3)).astype(float)
            x = x.reshape(-1, 3) if len(x) % 3 == 0 else x
            def show(*arrays): print(*np.concatenate([np.ravel(a) for a in arrays]).tolist())
            {script}
            """;

    protected void AssertPythonCheckPasses(string module) =>
        Assert.EndsWith("OK\n", Places.Python(module, "import runpy; runpy.run_path('check.py')", Folder), StringComparison.Ordinal);
}
