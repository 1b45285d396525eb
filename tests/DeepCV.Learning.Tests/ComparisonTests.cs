using DeepCV.Features;
using DeepCV.Learning.Comparing;
using DeepCV.Learning.Kinetics;

namespace DeepCV.Learning.Tests;

public class ComparisonTests : LearningTest
{
    private static ComparisonOptions Of(string methods, int cvs, params int[] lags) =>
        new()
        {
            Methods = methods.Split(','),
            Lags = [.. lags.Select(lag => Duration.FromFrames(lag))],
            Training = new() { Cvs = cvs },
        };

    [Fact]
    public void Run_ExplicitAlanine_PutsHdeBesideTheMsmAndWarnsOfFewTransitions()
    {
        Places.RequireLongSuite();
        var log = new RunLog();
        IReadOnlyList<ComparedFit> fits = Comparison.Run(ExplicitAlanine("distances:heavy"), Of("tica,msm,hde,hde-msm", 2, 1), log).Fits;
        Assert.InRange(fits[0].Modes[0].Timescale.Value, 50, 150);
        Assert.All(fits.Skip(1), fit => Assert.InRange(fit.Modes[0].Timescale.Value, 950, 1250));
        Assert.InRange(fits[1].Correlations(fits[2])[0], 0.99, 1);
        Assert.Equal(304 / 10_001.0, fits[1].States.Populations[2], 0.002);
        Assert.Contains(log.Warnings, warning => warning.Contains("few transitions: 12", StringComparison.Ordinal));
    }

    [Fact]
    public void Run_FourWell_KernelTicaAndTheMsmReachTheBestAndPassTheTest()
    {
        Places.RequireLongSuite();
        var log = new RunLog();
        int[] cells = FourWellCells(2, 200_000);
        ComparisonResult result = Comparison.Run(Table(cells), Of("ktica,msm", 3, 10, 20), log);
        foreach (ComparedFit fit in result.Fits)
        {
            Numbers.AssertClose(
                [1, 1, 1],
                fit.Modes.Zip(BestTimescales(cells, (int)fit.Lag), (mode, best) => mode.Timescale.Value / best),
                0.03
            );
            Assert.All(fit.Modes, mode => Assert.True(mode.PassesChapmanKolmogorov));
        }

        Assert.Equal((10, 4), (result.Best.Lag, result.Fits[1].States.Populations.Count));
        Assert.Empty(log.Warnings);
    }

    [Fact]
    public void Run_SlowAndFastSummedInOneColumn_FailsTheTestAndHasNoPlateau()
    {
        Places.RequireLongSuite();
        var log = new RunLog();
        ComparisonResult result = Comparison.Run(
            Table([.. Numbers.Relaxing(50_000, 1, 0.995, 0.7).Select(x => new[] { x.Sum() })]),
            Of("tica,msm", 1, 1, 2, 5),
            log
        );
        Assert.All(result.Fits, fit => Assert.False(fit.Modes[0].PassesChapmanKolmogorov));
        Assert.Contains(log.Warnings, warning => warning.Contains("no plateau", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(8)]
    public void TrainAndRun_RandomWalks_WarnThatNothingHasConverged(int runs)
    {
        Places.RequireLongSuite();
        for (int seed = 0; seed < 4; seed++)
        {
            var random = new Random(seed);
            FeatureData data = Load([
                .. Enumerable
                    .Range(0, runs)
                    .Select(run =>
                    {
                        double x = 0;
                        return WriteNpy($"{run}.npy", [.. random.Gaussians(16_000 / runs).Select(step => new[] { x += step })]);
                    }),
            ]);
            (RunLog trained, RunLog compared) = (new(), new());
            Trainer.Train(data, new() { Method = "tica" }, trained);
            Comparison.Run(data, new() { Methods = ["tica", "msm"], States = 30 }, compared);
            Assert.All([trained, compared], log =>
                Assert.Contains(log.Warnings, warning => warning.Contains("Nothing has converged", StringComparison.Ordinal))
            );
        }
    }

    [Fact]
    public void Run_LinearDataWithTwinModes_SaysSoOfTheGapAndTheNetwork()
    {
        var log = new RunLog();
        ComparisonOptions options = Of("tica,hde", 2, 2) with
        {
            Seeds = 2,
            Training = new() { Cvs = 2, Hidden = [16] },
        };
        ComparedFit hde = Comparison.Run(Table(Numbers.Relaxing(20_000, 1, 0.9, 0.9)), options, log).Fits[1];
        Assert.All([hde, Assert.Single(hde.Repeats)], fit => Assert.False(fit.Network.IsKept));
        Assert.All(["spectral gap", "no better than TICA"], part =>
            Assert.Contains(hde.Verdict.Remarks, remark => remark.Contains(part, StringComparison.Ordinal))
        );
        Assert.Equal(Trust.Good, hde.Trust);
    }

    [Fact]
    public void Run_WhiteNoise_ScoresOneWithEveryMethodAndFindsNoneUsable()
    {
        Places.RequireLongSuite();
        string[] methods = ["msm", "hde-msm", .. ComparedMethods.Trained.Select(method => method.Name)];
        var options = new ComparisonOptions
        {
            Methods = methods,
            Lags = [Duration.FromFrames(1)],
            Training = new()
            {
                Hidden = [16],
                Epochs = 30,
                Landmarks = 50,
            },
        };
        ComparisonResult result = Comparison.Run(Table(Numbers.Relaxing(2000, 1, new double[100])), options);
        Assert.All(result.Fits, fit => Assert.InRange(fit.Vamp2.Validation.Value, 1, 1.02));
        Assert.All(result.Fits, fit => Assert.Equal(Trust.Unusable, fit.Trust));
        Assert.InRange(result.Fits.Single(fit => fit.Method == "tica").Modes[0].Eigenvalue, 0.25, 1);
        Assert.Contains("none is best", result.Verdict, StringComparison.Ordinal);
    }

    [Fact]
    public void Crossings_RattlingOnTheBarrierAndBreaksBetweenRuns_DoNotCount() =>
        Assert.Equal(
            2,
            new CvSides(0, 1).Crossings(
                Storage.FrameMatrix.Of([.. new[] { 0, 0, 0, 0.4, 0.6, 0.4, 0, 0.6, 1, 1, 1, 0, 0, 1, 1, 1 }.Chunk(1)]),
                0,
                [0..13, 13..16]
            )
        );
}
