using DeepCV.Features;
using DeepCV.Models;
using DeepCV.Trajectories;

namespace DeepCV.Learning.Tests;

public class ExplanationTests : LearningTest
{
    [Fact]
    public void Of_ExplicitAlanine_NamesPhiAndThenPsi()
    {
        FeatureData data = ExplicitAlanine("distances:heavy", "torsions:phi,psi");
        IReadOnlyList<Explanation> found = Explanation.Of(Trainer.Train(data, new() { Lag = Duration.FromPs(20), Cvs = 2 }).Model, data.Source);
        Assert.Equal(["phi_ALA2_rad", "psi_ALA2_rad"], found.Select(cv => cv.BestFeature));
        Assert.Equal(["phi_ALA2_rad", "psi_ALA2_rad"], found.Select(cv => cv.Features[0].Name));
        Assert.Contains("does as well", found[0].Verdict, StringComparison.Ordinal);
        Assert.Equal("ALA2", found[0].Residues[0].Name);
    }

    [Fact]
    public void Of_KnownLinearCv_GivesItsFormulaAndEachTermsShareOfTheVariance()
    {
        FeatureData data = Table([.. Numbers.Relaxing(20_000, 1, new double[3]).Select(x => new[] { x[0], x[1], 10 * x[2] })]);
        CvModel trained = Trainer.Train(data, new() { Method = "pca", Cvs = 1 }).Model;
        Explanation found = Explanation.Of(new CvModel(trained.Features, [new AffineLayer([[-2, 0, 0.1]], [5])], trained.Training, trained.Reference), data.Source)[0];
        Assert.Equal("5 - 2 * c0 + 0.1 * c2", found.Formula);
        Numbers.AssertClose([0.8, 0.2, 0, 1, 0.8], [.. found.Features.Select(feature => feature.Share), found.FormulaFidelity, found.BestFeatureFidelity], 0.05);
        Assert.StartsWith("No single feature", found.Verdict, StringComparison.Ordinal);
    }

    [Fact]
    public void Specs_OfEveryKindOfFeature_GiveThatFeatureAgain()
    {
        string[] run = [Places.Example("run1.xtc")];
        var options = new ReadOptions { Topology = Places.Example("ala2.pdb"), End = Duration.FromFrames(0) };
        string[] specs = ["distances:name O", "torsions:psi", "angles:index 8 4 1", "contacts:name O,separation=0,n=4", "coordination:name O,name N", "com-distances:resid 1,resid 3", "rmsd:heavy", "rg:all,weights=mass"];
        Numbers.AssertClose(Featurize(run, options, specs), Featurize(run, options, [.. Coordinate.Of(Load(run, options, specs).Features).Select(coordinate => coordinate.Spec)]), 1e-12);
    }
}
