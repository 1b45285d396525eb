using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using DeepCV.Learning.Runtime;

namespace DeepCV.Learning.Neural;

/// <summary>Adam (Kingma and Ba, 2015) on plain arrays. With so few weights, libtorch's takes longer to call than to run.</summary>
internal sealed class Adam(int count)
{
    public const float MeanMemory = 0.9f,
        SquareMemory = 0.99f,
        Epsilon = 1e-12f;

    private readonly float[] _mean = new float[count],
        _square = new float[count],
        _work = new float[count];
    private long _steps;

    public void Step(Span<float> weights, ReadOnlySpan<float> gradient, double learningRate)
    {
        _steps++;
        double meanCorrection = 1 - Math.Pow(MeanMemory, _steps),
            rootCorrection = Math.Sqrt(1 - Math.Pow(SquareMemory, _steps));
        TensorPrimitives.Lerp(gradient, _mean, MeanMemory, _mean);
        TensorPrimitives.Multiply(gradient, gradient, _work);
        TensorPrimitives.Lerp(_work, _square, SquareMemory, _square);
        TensorPrimitives.Sqrt<float>(_square, _work);
        TensorPrimitives.Add(_work, (float)(Epsilon * rootCorrection), _work);
        TensorPrimitives.Divide(_mean, _work, _work);
        TensorPrimitives.MultiplyAdd(_work, (float)(-learningRate * rootCorrection / meanCorrection), weights, weights);
    }

    public void Save(BinaryWriter writer)
    {
        writer.Write(_steps);
        Array.ForEach([_mean, _square], values => writer.Write(MemoryMarshal.AsBytes(values.AsSpan())));
    }

    public void Load(BinaryReader reader)
    {
        _steps = reader.ReadInt64();
        Array.ForEach([_mean, _square], values => reader.ReadExactly(MemoryMarshal.AsBytes(values.AsSpan())));
    }
}
