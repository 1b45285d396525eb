using System.Diagnostics;
using DeepCV.Cli.Commands;
using DeepCV.Models;

namespace DeepCV.Cli.Tests;

/// <summary>What only a separate process can show.</summary>
public class ProcessTests : ToolTest
{
    public static TheoryData<string> Commands => [.. Verb.All.Select(verb => verb.Name)];

    [Theory]
    [InlineData("INT", 130)]
    [InlineData("TERM", 143)]
    public void Train_Signalled_SavesTheBestModelMarkedAsInterrupted(string signal, int exitCode)
    {
        Places.RequireLongSuite(when: signal == "TERM");
        Assert.SkipUnless(OperatingSystem.IsLinux(), "sends a POSIX signal");
        WriteNpy("x.npy", Numbers.Relaxing(100_000, 1, 0.99, 0.9, 0.8));

        // A test runner in the background passes on an ignored SIGINT, which env undoes.
        using var process = Process.Start(
            new ProcessStartInfo("env", ["--default-signal=INT", Tool, .. Words("train $/x.npy --lag 2 --hidden 300,300 --out $/run")])
            {
                RedirectStandardError = true,
                RedirectStandardOutput = true,
            }
        );
        while (process.StandardError.ReadLine() is { } line && !line.StartsWith("Training:", StringComparison.Ordinal)) { }

        Places.Run("sh", Folder, ["-c", $"kill -{signal} {process.Id}"]);
        string error = process.StandardError.ReadToEnd();
        process.WaitForExit();
        Assert.True(exitCode == process.ExitCode, error);
        Assert.True((bool)Summary("run")["interrupted"]);
        TrainingRecord record = CvModel.Load(In("run")).Training;
        Assert.True(record.Interrupted);
        Assert.Equal(0.98, record.Eigenvalues[0], 0.02);
    }

    [Fact]
    public void Train_WithNoRoomForTheReport_ExitsWithOneAndKeepsTheOldResult()
    {
        Places.RequireLongSuite();
        Assert.SkipUnless(OperatingSystem.IsLinux(), "limits the size of files");
        Succeed($"train {Alanine} --method tica --out $/run");
        string[] Contents() => [.. Directory.GetFiles(In("run")).Order().Select(File.ReadAllText)];
        string[] before = Contents();

        // Only the report is over 2.6 MB. The runtime's own double mapping of code would be too.
        const string Limited = "trap '' XFSZ; ulimit -f 2600; DOTNET_EnableWriteXorExecute=0 \"$@\" 2>&1; echo \"exit $?\"";
        string output = Places.Run(
            "bash",
            Folder,
            ["-c", Limited, "", Tool, .. Words($"train {Alanine} --method pca --out $/run --force")]
        );
        Assert.Matches(@"report.html cannot be written.*\s+exit 1\s*$", output);
        Assert.Equal(before, Contents());
    }

    [Theory]
    [InlineData("--help", false)]
    [InlineData("info %/models/alanine.json %/examples/alanine/run1.xtc", false)]
    [InlineData("featurize " + Alanine + " --features torsions:phi --out $/f.npy", false)]
    [InlineData("project %/models/alanine.json " + Alanine + " --out $/p.npy", false)]
    [InlineData("export %/models/alanine.json --to plumed --out $/e", false)]
    [InlineData("train " + Alanine + " --features torsions:phi --method tica --lag 1 --out $/t", false)]
    [InlineData("train " + Alanine + " --features torsions:phi --method vamp --lag 1 --out $/t", true)]
    public void Command_LoadsLibtorch_OnlyWhereItIsNeeded(string call, bool loads)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "reads glibc's loader trace");
        Places.Run("env", Folder, ["LD_DEBUG=files", $"LD_DEBUG_OUTPUT={In("trace")}", Tool, .. Words(call)]);
        Assert.Equal(
            loads,
            Directory.GetFiles(Folder, "trace*").Any(trace => File.ReadAllText(trace).Contains("libtorch", StringComparison.Ordinal))
        );
    }

    [Theory]
    [MemberData(nameof(Commands))]
    public void Help_Example_Works(string command)
    {
        Places.RequireLongSuite(when: command is "train" or "compare" or "embed" or "distill" or "sample");
        if (command == "sample")
        {
            Places.Python("openmm", "", Folder);
        }

        Assert.Contains("Example: deepcv " + command, Succeed($"{command} --help").Out, StringComparison.Ordinal);
        string example = Verb.All.Single(verb => verb.Name == command).Example;
        Succeed(
            example
                .Replace("'", "", StringComparison.Ordinal)
                .Replace(" runs/", " $/", StringComparison.Ordinal)
                .Replace(" examples/", " %/examples/", StringComparison.Ordinal)
                .Replace(" models/", " %/models/", StringComparison.Ordinal)
        );
    }

    [Theory]
    [InlineData("ex", "explain export")]
    [InlineData("train x.xtc --la", "--lag --landmarks --labels --label-column")]
    [InlineData("export --t", "--to --top --temperature")]
    [InlineData("train x", "")]
    public void Completion_InBash_OffersCommandsAndTheirOwnFlags(string typed, string offered)
    {
        string script =
            Succeed("completion bash").Out
            + $"COMP_WORDS=(deepcv {typed}); COMP_CWORD={typed.Split(' ').Length}; _deepcv; echo ${{COMPREPLY[@]}}";
        Assert.Equal(offered, Places.Run(Places.Program("bash"), Folder, ["-c", script]).Trim());
    }

    [Fact]
    public void Info_TrajectoryAndModel_TellsWhatTheyHold()
    {
        string output = Succeed($"info %/models/alanine.json {Alanine}").Out;
        Assert.All(["hde, format 1", "frames:     10000", "step 2 ps", "atoms:      22", "1 ACE, 1 ALA, 1 NME"], part =>
            Assert.Contains(part, output, StringComparison.Ordinal)
        );
    }
}
