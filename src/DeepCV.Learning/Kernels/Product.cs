using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace DeepCV.Learning.Kernels;

/// <summary><see cref="BlockProduct{TLanes, T, TScalar}"/> in float64, at the widest vectors that the processor has.</summary>
internal static class Product
{
    /// <summary>So many columns rounded up to whole vectors of any width.</summary>
    public static int Padded(int columns) => (columns + Doubles512.Count - 1) / Doubles512.Count * Doubles512.Count;

    /// <summary>sum += a b. The rows of b and of the sum are padded, and their padding may be written.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Add(Strided<double> a, Strided<double> b, Strided<double> sum, int rows, int depth, int columns)
    {
        Lookahead none = default;
        if (Avx512F.IsSupported)
        {
            BlockProduct<Doubles512, Vector512<double>, double>.Multiply(a, b, sum, sum, rows, depth, columns, ref none);
        }
        else if (Vector256.IsHardwareAccelerated)
        {
            BlockProduct<Doubles256, Vector256<double>, double>.Multiply(a, b, sum, sum, rows, depth, columns, ref none);
        }
        else
        {
            BlockProduct<Doubles128, Vector128<double>, double>.Multiply(a, b, sum, sum, rows, depth, columns, ref none);
        }
    }
}
