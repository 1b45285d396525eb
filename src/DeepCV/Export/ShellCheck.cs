namespace DeepCV.Export;

/// <summary>A script that runs an engine on the reference frame, and compares its CVs with ours.</summary>
internal static class ShellCheck
{
    /// <summary>What an engine that computes in float64 keeps through its text files.</summary>
    public const double DoublePrecision = 1e-6;

    /// <summary>The same where features pass as float32.</summary>
    public const double SinglePrecision = 1e-4;

    /// <summary>The command runs on a copy of the files so far. The last line of its result holds a time and then the CVs.</summary>
    public static void Add(ExportJob job, string command, string result, double[] expected, double tolerance) =>
        job.Add(
            "check.sh",
            Code.Template(
                "check.sh",
                ("FILES", string.Join(' ', job.Files.Select(file => file.Name))),
                ("COMMAND", command),
                ("RESULT", result),
                ("EXPECTED", Code.Numbers(expected, " ")),
                ("TOLERANCE", Code.Number(tolerance))
            ),
            "Holds the reference frame's CVs. 'sh check.sh' compares the engine's with them."
        );
}
