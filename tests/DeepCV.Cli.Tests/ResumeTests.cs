using System.Diagnostics;
using DeepCV.Features;
using DeepCV.Learning;
using DeepCV.Models;

namespace DeepCV.Cli.Tests;

public class ResumeTests : ToolTest
{
    private const string Train = "train $/x.npy --lag 2 --cvs 2 --hidden 32,32 --input-noise 0.1 --threads 2";

    public ResumeTests() => WriteNpy("x.npy", [.. Numbers.Relaxing(20_000, 1, 0.99, 0.9, 0.8).Select(x => Array.ConvertAll(x, Math.Exp))]);

    private string Checkpoint => In("run/checkpoint.bin");

    private void KillAfterTheFirstCheckpoint(string call)
    {
        using var process = Process.Start(
            new ProcessStartInfo(Tool, Words($"{call} --out $/run")) { RedirectStandardError = true, RedirectStandardOutput = true }
        );
        while (!File.Exists(Checkpoint) && !process.WaitForExit(5)) { }

        process.Kill();
        process.WaitForExit();
        Assert.True(File.Exists(Checkpoint), process.StandardError.ReadToEnd());
    }

    [Theory]
    [InlineData(" --epochs 30")]
    [InlineData(" --method vde --epochs 15 --memory 1MB")]
    public void Resume_AfterAKill_EndsInTheUnbrokenRunsModel(string flags)
    {
        Places.RequireLongSuite(when: flags.Contains("vde", StringComparison.Ordinal));
        Succeed($"{Train}{flags} --out $/unbroken");
        Assert.True((bool)Summary("unbroken")["training"]["kept"]);
        KillAfterTheFirstCheckpoint(Train + flags);

        Assert.Contains("Resuming from", Succeed($"{Train}{flags} --resume --out $/run").Error, StringComparison.Ordinal);
        Assert.Equal(File.ReadAllText(In("unbroken/model.json")), File.ReadAllText(In("run/model.json")));
        Assert.Equal(
            ["config.toml", "model.json", "report.html", "summary.json"],
            Directory.GetFiles(In("run")).Select(Path.GetFileName).Order()
        );
    }

    /// <summary>The config of an interrupted run spells out what was a default.</summary>
    [Fact]
    public void Resume_WithTheDefaultRateSpelledOut_IsTheSameTraining()
    {
        Places.RequireLongSuite();
        KillAfterTheFirstCheckpoint(Train);

        Assert.Contains("Resuming from", Succeed($"{Train} --learning-rate 0.006 --resume --out $/run").Error, StringComparison.Ordinal);
    }

    /// <summary>Each of these losses has a state of its own.</summary>
    [Theory]
    [InlineData("spib")]
    [InlineData("vampnet")]
    [InlineData("committor")]
    public void Resume_OfALossThatLearnsToo_EndsInTheUnbrokenRunsModel(string method)
    {
        Places.RequireLongSuite();
        FeatureData data = Load([WriteNpy("few.npy", Numbers.Relaxing(3000, 1, 0.98, 0))]);
        var options = new TrainingOptions
        {
            Method = method,
            Lag = Duration.FromFrames(2),
            Conditions = ["low: c0 < -1", "high: c0 > 1"],
            Hidden = [8],
        };
        TrainingResult unbroken = Trainer.Train(data, options);
        options = options with { Checkpoint = In("state.bin") };
        using var source = new CancellationTokenSource();
        string late = FormattableString.Invariant($"epoch {unbroken.Network.Curve[^3].Epoch:F1}");
        Assert.True(Trainer.Train(data, options, new CancellingLog(source, late), source.Token).Model.Training.Interrupted);
        Assert.Equal(unbroken.Cvs.Column(0), Trainer.Train(data, options).Cvs.Column(0));
    }

    [Fact]
    public void Resume_AfterAnInterruptionInAFold_EndsInTheUnbrokenRunsFigures()
    {
        FeatureData data = Load([In("x.npy")]);
        var options = new TrainingOptions
        {
            Lag = Duration.FromFrames(2),
            Cvs = 2,
            Hidden = [16],
            Epochs = 12,
            Checkpoint = In("state.bin"),
        };
        using var source = new CancellationTokenSource();
        TrainingResult stopped = Trainer.Train(data, options, new CancellingLog(source, "without fold 2"), source.Token);
        Assert.True(stopped.Model.Training.Interrupted);
        Assert.Equal((Trust.Doubtful, null), (stopped.Trust, stopped.Modes[0].HeldOut));

        TrainingResult resumed = Trainer.Train(data, options),
            unbroken = Trainer.Train(data, options with { Checkpoint = null });
        Assert.True(unbroken.Network.IsKept);
        Assert.Equal(ModelFile.ToJson(unbroken.Model), ModelFile.ToJson(resumed.Model));
        Assert.Equal(unbroken.Modes.Select(mode => mode.HeldOut.Timescale), resumed.Modes.Select(mode => mode.HeldOut.Timescale));
    }

    [Fact]
    public void Train_BesideACheckpointThatDoesNotFit_IsRefused()
    {
        KillAfterTheFirstCheckpoint(Train);

        AssertBadInput($"{Train} --out $/run", "checkpoint.bin", "--resume");
        AssertBadInput($"{Train} --seed 1 --resume --out $/run", "checkpoint.bin", "other data or settings");
        File.WriteAllBytes(Checkpoint, File.ReadAllBytes(Checkpoint)[..^100]);
        AssertBadInput($"{Train} --resume --out $/run", "checkpoint.bin", "damaged");
    }

    [Fact]
    public void Train_WithNoRoomToWrite_KeepsEarlierResultsAndTheCheckpoint()
    {
        Places.RequireLongSuite();
        string prlimit = Places.Program("prlimit");
        Succeed("train $/x.npy --method tica --lag 2 --out $/run");
        KillAfterTheFirstCheckpoint($"{Train} --force");
        Dictionary<string, byte[]> Files() => Directory.GetFiles(In("run")).ToDictionary(path => path, File.ReadAllBytes);
        Dictionary<string, byte[]> before = Files();

        // Loading needs files in memory, so the limit comes after it.
        string[] limited = ["--ignore-signal=XFSZ", "DOTNET_EnableWriteXorExecute=0", Tool, .. Words($"{Train} --resume --out $/run")];
        using var process = Process.Start(new ProcessStartInfo("env", limited) { RedirectStandardError = true });
        while (process.StandardError.ReadLine() is { } line && !line.StartsWith("Lag:", StringComparison.Ordinal)) { }

        Places.Run(prlimit, Folder, ["--fsize=8000", $"--pid={process.Id}"]);
        string said = process.StandardError.ReadToEnd();
        process.WaitForExit();

        Assert.True(process.ExitCode == 1, said);
        Assert.All(["goes on without a new checkpoint", "model.json"], part => Assert.Contains(part, said, StringComparison.Ordinal));
        Assert.Equal(before, Files());
        Assert.Contains("Resuming from", Succeed($"{Train} --resume --out $/run").Error, StringComparison.Ordinal);
    }

    private sealed class CancellingLog(CancellationTokenSource source, string when) : RunLog
    {
        public override void Progress(string stage, double fraction, string detail)
        {
            if (detail.StartsWith(when, StringComparison.Ordinal))
            {
                source.Cancel();
            }
        }
    }
}
