using DeepCV.Learning.Neural;
using DeepCV.Learning.Runtime;
using static TorchSharp.torch;

namespace DeepCV.Learning.Tests.Neural;

public class AdamTests
{
    [Fact]
    public void Step_GradientsOfAllSizes_EqualsLibtorch()
    {
        const int Count = 37;
        using var scope = NewDisposeScope();
        var random = new Random(1);
        var (ours, weights) = (new Adam(Count), new float[Count]);
        var parameter = nn.Parameter(zeros(Count));
        using var theirs = optim.Adam([parameter], 0.01, Adam.MeanMemory, Adam.SquareMemory, Adam.Epsilon);
        for (int step = 0; step < 100; step++)
        {
            float[] gradient = [.. Enumerable.Range(0, Count).Select(i => (random.NextSingle() - 0.3f) * MathF.Pow(10, (i % 16) - 13))];
            ours.Step(weights, gradient, 0.01);
            parameter.grad = Tensors.From<float>(gradient);
            theirs.step();
        }

        Numbers.AssertRelative(parameter.ToDoubles(), Array.ConvertAll(weights, weight => (double)weight), 1e-5);
    }
}
