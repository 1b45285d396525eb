using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using DeepCV.Learning.Runtime;

namespace DeepCV.Learning.Neural;

/// <summary>Adam (Kingma and Ba, 2015) on plain arrays. With so few weights, libtorch's takes longer to call than to run.</summary>
internal sealed class Adam(int count)
{
    /// <summary>β₁, as in the paper.</summary>
    public const float MeanMemory = 0.9f;

    /// <summary>β₂. It remembers about 100 steps, where the paper's 0.999 would outlast a short trial.</summary>
    public const float SquareMemory = 0.99f;

    /// <summary>Only guards the division, and is small so that it does not damp small gradients.</summary>
    public const float Epsilon = 1e-12f;

    private readonly float[] _mean = new float[count];
    private readonly float[] _square = new float[count];
    private readonly float[] _work = new float[count];
    private long _steps;

    public void Step(Span<float> weights, ReadOnlySpan<float> gradient, double learningRate)
    {
        _steps++;
        double meanCorrection = 1 - Math.Pow(MeanMemory, _steps);
        double rootCorrection = Math.Sqrt(1 - Math.Pow(SquareMemory, _steps));

        // The running means of the gradient and of its square.
        TensorPrimitives.Lerp(gradient, _mean, MeanMemory, _mean);
        TensorPrimitives.Multiply(gradient, gradient, _work);
        TensorPrimitives.Lerp(_work, _square, SquareMemory, _square);

        // weights -= rate m / (√v + ε), with the corrections of m and v for their start at zero moved into the two scalars.
        TensorPrimitives.Sqrt<float>(_square, _work);
        TensorPrimitives.Add(_work, (float)(Epsilon * rootCorrection), _work);
        TensorPrimitives.Divide(_mean, _work, _work);
        TensorPrimitives.MultiplyAdd(_work, (float)(-learningRate * rootCorrection / meanCorrection), weights, weights);
    }

    public void Save(BinaryWriter writer)
    {
        writer.Write(_steps);
        writer.Write(MemoryMarshal.AsBytes(_mean.AsSpan()));
        writer.Write(MemoryMarshal.AsBytes(_square.AsSpan()));
    }

    public void Load(BinaryReader reader)
    {
        _steps = reader.ReadInt64();
        reader.ReadExactly(MemoryMarshal.AsBytes(_mean.AsSpan()));
        reader.ReadExactly(MemoryMarshal.AsBytes(_square.AsSpan()));
    }
}
