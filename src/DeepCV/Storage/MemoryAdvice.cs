using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace DeepCV.Storage;

/// <summary>The numbers are Linux's.</summary>
internal enum Advice
{
    WillNeed = 3,

    /// <summary>For a mapped file this frees the pages, and loses nothing.</summary>
    DoNotNeed = 4,
    HugePages = 14,
    NoHugePages = 15,
}

/// <summary>Tells Linux how memory will be used. It may refuse, and other systems are not told; results never depend on it.</summary>
internal static unsafe partial class MemoryAdvice
{
    public static void Give(Advice advice, void* start, long bytes)
    {
        if (OperatingSystem.IsLinux())
        {
            nuint intoPage = (nuint)start % (nuint)Environment.SystemPageSize;
            _ = madvise((byte*)start - intoPage, (nuint)bytes + intoPage, (int)advice);
        }
    }

    /// <summary>A large new array is then quicker to fill and to read at random. The collector does not move arrays of this size.</summary>
    public static void UseHugePages(float[] values)
    {
        const int HugePageBytes = 2 << 20;
        if (values.Length >= 2 * HugePageBytes / sizeof(float))
        {
            Give(Advice.HugePages, Unsafe.AsPointer(ref values[0]), (long)values.Length * sizeof(float));
        }
    }

    /// <summary>
    /// Has glibc reuse large blocks, rather than hand them back and fault them in again.
    /// It holds for the whole process, so only a program may ask.
    /// </summary>
    public static void KeepFreedBlocks()
    {
        // glibc's numbers for the two settings.
        const int TrimThreshold = -1;
        const int MmapThreshold = -3;

        // The largest block that glibc will serve from its heap, and room for several of them.
        const int LargestReused = 32 << 20;
        const int MostKept = 256 << 20;
        if (OperatingSystem.IsLinux() && NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), "mallopt", out nint address))
        {
            var mallopt = (delegate* unmanaged<int, int, int>)address;
            _ = mallopt(MmapThreshold, LargestReused);
            _ = mallopt(TrimThreshold, MostKept);
        }
    }

    [LibraryImport("libc")]
    private static partial int madvise(void* address, nuint length, int advice);
}
