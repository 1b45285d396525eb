namespace DeepCV.Cli.Commands;

/// <summary>Checks on where a command is told to write.</summary>
internal static class OutputPaths
{
    /// <summary>Even --force must not write over the data that is being read, nor one result over another.</summary>
    public static void RefuseOverlap(IEnumerable<string> inputs, params IEnumerable<string> outputs)
    {
        HashSet<string> taken = [.. inputs.Select(RealPath)];
        foreach (string output in outputs)
        {
            if (!taken.Add(RealPath(output)))
            {
                throw new InputException($"{output} is also an input or another output of this call. Choose another name.");
            }
        }
    }

    private static string RealPath(string path)
    {
        string full = Path.GetFullPath(path);
        FileSystemInfo? target = File.Exists(path) ? File.ResolveLinkTarget(full, returnFinalTarget: true) : null;
        return target?.FullName ?? full;
    }
}
