using System.Numerics.Tensors;
using DeepCV.Storage;

namespace DeepCV.Models;

/// <summary>y = W x + b, with a row of W for each output.</summary>
internal sealed record AffineLayer(double[][] Weights, double[] Bias) : Layer
{
    public override int OutputWidth(int inputWidth)
    {
        bool fits = Bias.Length > 0 && IsRow(Bias, Weights.Length) && Array.TrueForAll(Weights, row => IsRow(row, inputWidth));
        return fits ? Bias.Length : -1;
    }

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
            // The chain rule gives this row of the product of the two matrices.
            Backward([], [], next.Weights[unit], merged.Weights[unit]);
        }

        return merged;
    }

    public override AffineLayer AfterSubtracting(double[] centre) =>
        new(Weights, [.. Weights.Zip(Bias, (row, bias) => bias - Sums.Dot(row, centre))]);

    /// <summary>The one layer that applies this to x times scale, element by element.</summary>
    public AffineLayer AfterScaling(double[] scale)
    {
        double[] Scaled(double[] row) => [.. row.Zip(scale, (weight, factor) => weight * factor)];
        return new AffineLayer(Array.ConvertAll(Weights, Scaled), Bias);
    }

    /// <summary>The layer with only its first outputs.</summary>
    public AffineLayer First(int count) => new([.. Weights.Take(count)], [.. Bias.Take(count)]);

    public static AffineLayer Identity(int width) => Picking([.. Enumerable.Range(0, width)], width);

    /// <summary>The layer that multiplies each input by its own factor.</summary>
    public static AffineLayer Scaling(double[] factors) => Identity(factors.Length).AfterScaling(factors);

    /// <summary>The layer that gives columns with these spreads a mean of 0 and a variance of 1.</summary>
    public static AffineLayer Standardizing(Spread[] spreads)
    {
        double[] factors = Array.ConvertAll(spreads, spread => spread.Deviation > 0 ? 1 / spread.Deviation : 1);
        double[] means = Array.ConvertAll(spreads, spread => spread.Mean);
        return Scaling(factors).AfterSubtracting(means);
    }

    /// <summary>The layer that picks some of its inputs.</summary>
    public static AffineLayer Picking(int[] inputs, int width)
    {
        double[] UnitRow(int picked) => [.. Enumerable.Range(0, width).Select(input => input == picked ? 1.0 : 0)];
        return new AffineLayer(Array.ConvertAll(inputs, UnitRow), new double[inputs.Length]);
    }
}
