using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace DeepCV.Learning.Kernels;

/// <summary>A matrix of float32 in native memory. A row stride of 0 repeats one row.</summary>
internal readonly unsafe struct Strided(float* data, nint rowStride, nint columnStride = 1)
{
    public readonly float* Data = data;
    public readonly nint RowStride = rowStride;
    public readonly nint ColumnStride = columnStride;

    public Strided Transposed => new(Data, ColumnStride, RowStride);

    public Strided From(nint row, nint column = 0) => new(Data + (row * RowStride) + (column * ColumnStride), RowStride, ColumnStride);

    /// <summary>The destination's columns are contiguous.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void CopyTo(Strided to, int rows, int width)
    {
        for (int row = 0; row < rows; row++)
        {
            float* source = From(row).Data, destination = to.From(row).Data;
            if (ColumnStride == 1 && width >= 16)
            {
                Buffer.MemoryCopy(source, destination, width * sizeof(float), width * sizeof(float));
                continue;
            }

            for (int column = 0; column < width; column++, source += ColumnStride)
            {
                destination[column] = *source;
            }
        }
    }
}

/// <summary>The arithmetic of a dense layer at one vector width. Rows that are read or written as vectors are padded to that width.</summary>
internal abstract unsafe class Kernel
{
    public static Kernel Avx512 { get; } = new VectorKernel<Lanes512, Vector512<float>>();

    public static Kernel Avx2 { get; } = new VectorKernel<Lanes256, Vector256<float>>();

    public static Kernel Portable { get; } = new VectorKernel<Lanes128, Vector128<float>>();

    /// <summary>.NET advises against AVX-512 on processors that slow down for it, but dense multiplication gains even there.</summary>
    public static Kernel Widest => Avx512F.IsSupported ? Avx512 : Vector256.IsHardwareAccelerated ? Avx2 : Portable;

    public abstract int Lanes { get; }

    public int Padded(int width) => (width + Lanes - 1) / Lanes * Lanes;

    /// <summary>result = start + a b, for a of rows x depth with any strides, and b of depth x columns. Start may be the result.</summary>
    public abstract void Multiply(Strided a, Strided b, Strided start, Strided result, int rows, int depth, int columns, ref Lookahead lookahead);

    /// <summary>In place, to within 3e-7.</summary>
    public abstract void Tanh(float* values, int count);

    /// <summary>gradient *= 1 - output², the chain rule through tanh.</summary>
    public abstract void TanhBackward(float* output, float* gradient, int count);
}
