using System.Runtime.InteropServices;
using DeepCV.Storage;

namespace DeepCV.Learning.Kernels;

/// <summary>Zeroed native memory that starts on a cache line.</summary>
internal sealed unsafe class AlignedMatrix<T> : IDisposable
    where T : unmanaged
{
    private const nuint CacheLineBytes = 64;
    private const nuint HugePageBytes = 2 << 20;

    private readonly nuint _bytes;

    public AlignedMatrix(int rows, int stride)
    {
        Rows = rows;
        _bytes = (nuint)rows * (nuint)stride * (nuint)sizeof(T);
        bool isHuge = _bytes >= HugePageBytes;
        var data = (T*)NativeMemory.AlignedAlloc(_bytes, isHuge ? HugePageBytes : CacheLineBytes);
        View = new Strided<T>(data, stride);
        if (isHuge)
        {
            // A batch's activations span thousands of ordinary pages, more than the TLB holds.
            MemoryAdvice.Give(Advice.HugePages, View.Data, (long)_bytes);
        }

        Clear();
    }

    public int Rows { get; }

    public Strided<T> View { get; private set; }

    public Span<T> Span => new(View.Data, checked((int)(_bytes / (nuint)sizeof(T))));

    public void Clear() => NativeMemory.Clear(View.Data, _bytes);

    public void Dispose()
    {
        NativeMemory.AlignedFree(View.Data);
        View = default;
    }
}
