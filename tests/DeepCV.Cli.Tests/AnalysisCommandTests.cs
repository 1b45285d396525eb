using DeepCV.Trajectories;

namespace DeepCV.Cli.Tests;

public class AnalysisCommandTests : ToolTest
{
    [Fact]
    public void Embed_ThenProjectAndDistill_GiveThePlacesAgain()
    {
        Places.RequireLongSuite();
        const string Some = Alanine + " --stride 4";
        Succeed($"embed {Some} --model %/models/alanine.json --method diffusion-map --out $/map");
        Assert.Equal([2500, 2], ReadNpy(In("map/embedding.npy")).Shape);
        Assert.Equal(
            ["run,time_ps,map1,map2", "0,8"],
            [File.ReadLines(In("map/embedding.csv")).First(), File.ReadLines(In("map/embedding.csv")).ElementAt(2)[..3]]
        );
        int central = (int)Summary("map")["regions"][0]["central_row"];
        Numbers.AssertClose(
            Frames.Read(Places.Example("run1.xtc"))[4 * central].Values,
            Frames.Read(In("map/region1.pdb")).Single().Values,
            1e-4
        );

        Succeed($"project $/map {Some} --out $/placed.npy");
        Numbers.AssertClose(ReadRows(In("map/embedding.npy")), ReadRows(In("placed.npy")), 0.02);
        AssertBadInput($"project $/map {Some} --out $/x.npy --gradient $/g.npy", "deepcv distill");
        Succeed($"distill $/map {Some} --out $/small");
        Assert.InRange((double)Summary("small")["fidelity"][0], 0.9, 1);
    }

    [Fact]
    public void Fes_WritesCoordinatesThenEnergyThenErrorWithUnvisitedBinsEmpty()
    {
        Write("t.csv", "a,=b\n" + string.Concat(Enumerable.Repeat("0,0\n0,0\n1,0\n0,3\n", 3)));
        Succeed("fes $/t.csv --bins 2 --blocks 2 --kt 1 --out $/fes");
        string[][] rows = [.. File.ReadLines(In("fes/fes.csv")).Select(line => line.Split(','))];
        Assert.Equal(["a", "'=b", "free_energy_kj_mol", "error_kj_mol"], rows[0]);
        Assert.Equal(
            ["0.25 0.75 0", "0.25 2.25 0.69", "0.75 0.75 0.69", "0.75 2.25 "],
            rows[1..].Select(row => $"{row[0]} {row[1]} {string.Concat(row[2].Take(4))}")
        );
        AssertBadInput($"fes {Alanine} --features distances:backbone --out $/x", "one or two coordinates");
    }

    [Fact]
    public void Explain_WritesAFeatureListThatTrainsAndFramesAlongTheCv()
    {
        Succeed($"explain %/models/alanine.json {Alanine} --out $/why");
        Succeed($"train {Alanine} --config $/why/features.toml --method tica --out $/again");
        Succeed("project %/models/alanine.json $/why/cv1-frames.pdb --out $/along.npy");
        double[] along = [.. ReadRows(In("along.npy")).Select(row => row[0])];
        Assert.InRange(Numbers.Correlation(along, Enumerable.Range(0, 16).Select(window => (double)window)), 0.98, 1);
        Assert.Contains(" 1.00100.00 ", File.ReadAllText(In("why/cv1-importance.pdb")), StringComparison.Ordinal);
        Assert.Equal(
            FileFormats.ReadTopology(Places.Example("ala2.pdb")).Atoms,
            FileFormats.ReadTopology(In("why/cv1-importance.pdb")).Atoms
        );
    }

    [Fact]
    public void Train_ClassifierWithLabels_GroupsTheFiles()
    {
        Array.ForEach([0, 1, 2], file =>
            WriteNpy($"{file}.npy", [.. Numbers.Relaxing(200, file, 0, 0).Select(x => new[] { x[0] + (8 * (file % 2)), x[1] })])
        );
        Succeed("train $/0.npy $/1.npy $/2.npy --method lda --labels open,shut,open --out $/run");
        Assert.Equal(["open", "shut"], Summary("run")["classification"]["states"].AsArray().Select(name => (string)name));
        Assert.Equal(8, (double)Summary("run")["classification"]["separation"], 1.5);
        AssertBadInput("train $/0.npy --method svm --out $/x", "from 2 to 100 known states");
        AssertBadInput("train $/0.npy $/1.npy --method lda --labels a --out $/x", "1 label for 2 input files");
    }
}
