using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using DeepCV.Learning.Kernels;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;
using MathNet.Numerics.Distributions;

namespace DeepCV.Learning.Neural;

/// <summary>
/// Some frames of a view as a network's input: scaled to unit variance, and in training perhaps blurred with Gaussian noise.
/// </summary>
internal sealed class ScaledRows(InputView view, FrameMatrix values, float noise, Random random) : INetworkInput
{
    /// <summary>Each row reads its noise from a random place in one table, which is far cheaper than drawing it afresh.</summary>
    private const int NoisePlaces = 1 << 16;

    /// <summary>The rows are scattered, so the processor cannot guess the next. The one this far on is prefetched.</summary>
    private const int RowsAhead = 8;

    /// <summary>Once a row is begun, the processor fetches the rest of it by itself.</summary>
    private const int MostLinesAhead = 4;

    private readonly float[] _scale = Array.ConvertAll(view.Scale, scale => (float)scale);
    private readonly float[] _centre = Array.ConvertAll(view.Centre, centre => (float)centre);
    private readonly float[] _noise = NoiseTable(view.Width, noise, random);
    private int[] _rows = [];
    private ushort[] _places = [];

    public int Count { get; private set; }

    /// <summary>Points this at other frames.</summary>
    public ScaledRows At(ReadOnlySpan<int> rows, int seed = 0)
    {
        if (_rows.Length < rows.Length)
        {
            _rows = new int[Headroom.For(rows.Length)];
            _places = new ushort[_rows.Length];
        }

        rows.CopyTo(_rows);
        Count = rows.Length;
        if (noise > 0)
        {
            Seeds.Generator(seed).NextBytes(MemoryMarshal.AsBytes(_places.AsSpan(0, Count)));
        }

        return this;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public unsafe void CopyTo(int first, int count, Strided<float> destination)
    {
        int width = _scale.Length;
        fixed (float* centre = _centre)
        fixed (float* scale = _scale)
        fixed (float* noiseTable = _noise)
        {
            for (int row = 0; row < count; row++)
            {
                int position = first + row;
                Prefetch(_rows[Math.Min(position + RowsAhead, Count - 1)], width);
                fixed (float* from = values[_rows[position]])
                {
                    ScaleRow(from, centre, scale, noiseTable + _places[position], destination.From(row).Data, width);
                }
            }
        }
    }

    /// <summary>Without noise, one row of zeros.</summary>
    private static float[] NoiseTable(int width, float deviation, Random random) =>
        deviation > 0
            ? [.. Enumerable.Range(0, width + NoisePlaces).Select(_ => (float)Normal.Sample(random, 0, deviation))]
            : new float[width];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static unsafe void ScaleRow(float* from, float* centre, float* scale, float* blur, float* to, int width)
    {
        if (width < Vector<float>.Count)
        {
            for (int i = 0; i < width; i++)
            {
                to[i] = ((from[i] - centre[i]) * scale[i]) + blur[i];
            }

            return;
        }

        // The last vector overlaps the one before it.
        int lastVector = width - Vector<float>.Count;
        for (int next = 0; next < width; next += Vector<float>.Count)
        {
            int i = Math.Min(next, lastVector);
            Vector<float> scaled = (Vector.Load(from + i) - Vector.Load(centre + i)) * Vector.Load(scale + i);
            (scaled + Vector.Load(blur + i)).Store(to + i);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private unsafe void Prefetch(int frame, int width)
    {
        // A prefetch is only a hint, and needs no pinning. A row that starts within a cache line can reach into one more.
        var start = (float*)Unsafe.AsPointer(ref values[frame][0]);
        new Lookahead(start, width + Lookahead.FloatsInLine - 1).Fetch(MostLinesAhead);
    }
}
