using System.Runtime.CompilerServices;

namespace DeepCV.Learning.Kernels;

/// <summary>A matrix in native memory. A row stride of 0 repeats one row.</summary>
internal readonly unsafe struct Strided<T>(T* data, nint rowStride, nint columnStride = 1)
    where T : unmanaged
{
    /// <summary>A shorter row is copied in a loop, to save the call.</summary>
    private const int ShortestBlockCopy = 16;

    public readonly T* Data = data;
    public readonly nint RowStride = rowStride;
    public readonly nint ColumnStride = columnStride;

    public Strided<T> Transposed => new(Data, ColumnStride, RowStride);

    public Strided<T> From(nint row, nint column = 0) => new(Data + (row * RowStride) + (column * ColumnStride), RowStride, ColumnStride);

    /// <summary>The destination's columns are contiguous.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void CopyTo(Strided<T> to, int rows, int width)
    {
        for (int row = 0; row < rows; row++)
        {
            T* source = From(row).Data;
            T* destination = to.From(row).Data;
            if (ColumnStride == 1 && width >= ShortestBlockCopy)
            {
                Buffer.MemoryCopy(source, destination, width * sizeof(T), width * sizeof(T));
                continue;
            }

            for (int column = 0; column < width; column++, source += ColumnStride)
            {
                destination[column] = *source;
            }
        }
    }
}
