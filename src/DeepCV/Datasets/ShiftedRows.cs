using System.Numerics;
using System.Runtime.CompilerServices;
using DeepCV.Storage;
using DeepCV.Trajectories;

namespace DeepCV.Features;

/// <summary>Computes a row for each frame and gives it in float32, less the first frame's row.</summary>
internal sealed class ShiftedRows(
    TrajectorySet set,
    Inputs inputs,
    int width,
    Func<FrameFunction> createFunction,
    RunLog log,
    CancellationToken cancellation
)
{
    /// <summary>The first frame's row.</summary>
    public double[] Origin { get; } = FrameStream.Sample(set, inputs, [0], width, createFunction())[0];

    /// <summary>Serves as a <see cref="RowSource"/>.</summary>
    public void Write(int start, int end, RowSink sink)
    {
        // Chunks are consumed one at a time, so all threads can share the buffer.
        float[] shifted = [];
        void Consume(Chunk chunk, ReadOnlySpan<double> rows)
        {
            if (shifted.Length < rows.Length)
            {
                shifted = new float[rows.Length];
            }

            Subtract(rows, Origin, shifted);
            sink((int)chunk.FirstRow, shifted.AsSpan(0, rows.Length));
        }

        FrameStream.Map(set, inputs, width, createFunction, Consume, log, cancellation, (start, end));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Subtract(ReadOnlySpan<double> rows, double[] origin, Span<float> shifted)
    {
        int lanes = Vector<double>.Count;
        while (!rows.IsEmpty)
        {
            int i = 0;
            for (; i + (2 * lanes) <= origin.Length; i += 2 * lanes)
            {
                Vector<double> low = Vector.Create(rows[i..]) - new Vector<double>(origin, i);
                Vector<double> high = Vector.Create(rows[(i + lanes)..]) - new Vector<double>(origin, i + lanes);
                Vector.Narrow(low, high).CopyTo(shifted[i..]);
            }

            for (; i < origin.Length; i++)
            {
                shifted[i] = (float)(rows[i] - origin[i]);
            }

            rows = rows[origin.Length..];
            shifted = shifted[origin.Length..];
        }
    }
}
