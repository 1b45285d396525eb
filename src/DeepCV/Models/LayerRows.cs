using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using DeepCV.Storage;

namespace DeepCV.Models;

/// <summary>Takes rows through some layers in float64, and gradients back. It holds the working memory of one thread.</summary>
internal sealed class LayerRows
{
    /// <summary>On rows up to this wide, calls would cost more than the arithmetic.</summary>
    private const int Narrow = 8;

    private readonly Layer[] _layers;
    private readonly double[][] _values,
        _gradients;

    public LayerRows(IReadOnlyList<Layer> layers, int width)
    {
        _layers = [.. layers];
        _values = [new double[width], .. layers.Select(layer => new double[width = layer.OutputWidth(width)])];
        _gradients = Array.ConvertAll(_values, values => new double[values.Length]);
    }

    /// <summary>To be filled before <see cref="Forward"/>.</summary>
    public Span<double> Input => _values[0];

    public int Width => _values[^1].Length;

    /// <summary>The layers' output for every row.</summary>
    public static FrameMatrix Apply(IReadOnlyList<Layer> layers, FrameMatrix values, int threads) =>
        values.Derive(new LayerRows(layers, values.Width).Width, threads, () =>
        {
            var own = new LayerRows(layers, values.Width);
            return layers is [AffineLayer only] && values.Width <= Narrow
                ? (first, rows) => ApplyToNarrow(only, values, first, rows)
                : (first, rows) =>
                {
                    for (; !rows.IsEmpty; rows = rows[own.Width..])
                    {
                        TensorPrimitives.ConvertTruncating<double, float>(own.Map(values[first++]), rows);
                    }
                };
        });

    /// <summary>Like every result here, valid until the next call.</summary>
    public ReadOnlySpan<double> Map(ReadOnlySpan<float> row)
    {
        Floats.Widen(row, _values[0]);
        return Forward();
    }

    public ReadOnlySpan<double> Forward()
    {
        for (int i = 0; i < _layers.Length; i++)
        {
            _layers[i].Forward(_values[i], _values[i + 1]);
        }

        return _values[^1];
    }

    /// <summary>The gradient of one output of the last forward pass with respect to its input.</summary>
    public ReadOnlySpan<double> Backward(int output)
    {
        Array.Clear(_gradients[^1]);
        _gradients[^1][output] = 1;
        for (int i = _layers.Length - 1; i >= 0; i--)
        {
            _layers[i].Backward(_values[i], _values[i + 1], _gradients[i + 1], _gradients[i]);
        }

        return _gradients[0];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void ApplyToNarrow(AffineLayer layer, FrameMatrix values, int first, Span<float> rows)
    {
        for (int at = 0; at < rows.Length; first++)
        {
            ReadOnlySpan<float> row = values[first];
            for (int unit = 0; unit < layer.Bias.Length; unit++)
            {
                (double[] weights, double sum) = (layer.Weights[unit], layer.Bias[unit]);
                for (int i = 0; i < row.Length; i++)
                {
                    sum += weights[i] * row[i];
                }

                rows[at++] = (float)sum;
            }
        }
    }
}
