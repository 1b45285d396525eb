using System.Runtime.InteropServices;

namespace DeepCV.Cli.Tests;

public class StatesCommandTests : ToolTest
{
    [Fact]
    public void States_WithTheTopologyAmongTheFiles_PointsToItsFlag() =>
        AssertBadInput("states %/examples/alanine/run1.xtc %/examples/alanine/ala2.pdb --out $/run", "ala2.pdb is the topology", "--top");

    [Theory]
    [InlineData("run.colvar", "opes.bias", true)]
    [InlineData("run.colvar", "phi", false)]
    [InlineData("other.colvar", "opes.bias", false)]
    public void States_OfATrajectoryWithItsBiasBesideIt_WarnsThatItIsNotUsed(string table, string column, bool warns)
    {
        File.Copy(Places.Example("run1.xtc"), In("run.xtc"));
        Write(table, $"#! FIELDS time {column}\n0 1\n2 3\n");

        string said = Succeed("states $/run.xtc --top %/examples/alanine/ala2.pdb --features torsions:phi --end 500 --out $/run").Error;

        Assert.Equal(warns, said.Contains($"{table} has the column '{column}', but no --bias", StringComparison.Ordinal));
    }

    [Fact]
    public void States_OfAModel_WritesTheContractedFilesAndCountsTheTransitionsThatTrainDoes()
    {
        Succeed($"train {Alanine} --features torsions:phi,psi --method ktica --lag 2 --cvs 1 --out $/model");
        Succeed($"states {Alanine} --model $/model --lag 2 --temperature 450 --out $/run");
        string[][] states = [.. File.ReadLines(In("run/states.csv")).Select(line => line.Split(','))];
        Assert.Equal(["state", "population", "low", "high", "free_energy_kj_mol", "error_kj_mol", "visits"], states[0]);
        Assert.Equal("from,to,mfpt,low,high", File.ReadLines(In("run/rates.csv")).First());
        Assert.Equal((int)Summary("model")["transitions"][0] + 1, Summary("run")["states"].AsArray().Sum(state => (int)state["visits"]));

        // The rare state is that of positive phi, in its frames and in its typical structure.
        int[] assignments = MemoryMarshal.Cast<byte, int>(File.ReadAllBytes(In("run/assignments.npy")).AsSpan(128)).ToArray();
        Succeed($"featurize {Alanine} --features torsions:phi --out $/phi.npy");
        double[] isRare = [.. ReadRows(In("phi.npy")).Select(x => Math.Atan2(x[0], x[1]) is > 0 and < 2.2 ? 1.0 : 0)];
        Assert.InRange(Numbers.Correlation(assignments.Select(state => (double)state), isRare), 0.95, 1 + 1e-12);
        Assert.Equal("good", (string)Summary("model")["cv_trust"]);
        Assert.All(["model", "run"], folder =>
            Assert.All(Summary(folder)["checks"].AsArray(), check =>
                Assert.Equal(["name", "value", "limit", "passed"], check.AsObject().Select(entry => entry.Key))
            )
        );
        Assert.InRange(Featurize([In("run/state2.pdb")], null, "torsions:phi")[0][0], 0.5, 1);
        Assert.Equal("phi_ALA2_rad", (string)Summary("run")["states"][1]["features"][0]["name"]);

        Succeed($"states {Alanine} --model $/model --states 1 --out $/run --force");
        Assert.False(File.Exists(In("run/state2.pdb")));
    }

    [Fact]
    public void States_WithHostileNames_KeepsThemTextAndRepeatsFromItsConfig()
    {
        Succeed($"states {Alanine} --features torsions:phi --state =<img~src=x>,\"a\":~0<phi<2.2 --temperature 450 --out $/run");
        Assert.Contains("\n\"'=<img src=x>,\"\"a\"\"\",", File.ReadAllText(In("run/states.csv")), StringComparison.Ordinal);
        Assert.DoesNotContain("<img src=x>", File.ReadAllText(In("run/report.html")), StringComparison.Ordinal);
        Succeed("states --config $/run/config.toml --out $/again");
        Assert.Equal(File.ReadAllText(In("run/rates.csv")), File.ReadAllText(In("again/rates.csv")));
    }

    [Theory]
    [InlineData("--state a:phi>60", "another unit")]
    [InlineData("--state a:phi>0 --states 2", "Give --states, or else --state")]
    [InlineData("--states 0", "--states")]
    [InlineData("--energy-unit joule", "kj, kcal, ev or hartree")]
    [InlineData("--reweight kopman", "'koopman'")]
    public void States_BadInput_IsRefusedWithTheCause(string options, string cause) =>
        AssertBadInput($"states {Alanine} --features torsions:phi {options} --out $/run", cause);

    [Theory]
    [InlineData("train", "--method tica --cvs 1 --lag 100ps")]
    [InlineData("fes", "--kt 2.5")]
    [InlineData("embed", "--lag 100ps --iterations 5 --end 3000")]
    public void Koopman_InOtherCommands_GivesWeightsAndNoTalkOfABias(string command, string options)
    {
        string messages = Succeed($"{command} %/tests/cases/short-runs/runs.csv --reweight koopman {options} --out $/run").Error;
        Assert.Contains("Koopman weights at a lag", messages, StringComparison.Ordinal);
        Assert.DoesNotContain("were biased", messages, StringComparison.Ordinal);
    }
}
