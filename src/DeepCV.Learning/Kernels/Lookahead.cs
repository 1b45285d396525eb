using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace DeepCV.Learning.Kernels;

/// <summary>Memory that the next tile will need, fetched a little at a time while this tile is being multiplied.</summary>
internal unsafe struct Lookahead(float* start, nint floats)
{
    /// <summary>A cache line is 64 bytes.</summary>
    public const int FloatsInLine = 16;

    private readonly float* _end = start + floats;
    private float* _next = start;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Fetch(int lines)
    {
        if (!Sse.IsSupported)
        {
            return;
        }

        for (; lines > 0 && _next < _end; lines--)
        {
            Sse.Prefetch1(_next);
            _next += FloatsInLine;
        }
    }
}
