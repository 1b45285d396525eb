using System.Runtime.CompilerServices;

namespace DeepCV.Learning.Kernels;

/// <summary>One source for every vector width.</summary>
internal sealed unsafe class VectorKernel<TLanes, T> : Kernel
    where TLanes : struct, ILanes<T>
    where T : unmanaged
{
    /// <summary>1.5 × 2²³. Adding it rounds a float to an integer, which then stands in the lowest bits.</summary>
    private const float RoundingShift = 12582912f;

    private const int ExponentBias = 127;

    /// <summary>Beyond this, tanh is ±1 in float32.</summary>
    private const float Saturation = 10;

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
        T rounder = TLanes.Broadcast(RoundingShift + ExponentBias);
        T low = TLanes.Broadcast(-Saturation);
        T high = TLanes.Broadcast(Saturation);
        T one = TLanes.Broadcast(1);
        T toPowers = TLanes.Broadcast(2 / MathF.Log(2));
        T fromPowers = TLanes.Broadcast(-MathF.Log(2) / 2);
        T evenTerm = TLanes.Broadcast(2f / 5);
        T oddTerm = TLanes.Broadcast(1f / 15);
        var end = (T*)(values + count);
        for (var at = (T*)values; at < end; at++)
        {
            // n = round(2x / ln 2), and h = r / 2 = x - n ln 2 / 2.
            T x = TLanes.Clamp(*at, low, high);
            T rounded = TLanes.MultiplyAdd(x, toPowers, rounder);
            T n = TLanes.Subtract(rounded, rounder);
            T h = TLanes.MultiplyAdd(n, fromPowers, x);

            // p and q are (1 + 2h²/5) ± h (1 + h²/15).
            T square = TLanes.Multiply(h, h);
            T even = TLanes.MultiplyAdd(square, evenTerm, one);
            T odd = TLanes.Multiply(h, TLanes.MultiplyAdd(square, oddTerm, one));
            T scaledP = TLanes.Multiply(TLanes.ShiftToExponent(rounded), TLanes.Add(even, odd));
            T q = TLanes.Subtract(even, odd);
            *at = TLanes.Divide(TLanes.Subtract(scaledP, q), TLanes.Add(scaledP, q));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void TanhBackward(float* output, float* gradient, int count)
    {
        T one = TLanes.Broadcast(1);
        var y = (T*)output;
        var end = (T*)(gradient + count);
        for (var at = (T*)gradient; at < end; at++, y++)
        {
            T slope = TLanes.Subtract(one, TLanes.Multiply(*y, *y));
            *at = TLanes.Multiply(*at, slope);
        }
    }
}
