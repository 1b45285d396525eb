using DeepCV.Models;

namespace DeepCV.Cli.Tests;

public class BadInputTests : ToolTest
{
    public BadInputTests()
    {
        double[][] rows = Numbers.Relaxing(500, 1, 0.9, 0.5);
        WriteNpy("good.npy", rows);
        WriteNpy("constant.npy", [.. rows.Select(x => new[] { x[0], 7, x[1] })]);
        WriteNpy("rank.npy", [.. rows.Select(x => new[] { x[0], x[1], x[0] + x[1] })]);
        WriteNpy("two-states.npy", [.. rows.Select(x => new double[] { Math.Sign(x[0]) })]);
        WriteNpy("nan.npy", [.. rows.Select((x, i) => new[] { x[0], i == 77 ? double.NaN : x[1] })]);
        Write("three.pdb", string.Join('\n', File.ReadLines(Places.Example("ala2.pdb")).Take(4)) + "\n");
        Write("empty.xtc", "");
    }

    [Theory]
    [InlineData("$/missing.xtc --lag 1", "missing.xtc: no such file")]
    [InlineData("$/good.npy --memory 8", "--memory", "8GB")]
    [InlineData("$/good.npy --memory 2gigs", "--memory", "'2gigs' is not a size")]
    [InlineData("$/empty.xtc --lag 1", "empty.xtc is empty")]
    [InlineData(
        "%/examples/alanine/run1.xtc --top $/three.pdb --features distances:heavy --lag 1",
        "run1.xtc has 22 atoms, but",
        "three.pdb has 3"
    )]
    [InlineData("%/examples/alanine/run1.xtc --features distances:heavy --lag 1", "--top")]
    [InlineData(Alanine + " --features distances:name~XY --lag 1", "'name XY' matches no atom")]
    [InlineData(Alanine + " --features distances:index~0~4 --lag 1", "stiff", "--keep-stiff")]
    [InlineData(Alanine + " --features torsions:phi --lag 3ps", "2 ps (1 frame) or 4 ps (2 frames)")]
    [InlineData(Alanine + " --features torsions:phi --lag 20ns", "longer than every run", "19998 ps")]
    [InlineData("$/nan.npy --lag 1", "nan.npy, frame 77", "'c1' is NaN")]
    [InlineData("$/constant.npy --lag 1", "'c1' is constant", "columns:!c1")]
    [InlineData("$/good.npy --lag 500", "longer than every run")]
    [InlineData("$/good.npy --lag 300", "too few to hold out")]
    [InlineData("$/good.npy --lag 2ps", "--dt")]
    [InlineData("$/good.npy $/rank.npy --lag 1", "rank.npy has 3 columns where 2")]
    [InlineData("$/rank.npy --lag 1 --cvs 3 --method tica", "rank of 2", "2 dimensions")]
    [InlineData("$/two-states.npy --lag 1 --cvs 2", "rank of 1")]
    [InlineData("$/good.npy --lag 1 --cvs 3 --hidden 9,2", "rank of 2")]
    [InlineData("$/good.npy --lag 0", "--lag must be above zero")]
    [InlineData("$/good.npy --lag 1.5", "--lag: '1.5' is not a time")]
    [InlineData("$/good.npy --lag 1 --lag 2", "--lag takes one value")]
    [InlineData("$/good.npy --lag 1 --cvs two", "--cvs: 'two' is not a number")]
    [InlineData("$/good.npy --lag 1 --method tcia", "Did you mean 'tica'?")]
    [InlineData("$/good.npy --lag 1 --epoch 5", "Did you mean '--epochs'?")]
    [InlineData("$/good.npy --lag 1 --stride 0", "--stride must be 1 or more")]
    [InlineData("$/good.npy --lag 1 --vamp-exponent 3", "--loss vamp-r")]
    [InlineData("$/good.npy --method msm", "deepcv compare")]
    [InlineData("$/good.npy --bias c1", "--temperature")]
    [InlineData("$/good.npy --bias V --kt 1", "needs a COLVAR", "--colvar")]
    [InlineData("$/good.npy --bias c1 --kt 1 --temperature 300", "not both")]
    [InlineData("$/good.npy --method vae --beta -1", "--beta")]
    public void Train_BadInput_ExitsBeforeTrainingWithOneMessage(string call, params string[] expected) =>
        AssertBadInput($"train {call} --out $/run", expected);

    [Fact]
    public void Train_TooFewFramesForAllSlowModes_LearnsFewerUnlessAskedForThem()
    {
        WriteNpy("short.npy", Numbers.Relaxing(120, 1, 0.7, 0.7, 0.7, 0.7));
        AssertBadInput("train $/short.npy --lag 1 --cvs 4 --out $/run", "too few to hold out");
        Assert.Contains("so 4 CVs", Succeed("train $/short.npy --lag 1 --out $/run").Error, StringComparison.Ordinal);
        Assert.InRange(CvModel.Load(In("run/model.json")).CvCount, 1, 3);
    }

    [Theory]
    [InlineData("trian", "Did you mean 'train'?")]
    [InlineData("train $/good.npy --lag", "--lag")]
    [InlineData("train $/good.npy --lag 1 --out $/good.npy", "is a file, not a folder")]
    [InlineData("featurize $/good.npy --out $/x.txt", ".csv, .npy or .dat")]
    [InlineData("featurize $/good.npy --out $/rank.npy", "--force")]
    [InlineData("featurize $/good.npy --out $/good.npy --force", "also an input")]
    [InlineData("project %/models/alanine.json $/good.npy --out $/x.csv", "is a table")]
    [InlineData("project %/models/alanine.json " + Alanine + " --out $/x.csv --gradient $/g.csv", "must end in .npy")]
    [InlineData("project $/three.pdb $/good.npy --out $/x.csv", "not a DeepCV model")]
    [InlineData("export %/models/alanine.json --to plummed --out $/x", "Did you mean 'plumed'?")]
    [InlineData("compare $/good.npy --methods tica,mms --out $/x", "Did you mean 'msm'?")]
    [InlineData("compare $/good.npy --lags 1,900 --out $/x", "longer than every run")]
    [InlineData("simulate three-well --out $/x.npy", "four-well")]
    [InlineData("simulate ring --steps 0 --out $/x.npy", "--steps")]
    [InlineData("info $/missing.dcd", "no such file")]
    public void AnyCommand_BadCall_ExitsWithOneMessage(string call, string expected) => AssertBadInput(call, expected);

    [Fact]
    public void Train_CudaInACpuBuild_SaysHowToGetIt()
    {
        Assert.SkipWhen(
            Directory.EnumerateFiles(AppContext.BaseDirectory, "*torch_cuda*", SearchOption.AllDirectories).Any(),
            "this is a CUDA build"
        );
        AssertBadInput("train $/good.npy --lag 1 --device cuda --out $/run", "TorchBackend=cuda");
    }
}
