using System.Runtime.CompilerServices;
using DeepCV.Features;
using DeepCV.Features.Terms;
using DeepCV.Geometry;
using DeepCV.Models;

namespace DeepCV.Tests.Toy;

/// <summary>The toy kind is also among the specs that the tests of gradients and of all seven exports run.</summary>
public class NewKindTests : Scratch
{
    /// <summary>Each centre is of one element, since Colvars's driver has unit masses.</summary>
    public const string Spec = "hinges:name CA CB,name O,name N,name HB*";

    /// <summary>The one line.</summary>
    [ModuleInitializer]
    internal static void Register() => FeatureKinds.All.Add(FeatureKind.Of("hinges", Hinges.Create));

    [Fact]
    public void Evaluate_ToyKind_EqualsItsFormulaOnMdtrajsGeometry()
    {
        const string Script = """
            import sys, numpy as np, mdtraj as md
            run = md.load_frame(sys.argv[1], 9, top=sys.argv[2])
            def centre(selection): return run.xyz[0, run.top.select(selection)].mean(axis=0)
            for atom in run.top.select("name CA CB"):
                points = md.Trajectory([[run.xyz[0, atom], centre("name O"), centre("name N"), centre("name =~ 'HB.*'")]], None)
                d = md.compute_distances(points, [[0, 1]]).item()
                a = md.compute_angles(points, [[0, 1, 2]]).item()
                t = md.compute_dihedrals(points, [[0, 1, 2, 3]]).item()
                x = (d - 0.05) / 0.2
                inner = 1 - 0.5 * np.cos(t) + 2 * (1 - x**3) / (1 - x**8)
                print(np.log(inner) + 0.7 * inner**-1.5 + 2 * np.exp(-3 * d - 0.5 * a) - np.sin(a) + 0.1 * t - 0.25)
            """;
        string expected = Places.Python("mdtraj", Script, Folder, Places.Example("run1.xtc"), Places.Example("ala2.pdb"));
        FeatureSet features = TestModels.AlanineFeatures(Spec);
        var found = new double[features.Count];

        features.Evaluate(FrameFor(features), found);

        Numbers.AssertClose([.. expected.Trim().Split('\n').Select(line => double.Parse(line, null))], found, 1e-5);
    }

    [Fact]
    public void Load_SavedModelOfTheToyKind_GivesTheSameValuesAndNames()
    {
        CvModel model = TestModels.Network(TestModels.AlanineFeatures(Spec));
        model.Save(In("model.json"));

        CvModel loaded = CvModel.Load(In("model.json"));

        Assert.Equal(model.Evaluate(TestModels.AlanineFrame(9)), loaded.Evaluate(TestModels.AlanineFrame(9)));
        Assert.Equal(["hinge_ALA2-CA", "hinge_ALA2-CB"], loaded.Features.Names);
    }

    [Theory]
    [InlineData("distances:heavy")]
    [InlineData("contacts:heavy,separation=1,r0=0.4")]
    [InlineData("coordination:name O N,name H* N,r0=0.25")]
    [InlineData("torsions:phi,psi")]
    public void Terms_OfAKindWithAFasterWay_GiveTheSameValuesAndGradient(string spec)
    {
        FeatureSet features = TestModels.AlanineFeatures(spec);
        var plan = new TermPlan(((IDescribed)features.Groups[0]).Terms());
        Frame frame = FrameFor(features);
        double[] weights = [.. Enumerable.Range(1, features.Count).Select(i => Math.Sin(i))];
        var fast = new double[features.Count + frame.Values.Length];
        var described = new double[fast.Length];

        features.Evaluate(frame, fast);
        features.AddGradient(frame, weights, fast.AsSpan(features.Count));
        plan.Evaluate(frame, described);
        plan.AddGradient(frame, weights, described.AsSpan(features.Count));

        Numbers.AssertClose(fast, described, 1e-12);
    }

    private static Frame FrameFor(FeatureSet features)
    {
        double[] coordinates = TestModels.AlanineFrame(9);
        return new Frame(Array.ConvertAll(features.Inputs.ValuePositions(), position => coordinates[position]), null);
    }
}
