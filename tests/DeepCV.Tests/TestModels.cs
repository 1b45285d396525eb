using DeepCV.Features;
using DeepCV.Geometry;
using DeepCV.Models;
using DeepCV.Trajectories;

namespace DeepCV.Tests;

internal static class TestModels
{
    /// <summary>A skewed cell that holds the example molecule with room to spare.</summary>
    public static UnitCell Cell { get; } = new([2.6, 0, 0, 0.9, 2.5, 0, -1.1, 1.2, 2.3]);

    public static FeatureSet AlanineFeatures(params string[] specs) =>
        FeatureSet.Create(TrajectorySet.Open([Places.Example("ala2.pdb")]), specs);

    public static double[] AlanineFrame(int index) => Frames.Read(Places.Example("run1.xtc"), index + 1)[index].Values;

    /// <summary>A [features, 7, 5, 2] network with seeded weights.</summary>
    public static CvModel Network(FeatureSet features)
    {
        var random = new Random(5);
        AffineLayer Affine(int inputs, int outputs) =>
            new([.. Enumerable.Range(0, outputs).Select(_ => random.Gaussians(inputs, 1 / Math.Sqrt(inputs)))], random.Gaussians(outputs, 0.3));
        return new CvModel(features, [Affine(features.Count, 7), new TanhLayer(), Affine(7, 5), new TanhLayer(), Affine(5, 2)], new TrainingRecord
        {
            Method = "hde",
            Frames = 100,
            LagFrames = 5,
            Lag = 10,
            TimeUnit = "ps",
            Eigenvalues = [0.9, -0.1],
            Minima = [-1, -2],
            Maxima = [3, 2],
            Interrupted = false,
        });
    }
}
