using DeepCV.Features;
using DeepCV.Models;
using DeepCV.Trajectories;

namespace DeepCV.Learning.Tests;

public class ExplanationTests : LearningTest
{
    [Fact]
    public void Of_ExplicitAlanine_NamesPhiAndThenPsi()
    {
        Places.RequireLongSuite();
        FeatureData data = ExplicitAlanine("distances:heavy", "torsions:phi,psi");
        IReadOnlyList<Explanation> found = Explanation.Of(
            Trainer.Train(data, new() { Lag = Duration.FromPs(20), Cvs = 2 }).Model,
            data.Source
        );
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
        Explanation found = Explanation.Of(
            new CvModel(
                trained.Features,
                [
                    new AffineLayer(
                        [
                            [-2, 0, 0.1],
                        ],
                        [5]
                    ),
                ],
                trained.Training,
                trained.Reference
            ),
            data.Source
        )[0];
        Assert.Equal("5 - 2 * c0 + 0.1 * c2", found.Formula);
        Numbers.AssertClose(
            [0.8, 0.2, 0, 1, 0.8],
            [.. found.Features.Select(feature => feature.Share), found.FormulaFidelity, found.BestFeatureFidelity],
            0.05
        );
        Assert.StartsWith("No single feature", found.Verdict, StringComparison.Ordinal);
    }

    [Fact]
    public void SimpleFits_ManySlowFeaturesUnrelatedToTheCv_ExplainNothing()
    {
        double[][] rows = Numbers.Relaxing(4000, 1, [.. Enumerable.Repeat(0.995, 101)]);
        double[][] columns = [.. Enumerable.Range(0, 101).Select(column => Array.ConvertAll(rows, row => row[column]))];
        FeatureData data = Table([.. rows.Select(row => row[..100])]);
        var fits = new Analysis.SimpleFits(columns[..100], columns[100]);
        Assert.All([fits.Formula(data.Names).Fidelity, fits.BestSingle(Coordinate.Of(data.Features)).Fidelity], share =>
            Assert.InRange(share, -5, 0.1)
        );
    }

    [Fact]
    public void Distill_OntoSlowFeaturesUnrelatedToTheCv_ExplainsNothing()
    {
        string[] file = [WriteNpy("x.npy", Numbers.Relaxing(4000, 1, [.. Enumerable.Repeat(0.995, 41)]))];
        CvModel model = Trainer.Train(Load(file, null, "columns:c0"), new() { Method = "pca", Cvs = 1 }).Model;
        Assert.InRange(
            Distiller.Distill(model, Load(file, null, "columns:!c0"), new() { Training = new() { Epochs = 50 } }).Fidelity[0],
            -5,
            0.2
        );
    }

    [Fact]
    public void Specs_OfEveryKindOfFeature_GiveThatFeatureAgain()
    {
        string[] run = [Places.Example("run1.xtc")];
        var options = new ReadOptions { Topology = Places.Example("ala2.pdb"), End = Duration.FromFrames(0) };
        string[] specs =
        [
            "distances:name O",
            "torsions:psi",
            "angles:index 8 4 1",
            "contacts:name O,separation=0,n=4",
            "coordination:name O,name N",
            "com-distances:resid 1,resid 3",
            "rmsd:heavy",
            "rg:all,weights=mass",
        ];
        Numbers.AssertClose(
            Featurize(run, options, specs),
            Featurize(run, options, [.. Coordinate.Of(Load(run, options, specs).Features).Select(coordinate => coordinate.Spec)]),
            1e-12
        );
    }
}
