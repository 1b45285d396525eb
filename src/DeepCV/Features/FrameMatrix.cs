using System.Numerics;
using System.Runtime.CompilerServices;

namespace DeepCV.Features;

/// <summary>How a column is spread over all frames.</summary>
internal readonly record struct Spread(double Mean, double Deviation, double Min, double Max);

/// <summary>A row of float32 for each frame, in blocks so that the whole may pass the size of one array.</summary>
internal sealed class FrameMatrix
{
    private const int ValuesInBlock = 1 << 22;

    private readonly float[][] _blocks;
    private readonly int _blockShift;

    public FrameMatrix(int rows, int width)
    {
        (Rows, Width) = (rows, width);
        _blockShift = BitOperations.Log2((uint)Math.Max(1, ValuesInBlock / width));
        int blockRows = 1 << _blockShift;
        _blocks = new float[(int)(((long)rows + blockRows - 1) >> _blockShift)][];
        for (int block = 0; block < _blocks.Length; block++)
        {
            _blocks[block] = GC.AllocateUninitializedArray<float>(Math.Min(blockRows, rows - (block << _blockShift)) * width);
        }
    }

    public int Rows { get; }

    public int Width { get; }

    public Span<float> this[int row]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => _blocks[row >> _blockShift].AsSpan((row & ((1 << _blockShift) - 1)) * Width, Width);
    }

    /// <summary>A copy of some rows.</summary>
    public FrameMatrix Pick(ReadOnlySpan<int> rows)
    {
        var picked = new FrameMatrix(rows.Length, Width);
        for (int i = 0; i < rows.Length; i++)
        {
            this[rows[i]].CopyTo(picked[i]);
        }

        return picked;
    }

    public static FrameMatrix Of(IReadOnlyList<double[]> rows)
    {
        var matrix = new FrameMatrix(rows.Count, rows[0].Length);
        for (int row = 0; row < rows.Count; row++)
        {
            System.Numerics.Tensors.TensorPrimitives.ConvertTruncating<double, float>(rows[row], matrix[row]);
        }

        return matrix;
    }

    public double[] Column(int column)
    {
        var values = new double[Rows];
        for (int row = 0; row < Rows; row++)
        {
            values[row] = this[row][column];
        }

        return values;
    }

    /// <summary>A copy of some columns.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public FrameMatrix Keep(int[] columns)
    {
        Limits.RequireMemory(4.0 * Rows * (Width + columns.Length), "Leaving out features", "Use fewer features, or fewer frames with --stride.");
        var kept = new FrameMatrix(Rows, columns.Length);
        for (int row = 0; row < Rows; row++)
        {
            Span<float> from = this[row], to = kept[row];
            for (int i = 0; i < columns.Length; i++)
            {
                to[i] = from[columns[i]];
            }
        }

        return kept;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Spread[] Spreads()
    {
        // Sums are taken from the first row, which lies too near the mean for them to cancel.
        float[] first = this[0].ToArray();
        var totals = new (double Sum, double Squares, double Min, double Max)[Width];
        for (int row = 0; row < Rows; row++)
        {
            Span<float> stored = this[row];
            for (int i = 0; i < totals.Length; i++)
            {
                ref var total = ref totals[i];
                double value = (double)stored[i] - first[i];
                total = (total.Sum + value, total.Squares + (value * value), double.MinNative(total.Min, value), double.MaxNative(total.Max, value));
            }
        }

        return [.. totals.Zip(first, (total, origin) => new Spread(
            origin + (total.Sum / Rows), Math.Sqrt(Math.Max(0, (total.Squares / Rows) - Math.Pow(total.Sum / Rows, 2))), origin + total.Min, origin + total.Max))];
    }
}
