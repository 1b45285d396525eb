using System.Text;

namespace DeepCV.IO;

/// <summary>Files that appear whole or not at all: each is written beside its place, and all are renamed together.</summary>
internal sealed class OutputFiles(bool overwrite) : IDisposable
{
    /// <summary>No job runs longer, so a half-written file of this age has no writer.</summary>
    private const int DaysUntilAbandoned = 7;

    private readonly List<(string Path, FileStream Staged)> _files = [];

    public IEnumerable<string> Paths => _files.Select(file => file.Path);

    /// <summary>Fails now, rather than after hours of work, if the file could not be written later.</summary>
    public static void Check(string path, bool overwrite)
    {
        if (path.Length == 0 || Directory.Exists(path) || Path.EndsInDirectorySeparator(path))
        {
            throw new InputException($"'{path}' is a folder; a file name is needed.");
        }

        if (!overwrite && File.Exists(path))
        {
            throw new InputException($"{path} already exists. Choose another name, or add `overwrite` to replace it.");
        }

        string folder = Path.GetDirectoryName(Path.GetFullPath(path))!;
        while (!Path.Exists(folder))
        {
            folder = Path.GetDirectoryName(folder) ?? throw new InputException($"{path} cannot be written: there is no such drive.");
        }

        if (File.Exists(folder))
        {
            throw new InputException($"{path} cannot be written: {folder} is a file, not a folder.");
        }

        Guard(path, () => File.Create(StagingPath(folder), 1, FileOptions.DeleteOnClose).Dispose());
    }

    public static string StagingPath(string folder, long token) => Path.Combine(folder, $".deepcv-{token:x16}.part");

    /// <summary>Makes the folder, and clears it of the half-written files that a kill left there over a week ago.</summary>
    public static void PrepareFolder(string folder)
    {
        DateTime abandonedBefore = DateTime.UtcNow.AddDays(-DaysUntilAbandoned);
        IEnumerable<FileInfo> staged = Directory.CreateDirectory(folder).EnumerateFiles(".deepcv-*.part");
        foreach (FileInfo left in staged.Where(file => file.LastWriteTimeUtc < abandonedBefore))
        {
            try
            {
                left.Delete();
            }
            catch (UnauthorizedAccessException)
            {
                // It is another user's.
            }
        }
    }

    /// <summary>.NET reports a limit on the file's size as a length out of range.</summary>
    public static bool IsWriteFailure(Exception e) =>
        e is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException { ParamName: "value" or "length" };

    /// <summary>No space, a quota or a limit on the file's size, as Linux, macOS and Windows number them. The input is not at fault.</summary>
    public static bool IsFullDisk(Exception e) =>
        e
            is ArgumentOutOfRangeException { ParamName: "value" or "length" }
                or IOException { HResult: 27 or 28 or 69 or 122 or unchecked((int)0x80070027) or unchecked((int)0x80070070) };

    /// <summary>A stream that this object owns and closes.</summary>
    public Stream Create(string path)
    {
        Check(path, overwrite);
        Guard(path, () =>
        {
            string folder = Path.GetDirectoryName(Path.GetFullPath(path))!;
            PrepareFolder(folder);
            _files.Add((path, new FileStream(StagingPath(folder), FileMode.CreateNew, FileAccess.Write, FileShare.Read, bufferSize: 0)));
        });
        return _files[^1].Staged;
    }

    public void Write(string path, string text) => Write(path, Encoding.UTF8.GetBytes(text));

    public void Write(string path, byte[] content) => Guard(path, () => Create(path).Write(content));

    public void Commit()
    {
        foreach ((string path, FileStream staged) in _files)
        {
            Guard(path, () => staged.Flush(flushToDisk: true));
            staged.Dispose();
        }

        foreach ((string path, FileStream staged) in _files)
        {
            Guard(path, () => File.Move(staged.Name, path, overwrite));
        }

        _files.Clear();
    }

    public void Dispose()
    {
        foreach ((_, FileStream staged) in _files)
        {
            staged.Dispose();
            File.Delete(staged.Name);
        }
    }

    private static string StagingPath(string folder) => StagingPath(folder, Random.Shared.NextInt64());

    private static void Guard(string path, Action write)
    {
        try
        {
            write();
        }
        catch (Exception e) when (IsWriteFailure(e))
        {
            throw new InputException($"{path} cannot be written: {e.Message}", e);
        }
    }
}
