using System.Diagnostics;
using System.Text.RegularExpressions;

namespace DeepCV.Cli.Tests;

public class GromacsSampleTests : ChainTest
{
    private string Leg(string path) => In($"run/rounds/{path}");

    private bool Passes(string check) => (bool)Summary("run")["checks"].AsArray().Single(one => (string)one["name"] == check)["passed"];

    /// <summary>The chain alone is stable at this step.</summary>
    [Fact]
    public void Sample_WithAStepTooLongForTheBias_SaysThatTheWalkersRanHot()
    {
        string call = WithGromacs(Dynamics.Replace("0.004", "0.01", StringComparison.Ordinal));
        Assert.Contains("hotter than their thermostat", Succeed($"{call} --time 1ns").Error, StringComparison.Ordinal);
        Assert.False(Passes("overheated"));
    }

    [Fact]
    public void Sample_OneTopologyInBothEngines_GivesTheExactFreeEnergyInEach()
    {
        Succeed($"{WithGromacs()} --time 4ns --seed 1");
        double ofGromacs = AssertExact(mostNs: 4, tolerance: 0.8);
        Assert.Equal(1, (int)Summary("run")["start_state"]);
        Assert.True(Passes("overheated"));
        Assert.Empty(Directory.GetFiles(Leg(""), "traj*", SearchOption.AllDirectories));
        string Seed(int walker) => Regex.Match(File.ReadAllText(Leg($"round1/walker{walker}-leg1/md.part0001.log")), @"ld-seed +=.*").Value;
        Assert.NotEqual(Seed(1), Seed(2));

        WriteTopology(edge: 0);
        string python = Places.Python("openmm", "import sys; print(sys.executable)", Folder).Trim();
        string error = Succeed($"sample $/chain.top --top $/chain.gro --temperature 300 --time 4ns --python {python} --out $/other").Error;
        Assert.Contains("are assumed: fixed bonds to hydrogens, rigid water, no cell", error, StringComparison.Ordinal);
        double ofOpenMm = AssertExact(mostNs: 4, tolerance: 0.8, "other");
        double FreeEnergy(string run) => (double)Summary(run)["states"][1]["free_energy_kj_mol"];
        Assert.Equal(FreeEnergy("other"), FreeEnergy("run"), 3 * double.Hypot(ofGromacs, ofOpenMm));
    }

    /// <summary>Stops in an adapting leg and in a frozen one. The weights are refused if a frame or its bias is out of step.</summary>
    [Fact]
    public async Task Resume_AfterAKillOfTheToolAndThenOfGromacs_GoesOnFromTheCheckpoints()
    {
        // The kills make each run a new draw, so it must be long enough for its error to lie far within the tolerance.
        string call = $"{WithGromacs()} --time 12ns --resume";
        (Process first, _) = Launch(call);
        WaitFor("round1/walker1-leg1", first);
        first.Kill();
        first.WaitForExit();

        (Process second, Task<string> errors) = Launch(call);
        WaitFor("round3/walker1-leg1", second);
        Places.Run("sh", Folder, ["-c", $"kill -KILL $(cat /proc/{second.Id}/task/*/children)"]);
        second.WaitForExit();
        Assert.Matches("failed: it was ended by signal 9.*--resume", await errors);
        Assert.Matches("FROM=[1-9]", File.ReadAllText(Leg("round1/walker1-leg1/plumed.dat")));

        Succeed(call);
        AssertExact(mostNs: 12, tolerance: 1.2);
    }

    [Fact]
    public void Sample_WhenGromacsDiesOrBlowsUp_ShowsItsLastWordsOrGoesOnMoreGently()
    {
        string call = WithGromacs().Replace(Gmx, "$/faulty", StringComparison.Ordinal) + " --time 200ps --resume";
        void Fail(string words) =>
            WriteProgram(
                "faulty",
                $"""
                #!/bin/sh
                case "$PWD $*" in */round2/walker1-leg2*mdrun*)
                  printf 'Program: gmx mdrun\n\nFatal error:\n{words}\n\nFor more information\n' >&2; exit 1
                esac
                exec {Gmx} "$@"
                """
            );
        Fail("The moon is in the way.");
        Assert.Contains("Fatal error: The moon is in the way. --resume", Finish(2, call), StringComparison.Ordinal);
        Fail("Too many LINCS warnings (1000)");
        Assert.Contains("Walker 1 blew up in round 2 (Too many LINCS warnings)", Finish(0, call), StringComparison.Ordinal);
        Assert.Contains("BARRIER=40 ", File.ReadAllText(Leg("round2/walker1-leg3/plumed.dat")), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(Dynamics, "--temperature 310", "held at 300 K, but --temperature is 310")]
    [InlineData(Dynamics, "--step 2fs", "steps of 4 fs")]
    [InlineData(Dynamics, "--hottest 500", "--hottest cannot be used")]
    [InlineData(Dynamics, "--sbatch --time=1", "needs --launcher slurm")]
    [InlineData("integrator = steep\n", "--seed 1", "no dynamics")]
    [InlineData("integrator = md\n", "--seed 1", "no thermostat")]
    [InlineData(
        Dynamics + "annealing = single\nannealing-npoints = 2\nannealing-time = 0 9\nannealing-temp = 300 400\n",
        "--seed 1",
        "annealing"
    )]
    [InlineData(
        Dynamics
            + "pull = yes\npull-ngroups = 1\npull-ncoords = 1\npull-group1-name = System\npull-coord1-groups = 0 1\npull-coord1-rate = 0.1\n",
        "--seed 1",
        "a pull rate"
    )]
    public void Sample_RunInputThatDoesNotFit_IsRefusedAtOnce(string settings, string flags, string message) =>
        AssertBadInput($"{WithGromacs(settings)} --time 1ns {flags}", message);

    [Fact]
    public void Sample_WithoutTheRightPrograms_NamesTheCure()
    {
        Write("chain.tpr", "no run input");
        AssertBadInput("sample $/chain.tpr --gmx $/nothing --time 1ns --out $/run", "there is no program", "conda install", "--gmx");
        AssertBadInput($"sample $/chain.tpr --gmx {Gmx} --time 1ns --out $/run", "chain.tpr", "cannot read it", "grompp");

        string call = $"{WithGromacs()} --time 1ns";
        Assert.Contains("which does not exist", Finish(2, call, ("PLUMED_KERNEL", In("nothing.so"))), StringComparison.Ordinal);

        // The file's version follows the text that names the program's, and the size of a real number.
        byte[] tpr = File.ReadAllBytes(In("chain.tpr"));
        int version = 8 + ((tpr[7] + 3) / 4 * 4) + 4;
        (tpr[version + 2], tpr[version + 7]) = (9, 99);
        Write("chain.tpr", tpr);
        AssertBadInput(call, "version", "the GROMACS that made it with --gmx");
    }

    /// <summary>With a thirtieth of the steps or fewer, so no result is judged. The seeds are fixed, since so few frames can fail by chance.</summary>
    [Fact]
    public void CommandsOfTheManual_InWater_Run()
    {
        string prefix = Path.GetDirectoryName(Path.GetDirectoryName(Gmx));
        string page = File.ReadAllText(Places.InRepository("docs/gromacs.md"));
        string commands = string.Concat(
                Regex.Matches(page, "```bash\n(.*?)```", RegexOptions.Singleline).Select(block => block.Groups[1].Value)
            )
            .Replace("nsteps = 2500000", "nsteps = 30000", StringComparison.Ordinal)
            .Replace("nsteps = 1000000", "nsteps = 30000", StringComparison.Ordinal)
            .Replace("gen-vel = yes", "gen-vel = yes\ngen-seed = 1\nld-seed = 1", StringComparison.Ordinal)
            .Replace("-ntmpi 1", "-ntmpi 1 -reprod", StringComparison.Ordinal)
            .Replace("--time 12ns", "--time 40ps", StringComparison.Ordinal);
        string setUp = $$"""
            set -euo pipefail
            ln -s {{Places.InRepository("examples")}} examples
            export OMP_NUM_THREADS=1 PLUMED_KERNEL={{prefix}}/lib/libplumedKernel.so MPICH_CXX=g++ DEEPCV_GMX={{Gmx}}
            gmx() { {{Gmx}} "$@"; }
            deepcv() { {{Tool}} "$@"; }

            """;
        Places.Run(Places.Program("bash"), Folder, ["-c", setUp + commands]);
        Assert.All(["sample", "states", "slow2", "states-colvars"], result => Assert.NotNull(Summary($"runs/gromacs/{result}")["checks"]));
        double[] volumes = [.. Frames.Read(In("runs/gromacs/sample/samples.xtc")).Select(frame => frame.Cell.Volume)];
        Assert.All(volumes, volume => Assert.InRange(volume, 5.5, 7.5));
        Assert.True(volumes.Distinct().Count() > 20);
    }
}
