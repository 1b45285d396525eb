using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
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

    /// <summary>The same from float32. A row is read once for four outputs, which is all that most sweeps have.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public unsafe void Forward(ReadOnlySpan<float> input, Span<double> output)
    {
        int last = Bias.Length - 1;
        for (int unit = 0; unit <= last; unit += 4)
        {
            // Past the last output, it is worked out again.
            (int second, int third, int fourth) = (Math.Min(unit + 1, last), Math.Min(unit + 2, last), Math.Min(unit + 3, last));
            int length = Weights[unit].Length;
            fixed (float* row = input[..length])
            fixed (
                double* a = Weights[unit],
                    b = Weights[second].AsSpan(0, length),
                    c = Weights[third].AsSpan(0, length),
                    d = Weights[fourth].AsSpan(0, length)
            )
            {
                (Vector<double> ofA, Vector<double> ofB, Vector<double> ofC, Vector<double> ofD) = (
                    Vector<double>.Zero,
                    Vector<double>.Zero,
                    Vector<double>.Zero,
                    Vector<double>.Zero
                );
                nint i = 0;
                for (
                    nint next = Vector<double>.Count;
                    i + Vector<float>.Count <= length;
                    i += Vector<float>.Count, next += Vector<float>.Count
                )
                {
                    Vector.Widen(Vector.Load(row + i), out Vector<double> low, out Vector<double> high);
                    ofA += Vector.MultiplyAddEstimate(low, Vector.Load(a + i), high * Vector.Load(a + next));
                    ofB += Vector.MultiplyAddEstimate(low, Vector.Load(b + i), high * Vector.Load(b + next));
                    ofC += Vector.MultiplyAddEstimate(low, Vector.Load(c + i), high * Vector.Load(c + next));
                    ofD += Vector.MultiplyAddEstimate(low, Vector.Load(d + i), high * Vector.Load(d + next));
                }

                (double sumA, double sumB, double sumC, double sumD) = (Vector.Sum(ofA), Vector.Sum(ofB), Vector.Sum(ofC), Vector.Sum(ofD));
                for (; i < length; i++)
                {
                    (sumA, sumB, sumC, sumD) = (
                        sumA + (a[i] * row[i]),
                        sumB + (b[i] * row[i]),
                        sumC + (c[i] * row[i]),
                        sumD + (d[i] * row[i])
                    );
                }

                (output[unit], output[second], output[third], output[fourth]) = (
                    sumA + Bias[unit],
                    sumB + Bias[second],
                    sumC + Bias[third],
                    sumD + Bias[fourth]
                );
            }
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

    /// <summary>The layer with the outputs of all these, one after another.</summary>
    public static AffineLayer Stacked(AffineLayer[] layers) =>
        new([.. layers.SelectMany(layer => layer.Weights)], [.. layers.SelectMany(layer => layer.Bias)]);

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
        double[] UnitRow(int picked)
        {
            var row = new double[width];
            row[picked] = 1;
            return row;
        }

        return new AffineLayer(Array.ConvertAll(inputs, UnitRow), new double[inputs.Length]);
    }
}
