using DeepCV.Geometry;
using DeepCV.Models;
using Microsoft.ML.OnnxRuntime;

namespace DeepCV.Tests.Export;

public class TensorTargetTests : TargetTest
{
    [Theory]
    [InlineData("tanh")]
    [InlineData("power")]
    [InlineData("softmax")]
    [InlineData("gaussian")]
    public void TorchScript_EveryKindOfFeature_MatchesTheModel(string kernel)
    {
        Places.RequireLongSuite(when: kernel != "tanh");
        AssertTorchScriptMatches(Molecule(kernel), Scattered);
    }

    [Fact]
    public void TorchScript_ChainLongerThanTheCell_MatchesTheModel() => AssertTorchScriptMatches(OfChain(), ScatteredChain);

    [Fact]
    public void TorchScript_Surroundings_MatchTheModel() => AssertTorchScriptMatches(OfSolution(), ScatteredSolution);

    [Theory]
    [InlineData("tanh")]
    [InlineData("power")]
    [InlineData("softmax")]
    [InlineData("gaussian")]
    public void Onnx_ABatchOfFeatures_MatchesTheModel(string kernel)
    {
        CvModel model = Molecule(kernel);
        Export(model, "onnx");
        int width = model.Features.Count;
        double[][] frames = [TestModels.AlanineFrame(1), Whole];
        int[] used = model.Features.Inputs.ValuePositions();
        Frame FrameOf(double[] coordinates) => new(Array.ConvertAll(used, position => coordinates[position]), null);
        var features = new double[2 * width];
        Array.ForEach([0, 1], row => model.Features.Evaluate(FrameOf(frames[row]), features.AsSpan(row * width, width)));

        using var session = new InferenceSession(In("cv.onnx"));
        using var input = OrtValue.CreateTensorValueFromMemory(Array.ConvertAll(features, value => (float)value), [2, width]);
        using var options = new RunOptions();
        using var outputs = session.Run(options, ["features"], [input], ["cvs", "gradient"]);
        double[] Output(int index) => Array.ConvertAll(outputs[index].GetTensorDataAsSpan<float>().ToArray(), value => (double)value);
        double[] compact = new double[used.Length],
            gradient = new double[66];
        model.Features.AddGradient(FrameOf(Whole), Output(1).AsSpan(2 * width, width), compact);
        Projection.Scatter(compact, used, gradient, 66);
        AssertMatches(model, Whole, null, [.. Output(0)[2..], .. gradient], 1e-4);
    }

    private void AssertTorchScriptMatches(CvModel model, double[] coordinates)
    {
        Export(model, "torchscript");
        double[] found = Python(
            "torch",
            coordinates,
            """
            import json, torch
            positions = torch.tensor(x, requires_grad=True)
            values = [torch.jit.load(f"cv{cv}.pt")(positions, torch.tensor(box)) for cv in (1, 2)]
            show([value.item() for value in values], *[torch.autograd.grad(value, positions)[0] for value in values])

            # As PLUMED loads and calls it.
            reference = json.load(open("reference.json"))
            single = torch.jit.optimize_for_inference(torch.jit.freeze(torch.jit.load("cv.ptc").eval()))(torch.tensor([reference["features"]]))
            assert single.dtype == torch.float32 and np.allclose(single, [reference["values"]], atol=1e-5)
            """
        );
        AssertMatches(model, coordinates, TestModels.Cell, found);
        AssertPythonCheckPasses("torch");
    }
}
