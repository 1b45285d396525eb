using DeepCV.Features;
using DeepCV.Geometry;
using DeepCV.Models;
using DeepCV.Trajectories;
using MathNet.Numerics.LinearAlgebra;

namespace DeepCV.Tests.Features;

/// <summary>Features of many like molecules, and along an axis.</summary>
public class SurroundingsTests : Scratch
{
    /// <summary>Fifteen atoms of a helix, an ion and 90 waters.</summary>
    internal static readonly TestSystem Solution = TestSystem
        .Peptide(3, () => (-60, -45))
        .With(TestSystem.Zigzag("NA", "NA"), 0.5, 0.9, 0.8)
        .InWater(90, TestModels.Cell, 1);

    internal static readonly string[] Isotropic =
    [
        "coordination:name O NA,name OW,r0=0.4,dmax=0.9",
        "coordination:name OW,r0=0.3,d0=0.1,n=5,m=8,dmax=0.6",
        "contacts:name O,name N NA,separation=0,r0=0.4,dmax=0.6",
        "hydration:name O NA,r0=0.5",
        "hydration:protein,at=centre,r0=0.6,dmax=1.6",
        "hydration:name NA CB,frame=protein,r0=0.5",
        "hydration:name N,dmax=0,r0=0.5",
        "hydration:name CA,at=centre,of=name NA N,r0=0.5,n=6,dmax=0",
        "neighbours:name OW,r0=0.45,ranks=3",
        "neighbours:name CA NA,name OW N NA,r0=0.7",
        "steinhardt:name OW,r0=0.5",
        "steinhardt:name OW CA,l=3,r0=0.3,dmax=0.55",
    ];

    internal static readonly string[] AlongAxes = ["distances:name NA,name CA,axis=y", "com-distances:protein,resid 4,resid 9,axis=z"];

    public static TheoryData<string> Specs => [.. Isotropic, .. AlongAxes];

    public static TheoryData<string> IsotropicSpecs => [.. Isotropic];

    private static double[] Inputs(FeatureSet features, double[] coordinates) =>
        [.. features.Inputs.ValuePositions().Select(position => coordinates[position])];

    private static double[] Values(FeatureSet features, double[] inputs, UnitCell? cell)
    {
        var values = new double[features.Count];
        features.Evaluate(new Frame(inputs, cell), values);
        return values;
    }

    /// <summary>As PLUMED's manual has it.</summary>
    private static double Switch(double r, double r0, double dmax) =>
        r < dmax ? ((1 / (1 + Math.Pow(r / r0, 12))) - (1 / (1 + Math.Pow(dmax / r0, 12)))) / (1 - (1 / (1 + Math.Pow(dmax / r0, 12)))) : 0;

    private static Vec3[] Named(string name) => [.. Solution.Atoms.Where(atom => atom.Name == name).Select(atom => atom.Place)];

    private static double Count(Vec3 place, double r0, double dmax) =>
        Named("OW").Where(water => water != place).Sum(water => Switch(TestModels.Cell.MinimumImage(water - place).Length, r0, dmax));

    private FeatureSet Of(params string[] specs) => Of(Solution, TestModels.Cell, specs);

    private FeatureSet Of(TestSystem system, UnitCell? cell, params string[] specs) =>
        FeatureSet.Create(TrajectorySet.Open([Write("system.gro", system.Gro(cell))]), specs);

    private double[] Evaluate(string spec) => Values(Of(spec), Inputs(Of(spec), Solution.Coordinates), TestModels.Cell);

    [Theory]
    [MemberData(nameof(Specs))]
    public void AddGradient_AcrossASkewedCell_EqualsCentralDifferences(string spec)
    {
        FeatureSet features = Of(spec);
        var random = new Random(1);
        double[] inputs = Inputs(features, Frames.Scatter(Solution.Coordinates, TestModels.Cell, random));
        (double[] weights, double[] gradient) = (random.Gaussians(features.Count), new double[inputs.Length]);
        features.AddGradient(new Frame(inputs, TestModels.Cell), weights, gradient);
        Numbers.AssertRelative(
            Numbers.CentralDifferences(moved => Values(features, moved, TestModels.Cell).Zip(weights, (a, b) => a * b).Sum(), inputs),
            gradient,
            1e-6
        );
        Assert.Contains(gradient, slope => Math.Abs(slope) > 1e-3);
    }

    [Theory]
    [MemberData(nameof(IsotropicSpecs))]
    public void Evaluate_RotatedWrappedAndWithWatersExchanged_IsUnchanged(string spec)
    {
        FeatureSet features = Of(spec);
        double[] expected = Values(features, Inputs(features, Solution.Coordinates), TestModels.Cell);
        for (int seed = 0; seed < 10; seed++)
        {
            Matrix<double> rotation = Matrix<double>.Build.Random(3, 3, seed).QR().Q;
            double[] Turned(double[] vectors) => [.. vectors.Chunk(3).SelectMany(one => rotation * Vector<double>.Build.Dense(one))];
            var random = new Random(seed);
            double[][] waters = [.. Solution.Coordinates[(3 * 16)..].Chunk(9)];
            random.Shuffle(waters);
            double[] moved = Turned([.. Solution.Coordinates[..(3 * 16)].Concat(waters.SelectMany(water => water)).Select(x => x + seed)]);
            var cell = new UnitCell(Turned(TestModels.Cell.Vectors()));
            Numbers.AssertClose(expected, Values(features, Inputs(features, Frames.Scatter(moved, cell, random)), cell), 1e-10);
        }
    }

    [Theory]
    [MemberData(nameof(Specs))]
    public void Spec_OfEachFeatureAndTheSavedModel_GiveItAgain(string spec)
    {
        FeatureSet features = Of(spec);
        Numbers.AssertClose(Evaluate(spec), Coordinate.Of(features).Select(one => Evaluate(one.Spec).Single()), 1e-12);
        CvModel model = TestModels.Network(features, coordinates: Solution.Coordinates, cell: TestModels.Cell);
        model.Save(In("model.json"));
        Assert.Contains("\"format\": 3", File.ReadAllText(In("model.json")), StringComparison.Ordinal);
        Assert.Equal(
            model.Evaluate(Solution.Coordinates, TestModels.Cell),
            CvModel.Load(In("model.json")).Evaluate(Solution.Coordinates, TestModels.Cell)
        );
    }

    [Fact]
    public void HydrationAndNeighbours_InASkewedCell_EqualABruteForceLoop()
    {
        Numbers.AssertClose(Named("O").Select(atom => Count(atom, 0.35, 0.623)), Evaluate("hydration:name O"), 1e-12);
        Vec3 middle = Named("CA").Aggregate((a, b) => a + b) / 3;
        Numbers.AssertClose([Count(middle, 0.6, 1.4)], Evaluate("hydration:name CA,at=centre,r0=0.6,dmax=1.4"), 1e-12);
        double ofOthers = Named("N").Sum(atom => Switch((atom - middle).Length, 0.3, 0.6));
        Numbers.AssertClose([ofOthers], Evaluate("hydration:name CA,at=centre,of=name N,r0=0.3,dmax=0.6"), 1e-12);

        double[] counts = [.. Named("OW").Select(water => Count(water, 0.4, 0.7)).OrderDescending()];
        double Moment(int order) => counts.Average(count => Math.Pow(count - counts.Average(), order));
        Numbers.AssertClose(
            [counts[0], counts[44], counts[89], counts.Average(), Moment(2), Moment(3)],
            Evaluate("neighbours:name OW,r0=0.4,dmax=0.7,ranks=3"),
            1e-12
        );
    }

    [Fact]
    public void Hydration_InAFrame_StaysWhereTheIonWas()
    {
        FeatureSet features = Of("hydration:name NA,frame=protein,r0=0.5,dmax=0.9");
        double[] left = [.. Solution.Coordinates.Select((x, i) => i / 3 == 15 ? x + 0.7 : x)];
        Assert.Equal(Count(Named("NA")[0], 0.5, 0.9), Values(features, Inputs(features, left), TestModels.Cell)[0], 1e-6);
    }

    /// <summary>By the addition theorem, the product of two vectors of harmonics is a sum of Legendre's polynomial over pairs of bonds.</summary>
    [Theory]
    [InlineData(4)]
    [InlineData(6)]
    public void Steinhardt_OfALiquid_EqualsSumsOfLegendrePolynomials(int degree)
    {
        Vec3[] waters = Named("OW");
        double Legendre(double x) =>
            degree == 4
                ? ((35 * Math.Pow(x, 4)) - (30 * x * x) + 3) / 8
                : ((231 * Math.Pow(x, 6)) - (315 * Math.Pow(x, 4)) + (105 * x * x) - 5) / 16;
        double Weight(Vec3 from, Vec3 to) => Switch(TestModels.Cell.MinimumImage(to - from).Length, 0.45, 0.7);
        IEnumerable<(Vec3 Unit, double Share)> Bonds(Vec3 atom, double share) =>
            from other in waters
            where other != atom && share * Weight(atom, other) > 0
            select (TestModels.Cell.MinimumImage(other - atom).Direction, share * Weight(atom, other) / Count(atom, 0.45, 0.7));
        double Norm((Vec3 Unit, double Share)[] bonds) =>
            Math.Sqrt(
                bonds.Sum(a => bonds.Sum(b => a.Share * b.Share * Legendre(a.Unit.Dot(b.Unit)))) * ((2 * degree) + 1) / (4 * Math.PI)
            );
        double Averaged(Vec3 atom, double count) => Norm([.. waters.SelectMany(other => Bonds(other, Weight(atom, other) / (1 + count)))]);
        Numbers.AssertClose(
            [
                waters.Average(atom => Norm([.. Bonds(atom, 1)])),
                waters.Average(atom => Averaged(atom, Count(atom, 0.45, 0.7))),
                Norm([.. waters.SelectMany(atom => Bonds(atom, 1.0 / waters.Length))]),
            ],
            Evaluate($"steinhardt:name OW,l={degree},r0=0.45,dmax=0.7"),
            1e-10
        );
    }

    /// <summary>The textbook's values, which have the factor that PLUMED leaves out.</summary>
    [Theory]
    [InlineData(4, 0.190941)]
    [InlineData(6, 0.574524)]
    public void Steinhardt_OfAnFccCrystal_HasTheKnownValue(int degree, double known)
    {
        IEnumerable<int> steps = Enumerable.Range(0, 8);
        IEnumerable<Vec3> sites =
            from i in steps
            from j in steps
            from k in steps
            where (i + j + k) % 2 == 0
            select 0.25 * new Vec3(i, j, k);
        var crystal = new TestSystem([.. sites.Select((site, i) => new TestAtom("AR", "AR", i + 1, site))]);
        var cell = new UnitCell([2, 0, 0, 0, 2, 0, 0, 0, 2]);
        FeatureSet features = Of(crystal, cell, $"steinhardt:all,l={degree},r0=0.4,dmax=0.45");
        Assert.All(Values(features, crystal.Coordinates, cell), value =>
            Assert.Equal(known, value * Math.Sqrt(4 * Math.PI / ((2 * degree) + 1)), 1e-6)
        );
    }

    [Fact]
    public void CentreDistance_AlongTheNormalOfABilayer_IsTheDepth()
    {
        var options = new ReadOptions { Topology = Places.Shared("cases/bilayer-depth/mem.gro") };
        string[] files = [Places.Shared("cases/bilayer-depth/mem.xtc")];
        Assert.All(Featurize(files, options, "com-distances:lipid,resname LIG,axis=z"), row => Assert.Equal(1, row[0], 0.005));

        var log = new RunLog();
        FeatureSet.Create(TrajectorySet.Open(files, options), ["com-distances:lipid,resname LIG,axis=z"], log);
        Assert.Empty(log.Warnings);
        FeatureSet.Create(TrajectorySet.Open(files, options), ["com-distances:lipid,resname LIG"], log);
        Assert.Contains("axis=z", Assert.Single(log.Warnings), StringComparison.Ordinal);
    }

    [Fact]
    public void Hydration_InASystemWithMoreWater_IsRefused()
    {
        FeatureSet features = Of("hydration:name NA");
        TrajectorySet wetter = TrajectorySet.Open([Write("wet.gro", Solution.InWater(1, TestModels.Cell, 2).Gro(TestModels.Cell))]);
        AssertRefused(() => features.FindIn(wetter, new RunLog()), "90 waters", "wet.gro has 91");
    }

    [Theory]
    [InlineData("coordination:all,dmax=0.3", "dmax must be above d0 + r0")]
    [InlineData("hydration:name NA,frame=name CA", "too flat")]
    [InlineData("hydration:name NA,at=edge", "'atoms' or 'centre'")]
    [InlineData("neighbours:name NA", "no pair")]
    [InlineData("neighbours:name CA,only=rank4", "rank1 to rank3")]
    [InlineData("steinhardt:name OW,l=13", "from 1 to 12")]
    [InlineData("distances:name CA,axis=w", "'x', 'y' or 'z'")]
    public void Create_BadSpec_IsRefusedWithTheCause(string spec, string cause) => AssertRefused(() => Of(spec), cause);

    [Fact]
    public void Hydration_WithoutWater_IsRefused() => AssertRefused(() => TestModels.AlanineFeatures("hydration:name O"), "has no water");
}
