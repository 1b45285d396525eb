using System.Runtime.InteropServices;

namespace DeepCV.Learning.Kernels;

/// <summary>Zeroed native memory that starts on a cache line.</summary>
internal sealed unsafe partial class AlignedMatrix : IDisposable
{
    private const nuint HugePage = 2 << 20;
    private const int UseHugePages = 14;

    private readonly nuint _bytes;

    public AlignedMatrix(int rows, int stride)
    {
        Rows = rows;
        _bytes = (nuint)rows * (nuint)stride * sizeof(float);
        View = new Strided((float*)NativeMemory.AlignedAlloc(_bytes, _bytes >= HugePage ? HugePage : 64), stride);
        if (_bytes >= HugePage && OperatingSystem.IsLinux())
        {
            // A batch's activations span thousands of ordinary pages, more than the TLB holds. This is only advice, and may be refused.
            _ = madvise(View.Data, _bytes, UseHugePages);
        }

        Clear();
    }

    public int Rows { get; }

    public Strided View { get; private set; }

    public Span<float> Span => new(View.Data, checked((int)(_bytes / sizeof(float))));

    public void Clear() => NativeMemory.Clear(View.Data, _bytes);

    public void Dispose()
    {
        NativeMemory.AlignedFree(View.Data);
        View = default;
    }

    [LibraryImport("libc")]
    private static partial int madvise(void* address, nuint length, int advice);
}
