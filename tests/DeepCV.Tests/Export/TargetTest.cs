using System.Globalization;
using DeepCV.Export;
using DeepCV.Features;
using DeepCV.Geometry;
using DeepCV.Models;
using DeepCV.Trajectories;

namespace DeepCV.Tests.Export;

/// <summary>A base for tests that run an export in its real consumer, on a molecule scattered over a triclinic cell.</summary>
public abstract class TargetTest : Scratch
{
    protected static readonly string[] EveryKind = [.. Features.GradientTests.Specs.Select(row => row.Data)];

    protected static readonly double[] Whole = TestModels.AlanineFrame(9),
        Scattered = Frames.Scatter(Whole, TestModels.Cell, new Random(3));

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
        $"22\n{Code.Numbers(cell, " ")}\n{string.Concat(coordinates.Chunk(3).Select(atom => $"X {Code.Numbers(atom, " ")}\n"))}";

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

    protected RunLog Export(CvModel model, string target, ExportOptions? options = null)
    {
        var log = new RunLog();
        Exporter.Export(model, target, Folder, (options ?? new()) with { Overwrite = true }, log);
        return log;
    }

    protected string Shell(string command) => Places.Run(Places.Program("sh"), Folder, ["-c", command]);

    /// <summary>Runs a script that has the input as x and the cell as box, and that prints numbers with show.</summary>
    protected double[] Python(string module, double[] input, string script) =>
        Numerals(
            Places.Python(
                module,
                $"""
                import numpy as np
                x, box = np.array([{Code.Numbers(input)}]), np.reshape([{Code.Numbers(TestModels.Cell.Vectors())}], (3, 3)).astype(float)
                x = x.reshape(-1, 3) if len(x) == 66 else x
                def show(*arrays): print(*np.concatenate([np.ravel(a) for a in arrays]).tolist())
                {script}
                """,
                Folder
            )
        );

    protected void AssertPythonCheckPasses(string module) =>
        Assert.EndsWith("OK\n", Places.Python(module, "import runpy; runpy.run_path('check.py')", Folder), StringComparison.Ordinal);
}
