using System.Runtime.CompilerServices;

namespace DeepCV.Learning.Kernels;

/// <summary>One source for every vector width.</summary>
internal sealed unsafe class VectorKernel<TLanes, T> : Kernel
    where TLanes : struct, ILanes<T>
    where T : unmanaged
{
    public override int Lanes => TLanes.Count;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Multiply(
        Strided<float> a,
        Strided<float> b,
        Strided<float> start,
        Strided<float> result,
        int rows,
        int depth,
        int columns,
        ref Lookahead lookahead
    ) => BlockProduct<TLanes, T, float>.Multiply(a, b, start, result, rows, depth, columns, ref lookahead);

    /// <summary>With e^2x = 2ⁿ e^r and the [3/3] Padé form e^r = p / q, tanh x = (2ⁿ p - q) / (2ⁿ p + q): one division.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Tanh(float* values, int count)
    {
        // Adding 1.5 * 2^23 rounds to an integer in the lowest bits; the 127 is the exponent's bias.
        T rounder = TLanes.Broadcast(12582912f + 127),
            low = TLanes.Broadcast(-10),
            high = TLanes.Broadcast(10),
            one = TLanes.Broadcast(1);
        T toPowers = TLanes.Broadcast(2 / MathF.Log(2)),
            fromPowers = TLanes.Broadcast(-MathF.Log(2) / 2);
        T evenTerm = TLanes.Broadcast(2f / 5),
            oddTerm = TLanes.Broadcast(1f / 15);
        for (T* at = (T*)values, end = (T*)(values + count); at < end; at++)
        {
            T x = TLanes.Clamp(*at, low, high);
            T rounded = TLanes.MultiplyAdd(x, toPowers, rounder);
            T half = TLanes.MultiplyAdd(TLanes.Subtract(rounded, rounder), fromPowers, x);
            T square = TLanes.Multiply(half, half);
            T even = TLanes.MultiplyAdd(square, evenTerm, one),
                odd = TLanes.Multiply(half, TLanes.MultiplyAdd(square, oddTerm, one));
            T p = TLanes.Multiply(TLanes.ShiftToExponent(rounded), TLanes.Add(even, odd)),
                q = TLanes.Subtract(even, odd);
            *at = TLanes.Divide(TLanes.Subtract(p, q), TLanes.Add(p, q));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void TanhBackward(float* output, float* gradient, int count)
    {
        T one = TLanes.Broadcast(1);
        for (T* y = (T*)output, at = (T*)gradient, end = (T*)(gradient + count); at < end; at++, y++)
        {
            *at = TLanes.Multiply(*at, TLanes.Subtract(one, TLanes.Multiply(*y, *y)));
        }
    }
}
