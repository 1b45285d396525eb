using DeepCV.Learning.Methods;

namespace DeepCV.Cli.Tests;

/// <summary>All that follows from a method's one file and one line.</summary>
public class NewMethodTests : ToolTest
{
    private static readonly double[] Correlations = [0.95, 0.8, 0.5];

    public NewMethodTests()
    {
        MethodCatalog.All.Add(OneColumn.Method);
        WriteNpy("x.npy", Numbers.Relaxing(40_000, 1, Correlations));
    }

    [Theory]
    [InlineData("", 1)]
    [InlineData(" --picked-column 2", 2)]
    public void Train_ByDefaultOrByFlag_GivesThatColumnsHeldOutTimescale(string flag, int column)
    {
        Succeed($"train $/x.npy --method one-column --lag 1 --out $/run{flag}");

        double timescale = (double)Summary("run")["held_out"]["timescales"][0];
        Assert.InRange(timescale * -Math.Log(Correlations[column]), 0.95, 1.05);
        Assert.Contains($"picked-column = {column}", File.ReadAllLines(In("run/config.toml")));
        Succeed("export $/run --to plumed --out $/plumed");
    }

    [Fact]
    public void Compare_FromAConfig_FitsItBesideTheOthers()
    {
        File.WriteAllText(In("own.toml"), "methods = ['one-column', 'tica']\nlags = [1]\ncvs = 1\npicked_column = 2\n");
        Succeed("compare $/x.npy --config $/own.toml --out $/run");

        double[] timescales = [.. Summary("run")["fits"].AsArray().Select(fit => (double)fit["held_out"]["timescales"][0])];
        Numbers.AssertRelative([-1 / Math.Log(0.5)], timescales[..1], 0.05);
        Numbers.AssertRelative([-1 / Math.Log(0.95)], timescales[1..], 0.1);
    }

    [Fact]
    public void HelpAndMessages_SpellItsOptionAsAFlag()
    {
        Assert.Matches(
            @"--picked-column <N> +For one-column: the feature to take, counted from 0 \(default 1\)",
            Succeed("train --help").Out
        );
        AssertBadInput("train $/x.npy --method one-column --picked-column 3 --out $/run", "--picked-column must be from 0 to 2, not 3.");
        string messages = Succeed("train $/x.npy --method tica --lag 1 --picked-column 0 --out $/run").Error;
        Assert.Contains("Not used by this call: --picked-column.", messages, StringComparison.Ordinal);
    }

    public override void Dispose()
    {
        MethodCatalog.All.Remove(OneColumn.Method);
        base.Dispose();
        GC.SuppressFinalize(this);
    }
}
