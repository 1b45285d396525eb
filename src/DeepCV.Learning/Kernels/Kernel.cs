using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace DeepCV.Learning.Kernels;

/// <summary>
/// The arithmetic of a dense layer at one vector width. Rows that are read or written as vectors are padded to that width.
/// </summary>
internal abstract unsafe class Kernel
{
    public static Kernel Avx512 { get; } = new VectorKernel<Lanes512, Vector512<float>>();

    public static Kernel Avx2 { get; } = new VectorKernel<Lanes256, Vector256<float>>();

    public static Kernel Portable { get; } = new VectorKernel<Lanes128, Vector128<float>>();

    /// <summary>.NET advises against AVX-512 on processors that slow down for it, but dense multiplication gains even there.</summary>
    public static Kernel Widest
    {
        get
        {
            if (Avx512F.IsSupported)
            {
                return Avx512;
            }

            return Vector256.IsHardwareAccelerated ? Avx2 : Portable;
        }
    }

    public abstract int Lanes { get; }

    public int Padded(int width) => (width + Lanes - 1) / Lanes * Lanes;

    /// <inheritdoc cref="BlockProduct{TLanes, T, TScalar}.Multiply"/>
    public abstract void Multiply(
        Strided<float> a,
        Strided<float> b,
        Strided<float> start,
        Strided<float> result,
        int rows,
        int depth,
        int columns,
        ref Lookahead lookahead
    );

    /// <summary>In place, to within 3e-7.</summary>
    public abstract void Tanh(float* values, int count);

    /// <summary>gradient *= 1 - output², the chain rule through tanh.</summary>
    public abstract void TanhBackward(float* output, float* gradient, int count);
}
