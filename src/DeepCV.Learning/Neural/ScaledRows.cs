using System.Numerics;
using System.Runtime.CompilerServices;
using DeepCV.Learning.Kernels;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;
using MathNet.Numerics.Distributions;

namespace DeepCV.Learning.Neural;

/// <summary>Some frames of a view as a network's input: scaled to unit variance, and in training perhaps blurred with Gaussian noise.</summary>
internal sealed class ScaledRows(InputView view, FrameMatrix values, float noise, Random random) : INetworkInput
{
    /// <summary>Each row reads its noise from a random place in one table, which is far cheaper than drawing it afresh.</summary>
    private const int NoisePlaces = 1 << 16;

    private readonly float[] _scale = Array.ConvertAll(view.Scale, scale => (float)scale);
    private readonly float[] _centre = Array.ConvertAll(view.Centre, centre => (float)centre);
    private readonly float[] _noise =
    [
        .. Enumerable
            .Range(0, view.Width + (noise > 0 ? NoisePlaces : 0))
            .Select(_ => noise > 0 ? (float)Normal.Sample(random, 0, noise) : 0),
    ];
    private int[] _rows = [];
    private ushort[] _places = [];

    public int Count { get; private set; }

    /// <summary>Points this at other frames.</summary>
    public ScaledRows At(ReadOnlySpan<int> rows, int seed = 0)
    {
        if (_rows.Length < rows.Length)
        {
            (_rows, _places) = (new int[rows.Length + (rows.Length / 16)], new ushort[rows.Length + (rows.Length / 16)]);
        }

        rows.CopyTo(_rows);
        Count = rows.Length;
        if (noise > 0)
        {
            Seeds.Generator(seed).NextBytes(System.Runtime.InteropServices.MemoryMarshal.AsBytes(_places.AsSpan(0, Count)));
        }

        return this;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public unsafe void CopyTo(int first, int count, Strided<float> destination)
    {
        const int RowsAhead = 8,
            MostLinesAhead = 4;
        int width = _scale.Length,
            lastVector = width - Vector<float>.Count;
        fixed (
            float* centre = _centre,
                scale = _scale,
                noiseTable = _noise
        )
        {
            for (int row = 0; row < count; row++)
            {
                // The rows are scattered, so the processor cannot guess the next. A prefetch is only a hint, and needs no pinning.
                new Lookahead(
                    (float*)Unsafe.AsPointer(ref values[_rows[Math.Min(first + row + RowsAhead, Count - 1)]][0]),
                    width + 15
                ).Fetch(MostLinesAhead);
                float* to = destination.From(row).Data,
                    blur = noiseTable + _places[first + row];
                fixed (float* from = values[_rows[first + row]])
                {
                    for (int i = 0; lastVector < 0 && i < width; i++)
                    {
                        to[i] = ((from[i] - centre[i]) * scale[i]) + blur[i];
                    }

                    // The last vector overlaps the one before it.
                    for (int next = 0; lastVector >= 0 && next < width; next += Vector<float>.Count)
                    {
                        int i = Math.Min(next, lastVector);
                        (((Vector.Load(from + i) - Vector.Load(centre + i)) * Vector.Load(scale + i)) + Vector.Load(blur + i)).Store(
                            to + i
                        );
                    }
                }
            }
        }
    }
}
