using DeepCV.Features;
using DeepCV.Geometry;
using MathNet.Numerics.LinearAlgebra;

namespace DeepCV.Tests.Features;

/// <summary>What every kind of feature of a molecule must satisfy.</summary>
public class GradientTests
{
    public static TheoryData<string> Specs =>
        [
            "distances:heavy",
            "distances:name C*,resid 2",
            "torsions:phi,psi",
            "torsions:index 20,index 3,index 8,index 14",
            "angles:heavy",
            "angles:index 20 3 8",
            "contacts:heavy,separation=1,r0=0.4",
            "contacts:name O,name N,separation=0,r0=0.2,d0=0.05,n=3,m=10",
            "coordination:heavy",
            "coordination:name O N,name H* N,r0=0.25",
            "com-distances:all",
            "com-distances:resid 1 3,name CB HB*",
            "positions:heavy",
            "positions:index 0 8 11 21",
            "rmsd:heavy",
            "rg:resid 1 3",
            "rg:all,weights=mass",
            Toy.NewKindTests.Spec,
        ];

    private static double[] Gather(FeatureSet features, double[] coordinates) =>
        [.. features.Inputs.ValuePositions().Select(position => coordinates[position])];

    private static double[] Values(FeatureSet features, double[] inputs, UnitCell? cell)
    {
        var values = new double[features.Count];
        features.Evaluate(new Frame(inputs, cell), values);
        return values;
    }

    [Theory]
    [MemberData(nameof(Specs))]
    public void AddGradient_AcrossASkewedCell_EqualsCentralDifferences(string spec)
    {
        FeatureSet features = TestModels.AlanineFeatures(spec);
        double[] inputs = Gather(features, Frames.Scatter(TestModels.AlanineFrame(40), TestModels.Cell, new Random(1)));
        for (int feature = 0; feature < features.Count; feature++)
        {
            double[] weights = new double[features.Count],
                gradient = new double[inputs.Length];
            weights[feature] = 1;
            features.AddGradient(new Frame(inputs, TestModels.Cell), weights, gradient);
            Numbers.AssertRelative(
                Numbers.CentralDifferences(moved => Values(features, moved, TestModels.Cell)[feature], inputs),
                gradient,
                1e-6
            );
        }
    }

    [Theory]
    [MemberData(nameof(Specs))]
    public void Evaluate_RotatedShiftedAndWrapped_IsUnchanged(string spec)
    {
        FeatureSet features = TestModels.AlanineFeatures(spec);
        double[] coordinates = TestModels.AlanineFrame(70);
        for (int seed = 0; seed < 10; seed++)
        {
            Matrix<double> rotation = Matrix<double>.Build.Random(3, 3, seed).QR().Q;
            rotation *= rotation.Determinant();
            double[] moved = [.. coordinates.Chunk(3).SelectMany(atom => (rotation * Vector<double>.Build.Dense(atom)) + (0.7 * seed))];
            Numbers.AssertClose(
                Values(features, Gather(features, coordinates), null),
                Values(features, Gather(features, Frames.Scatter(moved, TestModels.Cell, new Random(seed))), TestModels.Cell),
                1e-11
            );
        }
    }

    [Theory]
    [MemberData(nameof(Specs))]
    public void AddGradient_AllAtomsAtOnePoint_StaysFinite(string spec)
    {
        FeatureSet features = TestModels.AlanineFeatures(spec);
        double[] inputs = Gather(features, new double[66]),
            gradient = new double[inputs.Length];
        features.AddGradient(new Frame(inputs, null), [.. Enumerable.Repeat(1.0, features.Count)], gradient);
        Assert.All(gradient.Concat(Values(features, inputs, null)), value => Assert.True(double.IsFinite(value)));
    }

    [Theory]
    [MemberData(nameof(Specs))]
    public void Keep_EveryOtherFeature_KeepsTheirValuesAndNames(string spec)
    {
        FeatureSet features = TestModels.AlanineFeatures("distances:name HB* HA", spec);
        int[] kept = [.. Enumerable.Range(0, features.Count).Where(i => (features.Count - i) % 2 == 1)];
        double[] inputs = Gather(features, TestModels.AlanineFrame(3)),
            all = Values(features, inputs, null);
        Assert.Equal(kept.Select(i => all[i]), Values(features.Keep(kept), inputs, null));
        Assert.Equal(kept.Select(i => features.Names[i]), features.Keep(kept).Names);
    }
}
