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

/// <summary>Tells Linux how memory will be used. It may refuse, and other systems are left to themselves; results never depend on it.</summary>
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

    [LibraryImport("libc")]
    private static partial int madvise(void* address, nuint length, int advice);
}
