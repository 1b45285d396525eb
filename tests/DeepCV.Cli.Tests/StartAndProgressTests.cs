using DeepCV.Cli.Configuration;
using DeepCV.Cli.Reports;

namespace DeepCV.Cli.Tests;

public class StartAndProgressTests : ToolTest
{
    /// <summary>The tool as it is built, by links, but for libtorch.</summary>
    private string WithoutLibtorch()
    {
        Directory.CreateDirectory(In("tool"));
        foreach (string file in Directory.GetFiles(AppContext.BaseDirectory))
        {
            string copy = In($"tool/{Path.GetFileName(file)}");
            if (Path.GetFileName(file).StartsWith("DeepCV.Cli", StringComparison.Ordinal))
            {
                File.Copy(file, copy);
            }
            else
            {
                File.CreateSymbolicLink(copy, file);
            }
        }

        return In("tool/DeepCV.Cli");
    }

    [Theory]
    [InlineData($"train {Alanine} --hidden 16 --epochs 5", "model.json")]
    [InlineData($"compare {Alanine} --lags 2 --hidden 8 --epochs 2", "timescales.csv")]
    [InlineData($"states {Alanine} --temperature 450", "states.csv")]
    public void Call_WithoutLibtorch_GivesTheSameResult(string call, string file)
    {
        Places.RequireLongSuite();
        Places.Run(WithoutLibtorch(), Folder, Words($"{call} --out $/without"));
        Succeed($"{call} --out $/with");

        Assert.Equal(File.ReadAllText(In($"with/{file}")), File.ReadAllText(In($"without/{file}")));
    }

    [Fact]
    public void Train_OfAMethodThatNeedsTheMissingLibtorch_SaysWhatWorks()
    {
        string said = Places.Run(
            "sh",
            Folder,
            ["-c", "\"$@\" || true", "sh", WithoutLibtorch(), .. Words($"train {Alanine} --method tae --out $/run")],
            withErrors: true
        );

        Assert.Matches("(?s)error: libtorch cannot be loaded.*hde", said);
    }

    [Fact]
    public void Train_WithAnotherLibtorchOnTheLibraryPath_LoadsItsOwn()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "LD_LIBRARY_PATH is Linux's");
        Array.ForEach(["libc10.so", "libtorch_cpu.so", "libtorch.so"], name => Write(name, new byte[4096]));
        WriteNpy("table.npy", Numbers.Relaxing(200, 1, 0.9, 0.5));

        Places.Run("env", Folder, [$"LD_LIBRARY_PATH={Folder}", Tool, .. Words("train $/table.npy --method pca --out $/run")]);

        Assert.Equal("pca", (string)Summary("run")["method"]);
    }

    [Fact]
    public void Train_OnASystemWithoutOpenSsl_Runs()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "LD_LIBRARY_PATH is Linux's");
        Array.ForEach(["", ".4", ".3", ".1.1", ".1.0.2", ".1.0.0", ".10"], version => Write($"libssl.so{version}", new byte[4096]));
        WriteNpy("table.npy", Numbers.Relaxing(600, 1, 0.9, 0.5));

        string[] call = Words("train $/table.npy --hidden 4 --epochs 2 --cache $/cache --out $/run");
        Places.Run("env", Folder, [$"LD_LIBRARY_PATH={Folder}", Tool, .. call]);

        Assert.Equal("hde", (string)Summary("run")["method"]);
    }

    [Theory]
    [InlineData("tica", "12.8 GB", "--method hde")]
    [InlineData("tae", "12.8 GB", "--method hde")]
    [InlineData("hde", "1.6 GB", "Raise --memory")]
    public void Train_OnTooManyFeaturesForTheMemory_IsRefusedBeforeReading(string method, string need, string advice)
    {
        double[][] rows = Numbers.Relaxing(30, 1, new double[10_000]);
        rows[29][5] = double.NaN;
        WriteNpy("wide.npy", rows);

        AssertBadInput($"train $/wide.npy --method {method} --memory 1GB --out $/run", "10,000 features", need, advice);
    }

    [Fact]
    public void Progress_OfAStageThatFallsSilent_IsShownAgainWithItsAge()
    {
        using var pipe = new System.IO.Pipes.AnonymousPipeServerStream();
        using var reader = new StreamReader(
            new System.IO.Pipes.AnonymousPipeClientStream(System.IO.Pipes.PipeDirection.In, pipe.ClientSafePipeHandle)
        );
        using var log = new ConsoleLog(new StreamWriter(pipe) { AutoFlush = true }, interactive: false, new FlagSpelling([]));

        log.Progress("Covariances", 0, "fold 1 of 5");

        Assert.Matches(@"^Covariances: fold 1 of 5 \(for \d+ s\)$", reader.ReadLine());
    }
}
