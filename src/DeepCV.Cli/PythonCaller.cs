namespace DeepCV.Cli;

/// <summary>What the Python package tells the tool that it starts.</summary>
internal static class PythonCaller
{
    public static bool IsPresent => Environment.GetEnvironmentVariable("DEEPCV_CALLER") == "python";

    /// <summary>It may hold a copy of the user's data, which a Python that was killed cannot remove.</summary>
    public static void DeleteScratch()
    {
        string folder = Environment.GetEnvironmentVariable("DEEPCV_SCRATCH") ?? "";
        try
        {
            if (Path.GetFileName(folder).StartsWith("deepcv-", StringComparison.Ordinal))
            {
                Directory.Delete(folder, recursive: true);
            }
        }
        catch (Exception e) when (IO.OutputFiles.IsWriteFailure(e))
        {
            // A Python that lives tries again.
        }
    }
}
