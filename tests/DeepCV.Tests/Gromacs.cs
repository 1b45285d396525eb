using System.Text.RegularExpressions;

namespace DeepCV.Tests;

internal static class Gromacs
{
    /// <summary>Runs one of its tools, or skips the test.</summary>
    public static void Run(string folder, string call, string input = "")
    {
        string gmx = Places.Program("gmx");
        Assert.SkipWhen(
            File.Exists("/proc/cpuinfo")
                && !File.ReadAllText("/proc/cpuinfo").Contains("rdtscp", StringComparison.Ordinal)
                && Regex.IsMatch(Places.Run(gmx, folder, ["--version"]), @"RDTSCP usage:\s+enabled"),
            "needs a processor with rdtscp, without which this GROMACS refuses to run"
        );

        // A build without thread-MPI has one rank anyway, and rejects the flags that say so.
        bool isMdrun = call.StartsWith("mdrun", StringComparison.Ordinal);
        bool hasThreadMpi = isMdrun && Places.Run(gmx, folder, ["--version"]).Contains("thread_mpi", StringComparison.Ordinal);
        string threads = (isMdrun ? " -ntomp 1" : "") + (hasThreadMpi ? " -ntmpi 1" : "");
        Places.Run(gmx, folder, ["-quiet", "-nobackup", .. (call + threads).Split(' ')], input);
    }
}
