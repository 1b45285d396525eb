using System.Diagnostics;

namespace DeepCV.Cli.Tests;

/// <summary>Each test has a real Slurm of its own.</summary>
public sealed class SlurmTests : ChainTest
{
    private Process _cluster;

    private (string, string) Cluster
    {
        get
        {
            if (_cluster is null)
            {
                Places.RequireLongSuite();
                Places.Program("sbatch");
                Assert.SkipUnless(File.Exists("/usr/sbin/slurmctld") && Environment.IsPrivilegedProcess, "needs Slurm's servers, and root");
                var start = new ProcessStartInfo("sh", [Places.InRepository("tests/slurm.sh"), In("slurm")])
                {
                    RedirectStandardInput = true,
                    RedirectStandardOutput = true,
                };
                _cluster = Process.Start(start);
                string answer = _cluster.StandardOutput.ReadLine();
                Assert.SkipWhen(answer?.Contains("loopback", StringComparison.Ordinal) == true, answer ?? "");
                Assert.Equal("ready", answer);
            }

            return ("SLURM_CONF", In("slurm/slurm.conf"));
        }
    }

    public override void Dispose()
    {
        _cluster?.StandardInput.Close();
        _cluster?.WaitForExit();
        _cluster?.Dispose();
        base.Dispose();
    }

    private string Shell(string command) => Places.Run("sh", Folder, ["-c", $"export SLURM_CONF={Cluster.Item2}; {command}"]);

    [Fact]
    public async Task Sample_WithAJobCancelledAndItselfKilled_ResumesAndEndsWithTheExactFreeEnergy()
    {
        string call = $"{WithGromacs()} --time 4ns --launcher slurm --sbatch --time=30~--comment='two~words' --resume";
        (Process first, Task<string> errors) = Launch(call, Cluster);
        WaitFor("round2/walker1-leg2", first);
        Assert.Contains("30:00 two words", Shell("squeue --noheader --format='%l %k'"), StringComparison.Ordinal);
        Shell("scancel $(squeue --noheader --format='%i %Z' | awk '/round2.walker1-leg2/ {print $1}')");
        WaitFor("round3/walker1-leg1", first);
        first.Kill();
        Assert.Contains("ended as CANCELLED. It goes on from its checkpoint", await errors, StringComparison.Ordinal);

        Finish(0, call, Cluster);
        AssertExact(mostNs: 4, tolerance: 1);
        string[] jobs = Shell("squeue --noheader --states=all --format=%Z").Split('\n');
        Assert.Single(jobs, job => job.Contains("round3/walker1-leg1", StringComparison.Ordinal));
    }

    [Fact]
    public void Sample_InOpenMmWhoseJobsFailOrAreRefused_SaysWhyAndResumes()
    {
        WriteTopology(edge: 0);
        string python = Places.Python("openmm", "import sys; print(sys.executable)", Folder).Trim();
        string call =
            $"sample $/chain.top --top $/chain.gro --temperature 300 --time 200ps --python {python} --launcher slurm --out $/it's~here";
        Assert.Matches("Slurm would not take the jobs.*partition", Finish(2, $"{call} --sbatch --partition=none", Cluster));
        Assert.Matches("ended as FAILED. Its last words.*Abacus", Finish(2, $"{call} --platform Abacus", Cluster));
        Finish(0, $"{call} --resume", Cluster);
        Assert.Equal(0.2, (double)Summary("it's here")["simulated_ns"], 0.001);
    }

    [Fact]
    public void ExampleJobScript_OnTwoRanks_Trains()
    {
        Places.Program("ompi_info");
        Assert.SkipWhen(Directory.GetDirectories("/usr/lib").All(one => !File.Exists($"{one}/pmix2/lib/libpmix.so")), "needs libpmix-dev");
        File.Copy(Places.Example("run1.xtc"), In("run1.xtc"));
        File.Copy(Places.Example("ala2.pdb"), In("protein.pdb"));
        WriteProgram("deepcv", $"#!/bin/sh\nexec {Tool} \"$@\"\n");

        // Without its TCP transport, Open MPI opens no port.
        const string Smaller = "--nodes=1 --ntasks-per-node=2 --cpus-per-task=1";
        Shell($"OMPI_MCA_btl=self,vader PATH=$PWD:$PATH sbatch --wait {Smaller} {Places.InRepository("examples/train.slurm")}");
        Assert.Equal("good", (string)Summary("run")["cv_trust"]);
        Assert.Single(File.ReadLines(In("slurm-1.out")), line => line.StartsWith("Wrote", StringComparison.Ordinal));
    }
}
