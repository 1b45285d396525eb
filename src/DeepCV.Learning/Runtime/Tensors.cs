using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using DeepCV.Storage;
using static TorchSharp.torch;

namespace DeepCV.Learning.Runtime;

/// <summary>Moves numbers between tensors and managed code.</summary>
internal static class Tensors
{
    /// <summary>Keeps a float64 divisor from being zero, and changes no other.</summary>
    public const double Tiny = 1e-300;

    /// <summary>All tensor code runs inside one of these, which loads libtorch if nothing has yet.</summary>
    public static IDisposable Scope()
    {
        TorchRuntime.EnsureLoaded();
        return NewDisposeScope();
    }

    /// <summary>The memory of a contiguous tensor on the CPU, valid while the tensor lives.</summary>
    public static Span<T> AsSpan<T>(this Tensor tensor)
        where T : unmanaged => MemoryMarshal.Cast<byte, T>(tensor.bytes);

    /// <inheritdoc cref="AsSpan"/>
    public static unsafe T* Pointer<T>(this Tensor tensor)
        where T : unmanaged => (T*)Unsafe.AsPointer(ref MemoryMarshal.GetReference(tensor.bytes));

    public static double[] ToDoubles(this Tensor tensor)
    {
        using var scope = Tensors.Scope();
        return tensor.detach().to(ScalarType.Float64).cpu().contiguous().AsSpan<double>().ToArray();
    }

    public static double[][] ToRows(this Tensor matrix) => [.. matrix.ToDoubles().Chunk((int)matrix.shape[1])];

    /// <summary>A copy in libtorch's own memory, whose fixed alignment keeps sums the same from run to run.</summary>
    public static Tensor From<T>(ReadOnlySpan<T> values, params long[] shape)
        where T : unmanaged
    {
        ScalarType type = typeof(T) == typeof(double) ? ScalarType.Float64 : ScalarType.Float32;
        Tensor tensor = empty(shape.Length > 0 ? shape : [values.Length], type);
        values.CopyTo(tensor.AsSpan<T>());
        return tensor;
    }

    public static Tensor FromRows(FrameMatrix values, ReadOnlySpan<int> rows)
    {
        Tensor tensor = empty(rows.Length, values.Width);
        Span<float> to = tensor.AsSpan<float>();
        for (int i = 0; i < rows.Length; i++)
        {
            values[rows[i]].CopyTo(to[(i * values.Width)..]);
        }

        return tensor;
    }

    public static Tensor FromRows(double[][] rows) => From<double>([.. rows.SelectMany(row => row)], rows.Length, rows[0].Length);
}
