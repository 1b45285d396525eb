namespace DeepCV.IO;

/// <summary>Opens the user's files, turning the system's errors into messages.</summary>
internal static class InputFile
{
    public static FileStream Open(string path)
    {
        if (Directory.Exists(path))
        {
            throw new InputException($"{path} is a folder, not a file.");
        }

        FileStream stream;
        try
        {
            // The engine may still be writing the file.
            stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
        }
        catch (Exception e) when (e is FileNotFoundException or DirectoryNotFoundException)
        {
            throw new InputException($"{path}: no such file.", e);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"'{path}' cannot be read: {e.Message}", e);
        }

        string? problem = stream switch
        {
            { CanSeek: false } => "is a pipe, and input is read more than once. Save it to a file first",
            { Length: 0 } => "is empty",
            _ => null,
        };
        if (problem is not null)
        {
            stream.Dispose();
            throw new InputException($"{path} {problem}.");
        }

        return stream;
    }
}
