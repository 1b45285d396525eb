using System.Numerics;
using System.Runtime.CompilerServices;

namespace DeepCV.Storage;

/// <summary>Converts single rows. TensorPrimitives takes longer to choose a path than a short row takes to convert.</summary>
internal static class Floats
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Widen(ReadOnlySpan<float> row, Span<double> widened)
    {
        int i = 0;
        for (; i + Vector<float>.Count <= row.Length; i += Vector<float>.Count)
        {
            Vector.Widen(Vector.Create(row[i..]), out Vector<double> low, out Vector<double> high);
            low.CopyTo(widened[i..]);
            high.CopyTo(widened[(i + Vector<double>.Count)..]);
        }

        for (; i < row.Length; i++)
        {
            widened[i] = row[i];
        }
    }
}
