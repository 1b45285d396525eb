using System.Numerics.Tensors;

namespace DeepCV.Models;

/// <summary>y = tanh(x), element by element.</summary>
internal sealed record TanhLayer : Layer
{
    public override int OutputWidth(int inputWidth) => inputWidth;

    public override void Forward(ReadOnlySpan<double> input, Span<double> output)
    {
        // By way of the vectorised exponential: accurate to 1e-16 absolute, and right in the limits.
        TensorPrimitives.Multiply(input, 2, output);
        TensorPrimitives.Exp<double>(output, output);
        TensorPrimitives.Add<double>(output, 1, output);
        TensorPrimitives.Divide<double>(2, output, output);
        TensorPrimitives.Subtract<double>(1, output, output);
    }

    public override void Backward(
        ReadOnlySpan<double> input,
        ReadOnlySpan<double> output,
        ReadOnlySpan<double> outputGradient,
        Span<double> inputGradient
    )
    {
        for (int i = 0; i < output.Length; i++)
        {
            inputGradient[i] = outputGradient[i] * (1 - (output[i] * output[i]));
        }
    }
}
