using System.Reflection;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using DeepCV.Features;
using DeepCV.Models;

namespace DeepCV.Tests.Models;

/// <summary>These files stand for users' models, and must never be written anew. A new kind or format gets files of its own.</summary>
public class StoredModelTests : Scratch
{
    private const string Stored = "tests/DeepCV.Tests/Models/Format1",
        Format2 = "tests/DeepCV.Tests/Models/Format2",
        Format3 = "tests/DeepCV.Tests/Models/Format3",
        Run = "examples/alanine/run1.xtc",
        Helix = "tests/cases/half-box/helix.xtc";

    [Theory]
    [InlineData("models/alanine", Run, 500)]
    [InlineData($"{Stored}/every-feature", Run, 1000)]
    [InlineData($"{Stored}/gaussian", Run, 1000)]
    [InlineData($"{Stored}/power", Run, 1000)]
    [InlineData($"{Stored}/columns", $"{Stored}/table.csv", 1)]
    [InlineData($"{Stored}/folded", Helix, 50)]
    [InlineData($"{Format2}/whole", Helix, 50)]
    [InlineData($"{Format2}/softmax", Run, 1000)]
    [InlineData($"{Format2}/every-feature", Run, 1000)]
    [InlineData($"{Format2}/gaussian", Run, 1000)]
    [InlineData($"{Format2}/power", Run, 1000)]
    [InlineData($"{Format2}/columns", $"{Stored}/table.csv", 1)]
    [InlineData($"{Format3}/surroundings", $"{Format3}/solution.gro", 1)]
    public void Load_StoredModel_IsWholeAndGivesItsRecordedValues(string name, string input, int stride)
    {
        string path = Places.InRepository($"{name}.json");
        CvModel.Load(path).Save(In("saved.json"));
        CvModel model = CvModel.Load(In("saved.json"));

        Numbers.AssertClose(
            Frames.Read(Places.InRepository($"{name}.csv")).Select(row => row.Values[2..]),
            Frames
                .Read(Places.InRepository(input))
                .Where((_, i) => i % stride == 0)
                .Select(frame => model.Evaluate(frame.Values, frame.Cell)),
            1e-10
        );
        Assert.Equal(
            JsonNode.Parse(File.ReadAllText(path))["training"]["eigenvalues"].AsArray().Select(value => (double)value),
            model.Training.Eigenvalues
        );
    }

    [Fact]
    public void StoredModels_Together_HoldEveryKindOfFeatureAndLayer()
    {
        IEnumerable<string> folders = Enumerable
            .Range(2, ModelFile.CurrentFormat - 1)
            .Select(format => $"tests/DeepCV.Tests/Models/Format{format}");
        CvModel[] models =
        [
            .. folders.SelectMany(folder => Directory.GetFiles(Places.InRepository(folder), "*.json")).Select(CvModel.Load),
        ];
        IEnumerable<Type> kinds = typeof(Layer)
            .GetCustomAttributes<JsonDerivedTypeAttribute>()
            .Select(kind => kind.DerivedType)
            .Concat(FeatureKinds.All.Select(kind => kind.Type).Where(type => type.Assembly == typeof(Layer).Assembly));

        Assert.Empty(
            kinds.Except(models.SelectMany(model => model.Features.Groups.Concat<object>(model.Layers)).Select(part => part.GetType()))
        );
    }
}
