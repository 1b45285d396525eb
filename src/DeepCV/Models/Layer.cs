using System.Numerics.Tensors;
using System.Text.Json.Serialization;
using DeepCV.Storage;

namespace DeepCV.Models;

/// <summary>One step from features to CVs, in float64. This is also its form in model.json.</summary>
[JsonPolymorphic(TypeDiscriminatorPropertyName = "kind")]
[JsonDerivedType(typeof(AffineLayer), "affine")]
[JsonDerivedType(typeof(TanhLayer), "tanh")]
[JsonDerivedType(typeof(PowerLayer), "power")]
[JsonDerivedType(typeof(GaussianLayer), "gaussian")]
internal abstract record Layer
{
    /// <summary>The number of outputs for so many inputs, or -1 if the layer cannot take them.</summary>
    public abstract int OutputWidth(int inputWidth);

    public abstract void Forward(ReadOnlySpan<double> input, Span<double> output);

    /// <summary>The chain rule: from the gradient with respect to the output, that with respect to the input.</summary>
    public abstract void Backward(
        ReadOnlySpan<double> input,
        ReadOnlySpan<double> output,
        ReadOnlySpan<double> outputGradient,
        Span<double> inputGradient
    );

    /// <summary>The one layer that applies this to x - centre. Only a layer with weights can, and a method's first always has them.</summary>
    public virtual Layer AfterSubtracting(double[] centre) => throw new InvalidOperationException($"{GetType().Name} cannot come first.");
}

/// <summary>y = W x + b, with a row of W for each output.</summary>
internal sealed record AffineLayer(double[][] Weights, double[] Bias) : Layer
{
    public override int OutputWidth(int inputWidth) =>
        Bias.Length > 0
        && Weights.Length == Bias.Length
        && TensorPrimitives.IsFiniteAll<double>(Bias)
        && Array.TrueForAll(Weights, row => row?.Length == inputWidth && TensorPrimitives.IsFiniteAll<double>(row))
            ? Bias.Length
            : -1;

    public override void Forward(ReadOnlySpan<double> input, Span<double> output)
    {
        for (int unit = 0; unit < Bias.Length; unit++)
        {
            output[unit] = Sums.Dot(Weights[unit], input) + Bias[unit];
        }
    }

    public override void Backward(
        ReadOnlySpan<double> input,
        ReadOnlySpan<double> output,
        ReadOnlySpan<double> outputGradient,
        Span<double> inputGradient
    )
    {
        inputGradient.Clear();
        for (int unit = 0; unit < Bias.Length; unit++)
        {
            TensorPrimitives.MultiplyAdd(Weights[unit], outputGradient[unit], inputGradient, inputGradient);
        }
    }

    /// <summary>Applies the layer to every row.</summary>
    public FrameMatrix Apply(FrameMatrix values, int threads) => LayerRows.Apply([this], values, threads);

    /// <summary>The one layer that does this and then <paramref name="next"/>.</summary>
    public AffineLayer Then(AffineLayer next)
    {
        var merged = new AffineLayer([.. next.Weights.Select(_ => new double[Weights[0].Length])], new double[next.Bias.Length]);
        next.Forward(Bias, merged.Bias);
        for (int unit = 0; unit < merged.Bias.Length; unit++)
        {
            Backward([], [], next.Weights[unit], merged.Weights[unit]);
        }

        return merged;
    }

    public override AffineLayer AfterSubtracting(double[] centre) =>
        new(Weights, [.. Weights.Zip(Bias, (row, bias) => bias - Sums.Dot(row, centre))]);

    /// <summary>The one layer that applies this to x times scale, element by element.</summary>
    public AffineLayer AfterScaling(double[] scale) =>
        new([.. Weights.Select(row => row.Zip(scale, (weight, factor) => weight * factor).ToArray())], Bias);

    /// <summary>The layer with only its first outputs.</summary>
    public AffineLayer First(int count) => new([.. Weights.Take(count)], [.. Bias.Take(count)]);

    public static AffineLayer Identity(int width) => Picking([.. Enumerable.Range(0, width)], width);

    /// <summary>The layer that multiplies each input by its own factor.</summary>
    public static AffineLayer Scaling(double[] factors) => Identity(factors.Length).AfterScaling(factors);

    /// <summary>The layer that gives columns with these spreads a mean of 0 and a variance of 1.</summary>
    public static AffineLayer Standardizing(Spread[] spreads) =>
        Scaling(Array.ConvertAll(spreads, spread => spread.Deviation > 0 ? 1 / spread.Deviation : 1))
            .AfterSubtracting(Array.ConvertAll(spreads, spread => spread.Mean));

    /// <summary>The layer that picks some of its inputs.</summary>
    public static AffineLayer Picking(int[] inputs, int width) =>
        new(
            [.. inputs.Select(picked => Enumerable.Range(0, width).Select(input => input == picked ? 1.0 : 0).ToArray())],
            new double[inputs.Length]
        );
}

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
