using System.Text.Json.Nodes;
using CsCheck;
using DeepCV.Models;
using DeepCV.Trajectories;

namespace DeepCV.Tests.Models;

public class CvModelTests : Scratch
{
    private static readonly CvModel Model = TestModels.Network(TestModels.AlanineFeatures("distances:heavy", "torsions:phi,psi"));

    public static TheoryData<string> Specs => Features.GradientTests.Specs;

    [Fact]
    public void Evaluate_Gradient_EqualsCentralDifferencesDownToAtoms()
    {
        foreach (CvModel model in new[] { Model, CvModel.Load(Places.InRepository("models/alanine.json")) })
        {
            double[] coordinates = Frames.Scatter(TestModels.AlanineFrame(11), TestModels.Cell, new Random(2)),
                gradient = new double[2 * 66];
            model.Evaluate(coordinates, TestModels.Cell, gradient);
            for (int cv = 0; cv < 2; cv++)
            {
                Numbers.AssertRelative(
                    Numbers.CentralDifferences(moved => model.Evaluate(moved, TestModels.Cell)[cv], coordinates),
                    gradient.Skip(66 * cv).Take(66),
                    1e-6
                );
            }
        }
    }

    [Fact]
    public void TanhLayer_AnySize_EqualsMathTanh()
    {
        double[] inputs = [-1e300, -800, -20, -1, -1e-9, 0, 0.3, 19, 400, 1e300],
            outputs = new double[10];
        new TanhLayer().Forward(inputs, outputs);
        Numbers.AssertClose(inputs.Select(Math.Tanh), outputs, 1e-15);
    }

    [Theory]
    [MemberData(nameof(Specs))]
    public void Load_AfterSave_GivesTheSameBits(string spec)
    {
        CvModel model = TestModels.Network(TestModels.AlanineFeatures(spec));
        model.Save(In("model.json"));
        CvModel loaded = CvModel.Load(Folder);
        double[] coordinates = Frames.Scatter(TestModels.AlanineFrame(5), TestModels.Cell, new Random(1));
        Assert.Equal(model.Evaluate(coordinates, TestModels.Cell), loaded.Evaluate(coordinates, TestModels.Cell));
        Assert.Equal(ModelFile.ToJson(model), ModelFile.ToJson(loaded));
        Assert.Equal([-10 / Math.Log(0.9), null], loaded.Training.Timescales);
    }

    [Fact]
    public void Project_WithGradient_WritesWhatEvaluateGives()
    {
        TrajectorySet set = TrajectorySet.Open([Places.Example("run1.xtc")], new ReadOptions { Stride = 1000 });
        Model.Project(set, In("cv.npy"), In("gradient.npy"));
        var gradient = new double[2 * 66];
        Assert.Equal(Model.Evaluate(TestModels.AlanineFrame(3000), null, gradient), ReadRows(In("cv.npy"))[3]);
        Assert.Equal(gradient, ReadRows(In("gradient.npy"))[3]);
        Assert.Equal([10L, 2, 22, 3], ReadNpy(In("gradient.npy")).Shape);
    }

    [Fact]
    public void ForTopology_OtherAtomOrder_FindsAtomsByName()
    {
        string[] atoms =
        [
            .. File.ReadLines(Places.Example("ala2.pdb"))
                .Where(line => line.StartsWith("ATOM", StringComparison.Ordinal) || line.StartsWith("HETATM", StringComparison.Ordinal)),
        ];
        string reversed = Write("reversed.pdb", string.Join('\n', Enumerable.Reverse(atoms)) + "\n");
        Assert.Equal(
            Model.Evaluate(Frames.Read(Places.Example("ala2.pdb"))[0].Values),
            Model.ForTopology(reversed).Evaluate(Frames.Read(reversed)[0].Values)
        );
        AssertRefused(() => Model.ForTopology(Write("part.pdb", string.Join('\n', atoms[..16]))), "NME3-N", "part.pdb");
    }

    [Theory]
    [InlineData("\"format\": 2", "\"format\": 4", "Update DeepCV")]
    [InlineData("\"format\": 2,", "", "not a DeepCV model")]
    [InlineData("\"kind\": \"tanh\"", "\"kind\": \"relu\"", "layers[1]")]
    [InlineData("\"bias\": [", "\"bias\": [1, ", "layers[0]")]
    [InlineData("\"a\": 0", "\"a\": 70", "features[0]")]
    [InlineData("\"a\": 0, ", "", "features[0]")]
    [InlineData("\"total\": 22", "\"total\": 5", "out of range")]
    public void Load_DamagedOrNewer_IsRefusedWithThePlace(string old, string replacement, string cause) =>
        AssertRefused(
            () => CvModel.Load(Write("m.json", ModelFile.ToJson(Model).Replace(old, replacement, StringComparison.Ordinal))),
            "m.json",
            cause
        );

    [Theory]
    [MemberData(nameof(Specs))]
    public void Load_AnyOneValueReplaced_GivesAWorkingModelOrAClearError(string spec)
    {
        static IEnumerable<JsonNode> Below(JsonNode node) =>
            (node is JsonObject members ? members.Select(member => member.Value) : (node as JsonArray)?.Take(2) ?? [])
                .Where(child => child is not null)
                .SelectMany(child => Below(child).Prepend(child));
        string json = ModelFile.ToJson(TestModels.Network(TestModels.AlanineFeatures(spec)));
        Gen.Select(Gen.Int[0, 100_000], Gen.OneOf("null", "-1", "0", "99999", "1e999", "\"x\"", "[]", "{}", "[null]", "[[]]"))
            .Check(150, change =>
            {
                JsonNode root = JsonNode.Parse(json);
                JsonNode[] nodes = [.. Below(root)];
                nodes[change.Item1 % nodes.Length].ReplaceWith(JsonNode.Parse(change.Item2));
                Exception failure = Record.Exception(() =>
                {
                    CvModel model = CvModel.Load(Write("m.json", root.ToJsonString()));
                    model.Evaluate(new double[model.InputLength], TestModels.Cell, new double[model.CvCount * model.InputLength]);
                    Assert.Equal(model.Features.Count, model.Features.Names.Count);
                });
                Assert.True(failure is null or InputException, failure?.ToString());
            });
    }
}
