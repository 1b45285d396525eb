using System.Runtime.CompilerServices;
using DeepCV.Storage;

namespace DeepCV.Models;

/// <summary>Takes rows through some layers in float64, and gradients back. It holds the working memory of one thread.</summary>
internal sealed class LayerRows
{
    /// <summary>On rows up to this wide, calls would cost more than the arithmetic.</summary>
    private const int Narrow = 8;

    private readonly Layer[] _layers;
    private readonly double[][] _values;
    private readonly double[][] _gradients;

    public LayerRows(IReadOnlyList<Layer> layers, int width)
    {
        _layers = [.. layers];
        _values = new double[_layers.Length + 1][];
        _values[0] = new double[width];
        for (int i = 0; i < _layers.Length; i++)
        {
            _values[i + 1] = new double[_layers[i].OutputWidth(_values[i].Length)];
        }

        _gradients = Array.ConvertAll(_values, values => new double[values.Length]);
    }

    /// <summary>To be filled before <see cref="Forward"/>.</summary>
    public Span<double> Input => _values[0];

    public int Width => _values[^1].Length;

    /// <summary>The layers' output for every row.</summary>
    public static FrameMatrix Apply(IReadOnlyList<Layer> layers, FrameMatrix values, int threads)
    {
        RowFunction CreateFunction()
        {
            if (layers is [AffineLayer only] && values.Width <= Narrow)
            {
                return (first, rows) => ApplyToNarrow(only, values, first, rows);
            }

            var own = new LayerRows(layers, values.Width);
            return (first, rows) => own.MapAll(values, first, rows);
        }

        int width = layers.Aggregate(values.Width, (inputs, layer) => layer.OutputWidth(inputs));
        return values.Derive(width, threads, CreateFunction);
    }

    /// <summary>The same for some rows, without a copy of them.</summary>
    public static FrameMatrix Apply(IReadOnlyList<Layer> layers, FrameMatrix values, int[] rows, int threads)
    {
        var mapped = new FrameMatrix(rows.Length, new LayerRows(layers, values.Width).Width);
        Action<int> MapWith(LayerRows own) => i => own.MapAll(values, rows[i], mapped[i]);
        Workers.ForEach(rows.Length, threads, () => MapWith(new LayerRows(layers, values.Width)));
        return mapped;
    }

    /// <summary>Like every result here, valid until the next call.</summary>
    public ReadOnlySpan<double> Map(ReadOnlySpan<float> row)
    {
        if (_layers is [AffineLayer only])
        {
            only.Forward(row, _values[1]);
            return _values[1];
        }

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
    private void MapAll(FrameMatrix values, int first, Span<float> rows)
    {
        for (int row = first; !rows.IsEmpty; row++)
        {
            values.FetchAfter(row);
            ReadOnlySpan<double> mapped = Map(values[row]);
            for (int i = 0; i < mapped.Length; i++)
            {
                rows[i] = (float)mapped[i];
            }

            rows = rows[mapped.Length..];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void ApplyToNarrow(AffineLayer layer, FrameMatrix values, int first, Span<float> rows)
    {
        for (int at = 0; at < rows.Length; first++)
        {
            ReadOnlySpan<float> row = values[first];
            for (int unit = 0; unit < layer.Bias.Length; unit++)
            {
                double[] weights = layer.Weights[unit];
                double sum = layer.Bias[unit];
                for (int i = 0; i < row.Length; i++)
                {
                    sum += weights[i] * row[i];
                }

                rows[at++] = (float)sum;
            }
        }
    }
}
