using CsCheck;
using DeepCV.Learning.Kernels;
using DeepCV.Learning.Neural;
using DeepCV.Learning.Runtime;
using static TorchSharp.torch;

namespace DeepCV.Learning.Tests.Neural;

public class FusedStackTests
{
    private static Kernel KernelOf(int bits) =>
        bits switch
        {
            512 => Kernel.Avx512,
            256 => Kernel.Avx2,
            _ => Kernel.Portable,
        };

    /// <summary>The outputs, and the gradient of a loss that weighs each of them differently.</summary>
    private static (double[] Outputs, double[] Gradient) Differentiate(DenseStack stack, int rows)
    {
        using var scope = NewDisposeScope();
        var tape = new Tape();
        Tensor outputs = stack.Forward(new RandomRows(rows, stack.Widths[0]), tape);
        tape.Backward((outputs.sin() * Tensors.From<double>(new Random(rows).Gaussians((int)outputs.numel()), outputs.shape)).sum());
        var gradient = new float[stack.WeightCount];
        stack.TakeGradient(gradient);
        return (outputs.ToDoubles(), Array.ConvertAll(gradient, slope => (double)slope));
    }

    [Theory]
    [InlineData(512)]
    [InlineData(256)]
    [InlineData(128)]
    public void Backward_OddSizesAtEachVectorWidth_EqualsAutograd(int bits) =>
        Gen.Select(
                Gen.Frequency((1, Gen.Int[1, 5]), (3, Gen.Int[1, 135])).Array[2, 5],
                Gen.Frequency((1, Gen.Int[1, 7]), (3, Gen.Int[1, 2500])),
                Gen.Int[1, 3]
            )
            .Check(40, sample =>
            {
                (int[] widths, int rows, int threads) = sample;
                using var eager = new EagerStack(widths, WeightInit.Steep, new Random(1), CPU);
                using var fused = new FusedStack(widths, WeightInit.Steep, new Random(1), KernelOf(bits), threads);

                // The second batch is smaller, and must see nothing of the first.
                foreach (int count in new[] { rows, (rows + 2) / 3 })
                {
                    (var expected, var found) = (Differentiate(eager, count), Differentiate(fused, count));
                    Numbers.AssertClose(expected.Outputs, found.Outputs, 3e-5);
                    Numbers.AssertRelative(expected.Gradient, found.Gradient, 1e-4);
                    using var scope = NewDisposeScope();
                    Assert.Equal(found.Outputs, fused.Forward(new RandomRows(count, widths[0]), tape: null).ToDoubles());
                }
            });

    [Theory]
    [InlineData(512)]
    [InlineData(256)]
    [InlineData(128)]
    public unsafe void Tanh_WholeRange_IsWithinItsStatedError(int bits)
    {
        float[] inputs = [.. Enumerable.Range(-24_000, 48_000).Select(i => i / 2000f), .. Enumerable.Range(-8, 16).Select(i => i * 1e30f)],
            values = [.. inputs];
        fixed (float* start = values)
        {
            KernelOf(bits).Tanh(start, values.Length);
        }

        Numbers.AssertClose(inputs.Select(x => Math.Tanh(x)), values.Select(value => (double)value), 3e-7);
    }

    [Fact]
    public void Backward_Repeated_GivesTheSameBitsWhicheverThreadIsFirst()
    {
        using var stack = new FusedStack([9, 40, 3], WeightInit.Steep, new Random(1), Kernel.Widest, threads: 3);
        double[] first = Differentiate(stack, 9000).Gradient;
        Assert.All(Enumerable.Range(0, 10), _ => Assert.Equal(first, Differentiate(stack, 9000).Gradient));
    }

    private sealed class RandomRows(int count, int width) : INetworkInput
    {
        private readonly double[] _values = new Random(count).Gaussians(count * width);

        public int Count => count;

        public unsafe void CopyTo(int first, int rows, Strided<float> destination)
        {
            for (int i = 0; i < rows * width; i++)
            {
                destination.From(i / width).Data[i % width] = (float)_values[(first * width) + i];
            }
        }
    }
}
