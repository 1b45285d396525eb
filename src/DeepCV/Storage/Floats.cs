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

    /// <summary>sum += factor row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddScaled(ReadOnlySpan<float> row, double factor, double[] sum)
    {
        int i = 0;
        for (; i + Vector<float>.Count <= row.Length; i += Vector<float>.Count)
        {
            Vector.Widen(Vector.Create(row[i..]), out Vector<double> low, out Vector<double> high);
            (new Vector<double>(sum, i) + (low * factor)).CopyTo(sum, i);
            (new Vector<double>(sum, i + Vector<double>.Count) + (high * factor)).CopyTo(sum, i + Vector<double>.Count);
        }

        for (; i < row.Length; i++)
        {
            sum[i] += row[i] * factor;
        }
    }
}
