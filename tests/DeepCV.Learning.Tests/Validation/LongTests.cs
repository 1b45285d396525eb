using DeepCV.Features;
using DeepCV.Trajectories;

namespace DeepCV.Learning.Tests.Validation;

/// <summary>Claims that take many runs, or a whole protein, to check.</summary>
public class LongTests : LearningTest
{
    public LongTests() => Places.RequireLongSuite();

    [Theory]
    [InlineData(10_000)]
    [InlineData(50_000)]
    public void Run_HundredFourWellRuns_TheIntervalsHoldTheExactTimescale(int frames)
    {
        double exact = FourWell.ExactTimescales()[0] / 10;
        var options = new ComparisonOptions
        {
            Methods = ["msm"],
            Lags = [Duration.FromFrames(10)],
            States = 40,
            Training = new() { Cvs = 1 },
        };
        SlowMode[] modes =
        [
            .. Enumerable.Range(1, 100).Select(seed => Comparison.Run(Table(FourWellCells(seed, frames)), options).Fits[0].Modes[0]),
        ];
        Assert.InRange(modes.Count(mode => Holds(mode, exact)), 85, 99);
        Assert.InRange(modes.Count(mode => Holds(mode.HeldOut, exact)), 85, 100);
        Assert.InRange(modes.Count(mode => mode.PassesChapmanKolmogorov == true), 92, 100);
    }

    [Theory]
    [InlineData(10, 50)]
    [InlineData(10, 2000)]
    [InlineData(100, 200)]
    [InlineData(300, 50)]
    public void Train_HundredTablesOfRelaxingColumns_TheHeldOutIntervalsHoldTheTimescale(int width, int relaxations)
    {
        const double Timescale = 10;
        TrainingResult[] results =
        [
            .. Enumerable
                .Range(1, 100)
                .Select(seed =>
                    Trainer.Train(
                        Table(
                            Numbers.Relaxing(relaxations * (int)Timescale, seed, [.. Enumerable.Repeat(Math.Exp(-1 / Timescale), width)])
                        ),
                        new()
                        {
                            Method = "tica",
                            Lag = Duration.FromFrames(2),
                            Cvs = 1,
                        }
                    )
                ),
        ];
        Assert.InRange(results.Count(result => Holds(result.Modes[0].HeldOut, Timescale)), 90, 100);
        Assert.All(results.Where(result => result.Trust == Trust.Good), result =>
            Assert.InRange(result.Modes[0].HeldOut.Timescale.Value / Timescale, 1 / 1.5, 1.5)
        );
    }

    [Fact]
    public void Train_Pentapeptide_FindsItsThreeSlowestTimescales()
    {
        TrainingResult result = Trainer.Train(Runs("pentapeptide"), new());
        Numbers.AssertClose([1, 1, 1], result.Modes.Zip([5300, 4200, 4000], (mode, truth) => mode.HeldOut.Timescale.Value / truth), 0.35);
        Assert.Equal(Trust.Good, result.CvTrust);
    }

    [Fact]
    public void Train_Trypsin_FindsBindingBeneathAModeThatNoRunCrosses()
    {
        FeatureData data = Runs("trypsin", "torsions:phi,psi", "contacts:name C7,name CA");
        double[][] distances = Featurize(
            [.. data.Source.Files.Select(file => file.Path)],
            data.Source.Options,
            "distances:name C7,name CG"
        );
        double[] bound =
        [
            .. distances
                .Chunk(200)
                .SelectMany(run =>
                {
                    double core = 0;
                    return run.Select(x =>
                        core =
                            x[0] < 0.55 ? 1
                            : x[0] > 1 ? 0
                            : core
                    );
                }),
        ];
        TrainingResult result = Trainer.Train(data, new());
        double[][] cvs = Project(result.Model, data);
        Assert.InRange(Enumerable.Range(0, result.Model.CvCount).Max(cv => AbsoluteCorrelation(cvs, bound, cv)), 0.8, 1);
        Assert.NotEqual(Trust.Good, result.Trust);
    }

    /// <summary>An open interval cannot miss, so it does not count.</summary>
    private static bool Holds(SlowMode mode, double exact) =>
        mode.Low > 0 && mode.Low <= exact && exact <= mode.High && double.IsFinite(mode.High);

    private static FeatureData Runs(string name, params string[] specs)
    {
        string folder = Places.SharedData(name);
        return Load([.. Directory.GetFiles(folder, "*.xtc").Order()], new ReadOptions { Topology = $"{folder}/top.pdb" }, specs);
    }
}
