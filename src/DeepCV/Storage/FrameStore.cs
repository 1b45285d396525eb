using System.Runtime.InteropServices;
using DeepCV.IO;
using Microsoft.Win32.SafeHandles;

namespace DeepCV.Storage;

/// <summary>Takes whole rows, from several threads at once.</summary>
internal delegate void RowSink(int firstRow, ReadOnlySpan<float> rows);

/// <summary>Writes the rows from start to end.</summary>
internal delegate void RowSource(int start, int end, RowSink sink);

/// <summary>
/// Keeps the features, and every matrix made from them, within the memory budget: a small one on the heap and a large one in a file.
/// Each rank computes its share of the rows, and can then read them all.
/// </summary>
internal sealed class FrameStore(StoreOptions options, RunLog log)
{
    private const string Advice = "Give a folder with more room with `Cache`, or use fewer features or frames.";

    /// <summary>The features and a few matrices made from them must fit the budget together.</summary>
    private const int MatricesOnHeap = 4;

    /// <summary>A matrix kept on the heap for want of a disk must leave room for one made from it.</summary>
    private const double MatricesWithoutDisk = 2;

    /// <summary>The ranks share a file's token as a float64, which holds whole numbers below this exactly.</summary>
    private const long TokenLimit = 1L << 52;

    [ThreadStatic]
    private static bool _worksAlone;

    /// <summary>Mapped files get half of the budget, and the heap the other half.</summary>
    private readonly MappedRows.Window _window = new(options.MemoryForFrames / 2);

    public Ranks Ranks => _worksAlone ? Ranks.Alone : options.Ranks;

    public long Memory => options.Memory;

    public int Threads => options.Threads;

    /// <summary>How much of the files stays resident.</summary>
    public long WindowBytes => _window.Bytes;

    public string Folder { get; } = options.Cache ?? options.Ranks.SharedFolder ?? TemporaryFolder();

    /// <summary>Does work that no other rank does, so that on this thread every sweep covers all frames.</summary>
    public static T WithoutOtherRanks<T>(Func<T> work)
    {
        (bool before, _worksAlone) = (_worksAlone, true);
        try
        {
            return work();
        }
        finally
        {
            _worksAlone = before;
        }
    }

    public FrameMatrix Build(int rows, int width, RowSource source)
    {
        long bytes = BytesOf(rows, width);
        if (FitsOnHeap(rows, width))
        {
            return OnHeap(rows, width, source);
        }

        string path;
        SafeFileHandle file;
        try
        {
            (path, file) = CreateFile(bytes);
        }
        catch (InputException e) when (options.Cache is null && Ranks.Count == 1 && Limits.FitsInMemory(MatricesWithoutDisk * bytes))
        {
            log.Note($"{Wording.Bytes(bytes)} stay in memory, beyond `Memory`, because {e.Message}");
            return OnHeap(rows, width, source);
        }

        using (file)
        {
            // An open file outlives its name, so not even a kill leaves it behind. Other machines need the name until the end.
            Ranks.AtEnd(() => File.Delete(path));
            return Fill(file, rows, width, source);
        }
    }

    /// <summary>A new file with a temporary name, open on every rank.</summary>
    public (string Path, SafeFileHandle File) CreateFile(long bytes) => Guard(bytes, () => CreateOnAllRanks(bytes));

    /// <summary>Rows are written by the system's calls, because a full disk under a mapping would kill the process.</summary>
    public FrameMatrix Fill(SafeFileHandle file, int rows, int width, RowSource source) =>
        Guard(BytesOf(rows, width), () => WriteOwnRows(file, rows, width, source));

    public FrameMatrix Open(SafeFileHandle file, int rows, int width, long offset = 0) =>
        new(rows, width, this, new MappedRows(file, rows, width, _window, offset));

    public bool FitsOnHeap(int rows, int width) => BytesOf(rows, width) <= options.MemoryForFrames / MatricesOnHeap;

    private static long BytesOf(int rows, int width) => (long)rows * width * sizeof(float);

    /// <summary>/tmp often lies in memory, which would defeat the purpose.</summary>
    private static string TemporaryFolder() =>
        Environment.GetEnvironmentVariable("TMPDIR") is null && Directory.Exists("/var/tmp") ? "/var/tmp" : Path.GetTempPath();

    private (string Path, SafeFileHandle File) CreateOnAllRanks(long bytes)
    {
        const FileShare Shared = FileShare.ReadWrite | FileShare.Delete;
        double[] tokenOfFirstRank = Ranks.Gather(Random.Shared.NextInt64(TokenLimit))[0];
        string path = OutputFiles.StagingPath(Folder, (long)tokenOfFirstRank[0]);
        SafeFileHandle? file = null;
        if (Ranks.Index == 0)
        {
            OutputFiles.PrepareFolder(Folder);
            file = File.OpenHandle(path, FileMode.CreateNew, FileAccess.ReadWrite, Shared, FileOptions.None, bytes);
            RandomAccess.SetLength(file, bytes);
        }

        Ranks.WaitForAll();
        return (path, file ?? File.OpenHandle(path, FileMode.Open, FileAccess.ReadWrite, Shared));
    }

    private FrameMatrix WriteOwnRows(SafeFileHandle file, int rows, int width, RowSource source)
    {
        (int start, int end) = Ranks.Share(rows);
        source(start, end, (first, values) => RandomAccess.Write(file, MemoryMarshal.AsBytes(values), BytesOf(first, width)));
        if (Ranks.Count > 1)
        {
            RandomAccess.FlushToDisk(file);
            Ranks.WaitForAll();
        }

        return Open(file, rows, width);
    }

    private FrameMatrix OnHeap(int rows, int width, RowSource source)
    {
        Limits.RequireMemory(
            BytesOf(rows, width),
            $"{Wording.Count(rows, "frame")} of {Wording.Count(width, "value")}",
            "Give a lower `Memory`, so that they are read from disk."
        );
        var matrix = new FrameMatrix(rows, width, this);
        (int start, int end) = Ranks.Share(rows);
        source(start, end, matrix.Write);
        matrix.SumOver(Ranks);
        return matrix;
    }

    private T Guard<T>(long bytes, Func<T> write)
    {
        try
        {
            return write();
        }
        catch (Exception e) when (OutputFiles.IsWriteFailure(e))
        {
            throw new InputException($"{Folder} cannot take a file of {Wording.Bytes(bytes)}: {e.Message} {Advice}", e);
        }
    }
}
