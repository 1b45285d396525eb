using DeepCV.Models;

namespace DeepCV.Cli.Tests;

public class DistillCommandTests : ToolTest
{
    [Fact]
    public void Distill_KernelTica_FollowsItInItsOwnUnitsAndThenFitsColvars()
    {
        Places.RequireLongSuite();
        Succeed($"train {Alanine} --features torsions:phi,psi --method ktica --lag 2 --cvs 2 --landmarks 40 --out $/kernel");
        AssertBadInput("export $/kernel --to colvars --out $/colvars", "deepcv distill");
        Succeed($"distill $/kernel {Alanine} --hidden 16,16 --out $/small");
        Succeed("export $/small --to colvars --out $/colvars");
        double[][] Unseen(string model)
        {
            Succeed($"project $/{model} %/examples/alanine/run2.xtc --out $/{model}.npy");
            return ReadRows(In($"{model}.npy"));
        }

        (double[][] kernel, double[][] small) = (Unseen("kernel"), Unseen("small"));
        Assert.All([0, 1], cv =>
            Assert.Equal(
                1 - kernel.Zip(small, (a, b) => Math.Pow(a[cv] - b[cv], 2)).Average(),
                (double)Summary("small")["fidelity"][cv],
                0.01
            )
        );
        Assert.InRange((double)Summary("small")["fidelity"][0], 0.98, 1);
    }

    [Fact]
    public void Distill_ForBiasing_KeepsTheStatesApartAndASlopeWithinThem()
    {
        Places.RequireLongSuite();
        Succeed($"distill %/models/alanine.json {Alanine} --for-biasing --out $/biasing");
        Assert.Contains("sin_phi_ALA2", CvModel.Load(In("biasing")).Features.Names);
        Succeed($"featurize {Alanine} --features torsions:phi --out $/phi.npy");
        Succeed($"project $/biasing {Alanine} --out $/cv.npy");
        ILookup<bool, (double Sine, double Cv)> byState = ReadRows(In("phi.npy"))
            .Zip(ReadRows(In("cv.npy")), (phi, cv) => (phi[0], cv[0]))
            .ToLookup(frame => frame.Item1 > 0);
        Assert.True(byState[true].Average(frame => frame.Cv) > byState[false].Average(frame => frame.Cv) + 3);
        Assert.InRange(Numbers.Correlation(byState[false].Select(frame => frame.Sine), byState[false].Select(frame => frame.Cv)), 0.3, 1);
    }

    [Fact]
    public void Distill_ForBiasingOfThreeBarriers_GivesEachALinearCvOfItsOwn()
    {
        Places.RequireLongSuite();
        string data = $"{Places.SharedData("tetrapeptide/600K.xtc")} --top {Places.SharedData("tetrapeptide/start.pdb")}";
        Succeed($"train {data} --features torsions:phi,psi --method tica --lag 1 --cvs 3 --out $/slow");
        Succeed($"distill $/slow {data} --for-biasing --out $/biasing");
        Assert.IsType<AffineLayer>(Assert.Single(CvModel.Load(In("biasing")).Layers));
        Succeed($"featurize {data} --features torsions:phi --out $/phi.npy");
        Succeed($"project $/biasing {data} --out $/cvs.npy");
        (double[][] phis, double[][] cvs) = (ReadRows(In("phi.npy")), ReadRows(In("cvs.npy")));
        IEnumerable<double> Rare(int phi) => phis.Select(row => Math.Atan2(row[2 * phi], row[(2 * phi) + 1]) is > 0 and < 2.2 ? 1.0 : 0);
        double Likeness(int cv, int phi) => Math.Abs(Numbers.Correlation(cvs.Select(row => row[cv]), Rare(phi)));
        Assert.All([0, 1, 2], phi => Assert.InRange(Enumerable.Range(0, 3).Max(cv => Likeness(cv, phi)), 0.85, 1));
    }

    [Theory]
    [InlineData("openmm", "xml")]
    [InlineData("torchscript", "pt")]
    public void Export_FewerCvsOverAnEarlierExport_LeavesNoneOfTheOldModel(string target, string extension)
    {
        foreach (int cvs in new[] { 3, 1 })
        {
            Succeed($"train {Alanine} --features torsions:phi,psi --method tica --lag 1 --cvs {cvs} --out $/run --force");
            Succeed($"export $/run --to {target} --out $/export --force");
            Assert.Equal(cvs, Directory.GetFiles(In("export"), $"cv?.{extension}").Length);
        }
    }

    [Fact]
    public void Loop_ShortMetadynamicsInOpenMm_StaysStableAndRetrains()
    {
        Places.RequireLongSuite();
        Places.Python("mdtraj", "", Folder);
        string output = Places.Python(
            "openmm",
            "import sys; sys.path.insert(0, sys.argv.pop(1)); import loop; loop.main()",
            Folder,
            Places.Example(""),
            "loop",
            "--bias",
            "0.2",
            "--deepcv",
            $"'{Path.Combine(AppContext.BaseDirectory, "DeepCV.Cli")}'"
        );
        Assert.Matches(@"\b[1-9]\d* transitions of phi per ns", output);
        Assert.True((bool)Summary("loop/retrained")["reweighted"]);
    }
}
