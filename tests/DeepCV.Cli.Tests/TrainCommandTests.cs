using System.Text.Json.Nodes;

namespace DeepCV.Cli.Tests;

public class TrainCommandTests : ToolTest
{
    private const string Quick = "--lag 2 --hidden 8 --epochs 5";

    public TrainCommandTests() => WriteNpy("x.npy", Numbers.Relaxing(3000, 1, 0.95, 0.8));

    [Fact]
    public void Train_TheReadmesExample_BeatsTicaAndWritesTheContractedKeys()
    {
        (string output, string error) = Succeed("train --config %/configs/alanine.toml --lag 10ps --out $/run");
        JsonNode summary = Summary("run");
        Assert.Equal(
            ("hde", 20_000, 5, "ps"),
            ((string)summary["method"], (int)summary["frames"], (int)summary["lag_frames"], (string)summary["time_unit"])
        );
        Assert.Equal(45, (int)summary["features"] + summary["stiff_features"].AsArray().Count);

        // Indicators of a 12 x 12 grid in phi and psi give 140 and 138 ps for the two runs; TICA gives 51 and 33 ps with the stiff distances too.
        Assert.InRange((double)summary["timescales"][0], 125, 175);
        Assert.InRange((double)summary["tica"]["timescales"][0], 10, 55);
        Assert.Equal(-10 / Math.Log((double)summary["eigenvalues"][0]), (double)summary["timescales"][0], 1e-9);
        Assert.Equal((double)summary["vamp2"]["train"], (double)summary["vamp2"]["validation"], 0.15);
        Assert.True((long)summary["training"]["pairs_seen"] > 20_000 && (double)summary["training"]["seconds"] > 0);
        Assert.Equal(["timescales", "low", "high"], summary["held_out"].AsObject().Select(entry => entry.Key));
        Assert.InRange(140, (double)summary["held_out"]["low"][0], (double)summary["held_out"]["high"][0]);
        Assert.InRange((double)summary["held_out"]["timescales"][0], 110, 175);
        Assert.Equal(("doubtful", true), ((string)summary["trust"], (bool)summary["training"]["kept"]));
        Assert.Matches(@"held-out HDE timescale \(ps\).*TICA timescale \(ps\)", output);
        Assert.Contains("--keep-stiff", error, StringComparison.Ordinal);
        Assert.DoesNotContain('\r', error.ReplaceLineEndings("\n"));
    }

    [Fact]
    public void Train_FromTheConfigThatItWrote_RepeatsTheModelAfterAMove()
    {
        Directory.CreateDirectory(In("a \"b\""));
        File.Move(In("x.npy"), In("a \"b\"/x.npy"));
        Succeed(
            $"train $/a~\"b\"/x.npy --hidden 8 --epochs 5 --seed 4 --dt 0.5 --stride 2 --features columns:1 --features columns:0 --out $/a~\"b\"/run"
        );
        Directory.Move(In("a \"b\""), In("moved"));
        Succeed("train --config $/moved/run/config.toml --out $/again");
        Assert.Equal(File.ReadAllText(In("moved/run/model.json")), File.ReadAllText(In("again/model.json")));
    }

    [Fact]
    public void Train_FlagBesideConfig_Wins()
    {
        Write("c.toml", "files = 'x*.npy'\nlag = 2\nMethod = 'tica'\nout = 'run'\nkeep_stiff = true\n");
        Succeed("train --config $/c.toml --lag 7");
        Assert.Equal(("tica", 7), ((string)Summary("run")["method"], (int)Summary("run")["lag_frames"]));
    }

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("iso-8859-1")]
    public void Featurize_ConfigInAnyEncodingWithCrlf_IsRead(string encoding)
    {
        Write("t.csv", "a,Größe\n1.5,2.5\n3.5,4.5\n");
        File.WriteAllText(
            In("c.toml"),
            "Files = 't.csv'\r\n\r\nfeatures = ['columns:größe']\r\n",
            System.Text.Encoding.GetEncoding(encoding)
        );
        Succeed("featurize --config $/c.toml --out $/f.npy");
        Assert.Equal([2.5, 4.5], ReadNpy(In("f.npy")).Values);
    }

    [Theory]
    [InlineData("lag = 2\nbatchsize = 100", "c.toml, line 2", "Did you mean 'batch-size'?")]
    [InlineData("lag = 20ps", "c.toml, line 1", "not valid TOML")]
    [InlineData("lag = 2\ncvs = 'many'", "c.toml, line 2, cvs", "'many'")]
    [InlineData("lag = 2\n[train]\ncvs = 1", "line 2", "no [sections]")]
    public void Train_BadConfig_NamesTheLine(string config, params string[] expected)
    {
        Write("c.toml", config);
        AssertBadInput("train $/x.npy --config $/c.toml --out $/run", expected);
    }

    [Theory]
    [InlineData("four-well")]
    [InlineData("ring")]
    [InlineData("ww-domain")]
    public void Train_PublishedConfig_IsReadAsFarAsItsData(string name) =>
        AssertBadInput($"train $/missing.npy --config %/configs/{name}.toml --out $/run", "no such file");

    [Fact]
    public void Train_EarlierResults_AreReplacedOnlyWithForce()
    {
        Succeed($"train $/x.npy {Quick} --out $/run");
        AssertBadInput($"train $/x.npy {Quick} --method tica --out $/run", "model.json already exists", "--force");
        Assert.Equal("hde", (string)Summary("run")["method"]);
        Succeed($"train $/x.npy {Quick} --method tica --out $/run --force");
        Assert.Equal("tica", (string)Summary("run")["method"]);
    }

    [Fact]
    public void Train_OnATerminal_DrawsABarWithTheValidationScore() =>
        Assert.Matches(
            @"\rTraining .*validation VAMP-2 2\.\d+",
            Call($"train $/x.npy {Quick} --cvs 2 --out $/run", interactive: true).Error
        );
}
