using DeepCV.Models;

namespace DeepCV.Tests.Export;

/// <summary>Run when plumed is on the PATH.</summary>
public class PlumedTests : TargetTest
{
    public static TheoryData<string> Specs => Features.GradientTests.Specs;

    /// <summary>The CVs, the gradient of cv1, and its virial.</summary>
    private (double[] Found, double[] Virial) Drive(CvModel model, string target, string input = "plumed.dat", double[] frame = null)
    {
        Places.Program("plumed");
        Export(model, target);
        Write("frame.xyz", Xyz(frame ?? Scattered, TestModels.Cell.Vectors()));
        Write("drive.dat", $"INCLUDE FILE={input}\nPRINT ARG=cv1,cv2 FILE=values FMT=%.12f\nRESTRAINT ARG=cv1 AT=0 SLOPE=-1\n");
        Shell("plumed driver --plumed drive.dat --ixyz frame.xyz --dump-forces forces --dump-forces-fmt %.12f --dump-full-virial");
        string[] forces = File.ReadAllLines(In("forces"));
        return (
            [.. Numerals(File.ReadLines(In("values")).Last())[1..], .. forces[2..].SelectMany(line => Numerals(line[1..]))],
            Numerals(forces[1])
        );
    }

    [Theory]
    [MemberData(nameof(Specs))]
    public void Input_EachKindOfFeature_MatchesTheModel(string spec)
    {
        CvModel model = TestModels.Network(TestModels.AlanineFeatures(spec));
        AssertMatches(model, Scattered, TestModels.Cell, Drive(model, "plumed").Found, 1e-7);
    }

    [Theory]
    [InlineData("power")]
    [InlineData("softmax")]
    [InlineData("gaussian")]
    public void Input_AllFeaturesAtOnceUnderAKernel_MatchesTheModelAndItsOwnCheck(string kernel)
    {
        Places.RequireLongSuite();
        AssertMatches(Molecule(kernel), Scattered, TestModels.Cell, Drive(Molecule(kernel), "plumed").Found, 1e-7);
        Assert.EndsWith("OK\n", Shell("sh check.sh"), StringComparison.Ordinal);
        Write("plumed.dat", "UNITS LENGTH=A\n" + File.ReadAllText(In("plumed.dat")));
        Assert.EndsWith("MISMATCH\n", Shell("! sh check.sh"), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("plumed")]
    [InlineData("plumed-cpp")]
    public void Driver_ChainLongerThanTheCell_MatchesTheModel(string target)
    {
        Places.RequireLongSuite(when: target == "plumed-cpp");
        AssertMatches(OfChain(), ScatteredChain, TestModels.Cell, Drive(OfChain(), target, frame: ScatteredChain).Found, 1e-7);
    }

    [Fact]
    public void Input_Surroundings_MatchTheModel()
    {
        AssertRefused(() => Export(OfSolution(), "plumed"), "Steinhardt", "plumed-cpp");
        CvModel model = OfSolution("steinhardt");
        AssertMatches(model, ScatteredSolution, TestModels.Cell, Drive(model, "plumed", frame: ScatteredSolution).Found, 1e-7);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Action_EveryKindOfFeature_MatchesTheModelAndItsVirial(bool ofSurroundings)
    {
        (CvModel model, double[] frame) = ofSurroundings ? (OfSolution(), ScatteredSolution) : (Molecule(), Scattered);
        (double[] found, double[] virial) = Drive(model, "plumed-cpp", frame: frame);
        AssertMatches(model, frame, TestModels.Cell, found);

        // The virial is minus the CV's response to a strain of the positions and the cell together.
        static double[] Strained(double[] vectors, double[] strain) =>
            [
                .. vectors.Select(
                    (value, i) => value + Enumerable.Range(0, 3).Sum(k => vectors[(i / 3 * 3) + k] * strain[(3 * k) + (i % 3)])
                ),
            ];
        Numbers.AssertRelative(
            Numbers.CentralDifferences(
                strain => -model.Evaluate(Strained(frame, strain), new(Strained(TestModels.Cell.Vectors(), strain)))[0],
                new double[9]
            ),
            virial,
            1e-6
        );
    }

    [Theory]
    [InlineData("plumed")]
    [InlineData("plumed-cpp")]
    public void Check_Table_Passes(string target)
    {
        Places.Program("plumed");
        Export(Table(), target);
        Assert.EndsWith("OK\n", Shell("sh check.sh"), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("metadynamics")]
    [InlineData("opes")]
    [InlineData("flooding")]
    [InlineData("infrequent")]
    [InlineData("umbrella-07")]
    public void Example_Runs_AndPrintsTheCv(string name)
    {
        Assert.SkipUnless(
            name is not ("opes" or "flooding")
                || Places
                    .Run("sh", Folder, ["-c", $"{Places.Program("plumed")} config module opes || true"])
                    .Contains("opes on", StringComparison.Ordinal),
            "needs PLUMED's opes module"
        );
        double cv1 = Drive(TestModels.Network(TestModels.AlanineFeatures("torsions:phi")), "plumed", $"{name}.dat").Found[0];
        Assert.Equal(cv1, Numerals(File.ReadLines(In($"COLVAR.{name}")).Last())[1], 1e-5);
    }
}
