namespace DeepCV.Cli.Tests;

public class MpiTests : ToolTest
{
    private const string Launch = "--allow-run-as-root --oversubscribe --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo";

    public MpiTests()
    {
        WriteNpy("long.npy", Numbers.Relaxing(30_000, 1, 0.98, 0.9, 0.5, 0));
        WriteNpy("short.npy", Numbers.Relaxing(1_111, 2, 0.98, 0.9, 0.5, 0));
    }

    /// <summary>All that was printed, and the exit code.</summary>
    private string Mpi(string call, int ranks = 2, bool byMpich = false)
    {
        string mpirun = Places.Program(byMpich ? "mpiexec.hydra" : "mpirun");
        Assert.SkipUnless(
            byMpich || Places.Run(mpirun, Folder, ["--version"]).Contains("Open MPI) 4", StringComparison.Ordinal),
            "needs Open MPI 4"
        );
        string launch = byMpich ? "-launcher fork -hosts 127.0.0.1" : Launch;
        return Shell("TERM=xterm timeout 120 \"$@\"", [mpirun, .. Words($"{launch} -n {ranks}"), Tool, .. Words(call)]);
    }

    private string Shell(string script, string[] arguments) =>
        Places.Run("sh", Folder, ["-c", $"{script}; echo exit $?", "sh", .. arguments], withErrors: true);

    private double[] List(string run, string key) => [.. Summary(run)[key].AsArray().Select(value => (double)value)];

    [Theory]
    [InlineData("$/long.npy $/short.npy --method tica --lag 3 --cvs 3", 2, "eigenvalues", 1e-10)]
    [InlineData("$/long.npy --method tica --memory 1MB", 3, "eigenvalues", 1e-10)]
    [InlineData("$/long.npy $/short.npy --method lda --cache $/cache", 2, "eigenvalues", 1e-10)]
    [InlineData("$/long.npy $/short.npy --lag 3 --cvs 2 --hidden 16,16 --input-noise 0", 2, "timescales", 0.03)]
    [InlineData("$/long.npy --method tae --lag 3 --cvs 2 --hidden 16 --input-noise 0 --epochs 30 --memory 1MB", 2, "timescales", 0.03)]
    [InlineData("$/long.npy $/short.npy --method vamp --lag 3 --cvs 2", 2, "eigenvalues", 1e-10)]
    public void Train_SeveralRanks_AgreesWithOne(string flags, int ranks, string key, double tolerance)
    {
        Places.RequireLongSuite(when: !flags.Contains("--cvs 3", StringComparison.Ordinal));
        string said = Mpi($"train {flags} --out $/shared", ranks);
        Succeed($"train {flags} --out $/alone");

        Assert.All(["exit 0", $"MPI: {ranks} ranks"], part => Assert.Contains(part, said, StringComparison.Ordinal));
        Assert.All(List("alone", key).Zip(List("shared", key)), pair => Assert.Equal(1, pair.Second / pair.First, tolerance));
        double[] HeldOut(string run) => [.. Summary(run)["held_out"]["timescales"].AsArray().Select(value => (double)value)];
        Assert.All(HeldOut("alone").Zip(HeldOut("shared")), pair => Assert.Equal(1, pair.Second / pair.First, Math.Max(1e-6, tolerance)));
        Assert.Equal(
            ["config.toml", "model.json", "report.html", "summary.json"],
            Directory.GetFiles(In("shared")).Select(Path.GetFileName).Order()
        );
    }

    /// <summary>Two ranks each make three whole fits, and seven leave one rank without any.</summary>
    [Theory]
    [InlineData(2, true)]
    [InlineData(2, false)]
    [InlineData(7, false)]
    public void Train_RanksThatShareTheFits_GiveOneRanksNetwork_AndAPlainLog(int ranks, bool byMpich)
    {
        Places.RequireLongSuite();
        WriteNpy("bent.npy", [.. Numbers.Relaxing(8000, 1, 0.98, 0.9).Select(row => Array.ConvertAll(row, Math.Exp))]);
        const string Train = "train $/bent.npy --lag 2 --cvs 2 --hidden 16 --epochs 30 --threads 1";
        string said = Mpi($"{Train} --out $/shared", ranks, byMpich);
        Succeed($"{Train} --out $/alone");

        Assert.All(["exit 0", $"MPI: {ranks} ranks"], part => Assert.Contains(part, said, StringComparison.Ordinal));
        Assert.DoesNotContain('\e', said);
        Assert.True((bool)Summary("shared")["training"]["kept"]);
        Numbers.AssertRelative(List("alone", "timescales"), List("shared", "timescales"), 0.01);
        Assert.Equal((double)Summary("alone")["vamp2"]["validation"], (double)Summary("shared")["vamp2"]["validation"], 1e-3);
    }

    [Fact]
    public void Train_RanksThatShareTheQuickModel_ChooseAsOneDoes()
    {
        Places.RequireLongSuite();
        static string[] Choices(string said) =>
            [.. said.Split('\n').Where(line => line.Contains("quick model finds", StringComparison.Ordinal))];
        string[] alone = Choices(Succeed("train $/long.npy --method tica --out $/alone").Error);

        Assert.Equal(2, alone.Length);
        Assert.Equal(alone, Choices(Mpi("train $/long.npy --method tica --out $/shared", ranks: 3)));
    }

    /// <summary>With no MPI library to be found, a call that takes itself for a rank says so.</summary>
    [Theory]
    [InlineData("SLURM_PTY_PORT=40000 PMI_SIZE=4 \"$@\"", false)]
    [InlineData("\"$@\"", true)]
    [InlineData("(SLURM_PTY_PORT=40000 sh -c 'SLURM_TASK_PID=$$ exec \"$@\"' sh \"$@\")", true)]
    [InlineData("(SLURM_PTY_PORT=40000 sh -c 'SLURM_TASK_PID=$$ \"$@\"; exit $?' sh \"$@\" </dev/null)", true)]
    public void Train_InAStepOfFourTasks_IsARank_UnlessTypedInTheShellOfSrunPty(string launch, bool isRank)
    {
        string said = Shell(
            $"export SLURM_STEP_NUM_TASKS=4 DEEPCV_MPI=none.so; {launch}",
            [Tool, .. Words("train $/short.npy --method tica --lag 1 --cvs 1 --out $/run")]
        );

        Assert.Contains(isRank ? "one of several ranks" : "exit 0", said, StringComparison.Ordinal);
    }

    [Fact]
    public void Train_FaultThatOnlyOneRankMeets_EndsAllWithItsMessage()
    {
        Places.RequireLongSuite();
        double[][] rows = Numbers.Relaxing(30_000, 1, 0.9, 0.5);
        rows[25_000][1] = double.NaN;
        WriteNpy("bad.npy", rows);

        string said = Mpi("train $/bad.npy --lag 3 --out $/run");

        Assert.Contains("exit 2", said, StringComparison.Ordinal);
        Assert.Matches(
            "On rank 1 of 2: .*bad.npy.*25,?000",
            Assert.Single(said.Split('\n'), line => line.StartsWith("error", StringComparison.Ordinal))
        );
        Assert.False(File.Exists(In("run/model.json")));
    }
}
