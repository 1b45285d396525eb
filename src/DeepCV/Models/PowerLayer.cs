using System.Numerics.Tensors;

namespace DeepCV.Models;

/// <summary>y = xⁿ, element by element. After an affine layer it is the polynomial kernel.</summary>
internal sealed record PowerLayer(int Exponent) : Layer
{
    public const int HighestExponent = 10;

    public override int OutputWidth(int inputWidth) => Exponent is >= 1 and <= HighestExponent ? inputWidth : -1;

    public override void Forward(ReadOnlySpan<double> input, Span<double> output)
    {
        input.CopyTo(output);
        for (int power = 1; power < Exponent; power++)
        {
            TensorPrimitives.Multiply(input, output, output);
        }
    }

    public override void Backward(
        ReadOnlySpan<double> input,
        ReadOnlySpan<double> output,
        ReadOnlySpan<double> outputGradient,
        Span<double> inputGradient
    )
    {
        TensorPrimitives.Multiply(outputGradient, Exponent, inputGradient);
        for (int power = 1; power < Exponent; power++)
        {
            TensorPrimitives.Multiply(input, inputGradient, inputGradient);
        }
    }
}
