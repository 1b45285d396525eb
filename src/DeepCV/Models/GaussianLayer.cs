using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace DeepCV.Models;

/// <summary>A Gaussian kernel to each landmark: y[j] = exp(-Σ (scale[i] (x[i] - landmark[j][i]))²).</summary>
internal sealed record GaussianLayer(double[] Scale, double[][] Landmarks) : Layer
{
    /// <summary>Below e⁻³⁰⁰ nothing counts, and the exponential and later products would take slow paths.</summary>
    private const double LargestExponent = 300;

    /// <summary>The scaled landmarks with a row for each input, so that the loops run along the many landmarks.</summary>
    private double[][]? _columns;

    public override int OutputWidth(int inputWidth)
    {
        bool fits = IsRow(Scale, inputWidth) && Landmarks.Length > 0 && Array.TrueForAll(Landmarks, row => IsRow(row, inputWidth));
        return fits ? Landmarks.Length : -1;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Forward(ReadOnlySpan<double> input, Span<double> output)
    {
        const int MostOnStack = 4096;
        _columns ??= Transposed();
        Span<double> offsets = output.Length <= MostOnStack ? stackalloc double[output.Length] : new double[output.Length];
        output.Clear();
        for (int i = 0; i < input.Length; i++)
        {
            TensorPrimitives.Subtract(_columns[i], Scale[i] * input[i], offsets);
            TensorPrimitives.MultiplyAdd<double>(offsets, offsets, output, output);
        }

        TensorPrimitives.Min<double>(output, LargestExponent, output);
        TensorPrimitives.Negate<double>(output, output);
        TensorPrimitives.Exp<double>(output, output);
    }

    public override void Backward(
        ReadOnlySpan<double> input,
        ReadOnlySpan<double> output,
        ReadOnlySpan<double> outputGradient,
        Span<double> inputGradient
    )
    {
        inputGradient.Clear();
        for (int j = 0; j < output.Length; j++)
        {
            for (int i = 0; i < input.Length; i++)
            {
                inputGradient[i] -= 2 * outputGradient[j] * output[j] * Scale[i] * Scale[i] * (input[i] - Landmarks[j][i]);
            }
        }
    }

    public override Layer AfterSubtracting(double[] centre)
    {
        double[] Shifted(double[] landmark) => [.. landmark.Zip(centre, (value, shift) => value + shift)];
        return new GaussianLayer(Scale, Array.ConvertAll(Landmarks, Shifted));
    }

    private double[][] Transposed() => [.. Scale.Select((scale, i) => Array.ConvertAll(Landmarks, row => scale * row[i]))];
}
