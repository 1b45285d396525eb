using System.Text.Json.Nodes;

namespace DeepCV.Cli.Tests;

/// <summary>Runs as people have them. The files were drawn from processes with known timescales.</summary>
public class SetsOfRunsTests : ToolTest
{
    private const string Cases = "%/tests/cases";

    private (JsonNode Summary, string Messages) Tica(string call)
    {
        string messages = Succeed($"train {call} --method tica --cvs 1 --out $/run --force").Error;
        return (Summary("run"), messages);
    }

    [Fact]
    public void Train_HelixThatOnlyTumbles_FindsNoSlowMode()
    {
        (JsonNode summary, string messages) = Tica(
            $"{Cases}/half-box/helix.xtc --top {Cases}/half-box/helix.gro --features distances:resid~1~12~24 --lag 50ps"
        );
        Assert.Equal("unusable", (string)summary["trust"]);
        Assert.True((double)summary["eigenvalues"][0] < 0.1, messages);
    }

    [Fact]
    public void Train_RunsWithDifferentSteps_UsesTheStepThatFitsBothAndCountsWhatIsLeftOut()
    {
        (JsonNode summary, string messages) = Tica(
            $"{Cases}/mixed-steps/dt2.xtc {Cases}/mixed-steps/dt6.xtc --features distances:all --lag 30ps"
        );
        Assert.InRange((double)summary["timescales"][0], 54, 66);
        Assert.Matches(@"frames 6 ps apart are used, which leaves out [\d,]+ of [\d,]+", messages);
    }

    [Fact]
    public void Train_WithATopologyForEachRun_ReadsEachRunByItsOwnAndRepeatsFromItsConfig()
    {
        const string Folder = $"{Cases}/mixed-waters";
        const string Ligand = "--features distances:resname~LIG";
        Tica($"{Folder}/w0.xtc {Folder}/w1.xtc --top {Folder}/w0.gro --top {Folder}/w1.gro {Ligand} --lag 1");
        Succeed("train --config $/run/config.toml --out $/again");
        Assert.Equal(File.ReadAllText(In("run/model.json")), File.ReadAllText(In("again/model.json")));

        Succeed($"featurize {Folder}/w0.xtc {Folder}/w1.xtc --top {Folder}/w0.gro --top {Folder}/w1.gro {Ligand} --out $/both.npy");
        Assert.All("01", run => Succeed($"featurize {Folder}/w{run}.xtc --top {Folder}/w{run}.gro {Ligand} --out $/{run}.npy"));
        Assert.Equal([.. ReadRows(In("0.npy")), .. ReadRows(In("1.npy"))], ReadRows(In("both.npy")));
        AssertBadInput($"train {Folder}/w0.xtc {Folder}/w1.xtc --top {Folder}/w0.gro {Ligand} --out $/no", "w1.xtc", "repeat --top");
    }

    [Fact]
    public void Train_WithOneTopology_WritesItAsAStringAsTheReleaseDid()
    {
        Tica($"{Alanine} --lag 5 --end 2000");
        Assert.Matches("(?m)^top = [\"']", File.ReadAllText(In("run/config.toml")));
    }

    [Fact]
    public void Train_WalkersEndToEnd_AreFourRuns()
    {
        (JsonNode summary, string messages) = Tica($"{Cases}/walkers/COLVAR_all --lag 2");
        Assert.Equal(4000, (int)summary["frames"]);
        Assert.Contains("4 independent runs", messages, StringComparison.Ordinal);
    }

    [Fact]
    public void Train_RoundedClockWithAGivenStep_EqualsTheExactClock()
    {
        double exact = (double)Tica($"{Cases}/rounded-time-dt/COLVAR.exact --lag 4ps").Summary["timescales"][0];
        Assert.Equal(exact, (double)Tica($"{Cases}/rounded-time-dt/COLVAR --dt 2 --lag 4ps").Summary["timescales"][0], 1e-4);
        Assert.Equal(40, exact, 0.5);
    }

    [Fact]
    public void Train_ManyRunsShorterThanTheTimescale_FindsItAndDoesNotCallItUnconverged()
    {
        (JsonNode summary, string messages) = Tica($"{Cases}/short-runs/runs.csv --lag 100ps");
        Assert.InRange(200, (double)summary["held_out"]["low"][0], (double)summary["held_out"]["high"][0]);
        Assert.NotEqual("unusable", (string)summary["trust"]);
        Assert.DoesNotContain("Nothing has converged", messages, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(0, 0)]
    [InlineData(0, 0.3)]
    [InlineData(2, 0.3)]
    public void Train_ManyShortRandomWalks_AreUnusable(double spreadOfStarts, double drift)
    {
        var random = new Random(1);
        List<string> rows = ["run,x"];
        for (int run = 0; run < 300; run++)
        {
            double x = random.Gaussians(1)[0] * spreadOfStarts;
            rows.AddRange(random.Gaussians(40).Select(step => FormattableString.Invariant($"{run},{x += step + drift}")));
        }

        Write("walks.csv", string.Join('\n', rows));
        Assert.Equal("unusable", (string)Tica("$/walks.csv --lag 10").Summary["trust"]);
    }
}
