using System.Numerics.Tensors;
using DeepCV.Features;

namespace DeepCV.Models;

/// <summary>Takes rows of stored values through some layers in float64. It holds the working memory of one thread.</summary>
internal sealed class LayerRows
{
    private readonly IReadOnlyList<Layer> _layers;
    private readonly double[][] _values;

    public LayerRows(IReadOnlyList<Layer> layers, int width)
    {
        _layers = layers;
        _values = [new double[width], .. layers.Select(layer => new double[width = layer.OutputWidth(width)])];
    }

    public int Width => _values[^1].Length;

    /// <summary>The layers' output for every row.</summary>
    public static FrameMatrix Apply(IReadOnlyList<Layer> layers, FrameMatrix values, int threads)
    {
        var mapped = new FrameMatrix(values.Rows, new LayerRows(layers, values.Width).Width);
        Workers.Run(threads, worker =>
        {
            var rows = new LayerRows(layers, values.Width);
            for ((int row, int end) = Workers.Share(values.Rows, worker, threads); row < end; row++)
            {
                TensorPrimitives.ConvertTruncating<double, float>(rows.Map(values[row]), mapped[row]);
            }
        });
        return mapped;
    }

    /// <summary>Valid until the next call.</summary>
    public ReadOnlySpan<double> Map(ReadOnlySpan<float> row)
    {
        TensorPrimitives.ConvertTruncating<float, double>(row, _values[0]);
        for (int i = 0; i < _layers.Count; i++)
        {
            _layers[i].Forward(_values[i], _values[i + 1]);
        }

        return _values[^1];
    }
}
