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

    private readonly MappedRows.Window _window = new(options.Memory / 2);

    public Ranks Ranks => options.Ranks;

    public int Threads => options.Threads;

    /// <summary>How much of the files stays resident.</summary>
    public long WindowBytes => _window.Bytes;

    /// <summary>/tmp often lies in memory, which would defeat the purpose.</summary>
    public string Folder { get; } =
        options.Cache
        ?? options.Ranks.SharedFolder
        ?? (Environment.GetEnvironmentVariable("TMPDIR") is null && Directory.Exists("/var/tmp") ? "/var/tmp" : Path.GetTempPath());

    public FrameMatrix Build(int rows, int width, RowSource source)
    {
        long bytes = (long)rows * width * sizeof(float);
        if (bytes <= options.Memory / 4)
        {
            return OnHeap(rows, width, source);
        }

        string path;
        SafeFileHandle file;
        try
        {
            (path, file) = CreateFile(bytes);
        }
        catch (InputException e) when (options.Cache is null && Ranks.Count == 1 && Limits.FitsInMemory(2.0 * bytes))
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
    public (string Path, SafeFileHandle File) CreateFile(long bytes) => Guard(bytes, () =>
        {
            const FileShare Shared = FileShare.ReadWrite | FileShare.Delete;
            string path = OutputFiles.StagingPath(Folder, (long)Ranks.Gather(Random.Shared.NextInt64(1L << 52))[0][0]);
            SafeFileHandle? file = null;
            if (Ranks.Index == 0)
            {
                OutputFiles.PrepareFolder(Folder);
                file = File.OpenHandle(path, FileMode.CreateNew, FileAccess.ReadWrite, Shared, FileOptions.None, bytes);
                RandomAccess.SetLength(file, bytes);
            }

            Ranks.WaitForAll();
            return (path, file ?? File.OpenHandle(path, FileMode.Open, FileAccess.ReadWrite, Shared));
        });

    /// <summary>Rows are written by the system's calls, because a full disk under a mapping would kill the process.</summary>
    public FrameMatrix Fill(SafeFileHandle file, int rows, int width, RowSource source) => Guard((long)rows * width * sizeof(float), () =>
        {
            (int start, int end) = Ranks.Share(rows);
            source(start, end, (first, values) =>
                RandomAccess.Write(file, MemoryMarshal.AsBytes(values), (long)first * width * sizeof(float))
            );
            if (Ranks.Count > 1)
            {
                RandomAccess.FlushToDisk(file);
                Ranks.WaitForAll();
            }

            return Open(file, rows, width);
        });

    public FrameMatrix Open(SafeFileHandle file, int rows, int width) => new(rows, width, this, new MappedRows(file, rows, width, _window));

    private FrameMatrix OnHeap(int rows, int width, RowSource source)
    {
        Limits.RequireMemory(
            4.0 * rows * width,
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
