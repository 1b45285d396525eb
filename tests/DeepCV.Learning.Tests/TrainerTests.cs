using DeepCV.Features;
using DeepCV.Models;
using DeepCV.Systems;
using DeepCV.Trajectories;

namespace DeepCV.Learning.Tests;

public class TrainerTests : LearningTest
{
    private static readonly TrainingOptions Quick = new()
    {
        Lag = Duration.FromFrames(2),
        Cvs = 2,
        Hidden = [16],
        Epochs = 10,
        InputNoise = 0,
    };

    [Fact]
    public void Train_LinearNetworkWithFewerSlowFeaturesThanCvs_EqualsTica()
    {
        TrainingResult result = Trainer.Train(Table(Numbers.Relaxing(3000, 1, 0.95, 0, 0, 0)), Quick with { Hidden = [] });
        Assert.Equal(2, result.Model.CvCount);
        Assert.Equal(result.Tica.Eigenvalues[0], result.Modes[0].Eigenvalue, 0.005);
    }

    [Fact]
    public void Train_MoreFeaturesThanFrames_WarnsAndClaimsNoLowerBound()
    {
        var log = new RunLog();
        SlowMode mode = Trainer.Train(Table(Numbers.Relaxing(70, 1, new double[80])), Quick with { Method = "tica" }, log).Modes[0];
        Assert.Equal(0, mode.Low);
        Assert.NotEmpty(log.Warnings);
    }

    [Theory]
    [InlineData(20, 0.819826, 0.728377)]
    [InlineData(60, 0.774698, 0.421988)]
    public void Train_TicaOnExplicitAlanine_GivesTheReferenceEigenvalues(double lagPs, double first, double second) =>
        Numbers.AssertClose(
            [first, second],
            Trainer
                .Train(
                    ExplicitAlanine("distances:heavy"),
                    new()
                    {
                        Lag = Duration.FromPs(lagPs),
                        Method = "tica",
                        KeepStiff = true,
                    }
                )
                .Model.Training.Eigenvalues,
            1e-6
        );

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void Train_HdeOnExplicitAlanine_FindsTheRareStateWithoutStiffFeatures(int seed)
    {
        Places.RequireLongSuite();
        FeatureData data = ExplicitAlanine("distances:heavy");
        TrainingResult result = Trainer.Train(data, new() { Lag = Duration.FromPs(20), Seed = seed });
        Assert.Equal((21, 24), (result.Model.Features.Count, result.StiffFeatures.Count));
        Assert.InRange(result.Model.Training.Timescales[0].Value, 950, 1250);
        Assert.InRange(result.Model.Training.Timescales[1].Value, 65, 80);
        Assert.InRange(AbsoluteCorrelation(Project(result.Model, data), RareState(data)), 0.99, 1);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(40)]
    public void Train_FourWellBesideColumnsOfNoise_ComesCloseToTheBestThatTheRunAllows(int noiseColumns)
    {
        Places.RequireLongSuite();
        const int Lag = 10;
        int[] cells = FourWellCells(3, 60_000);
        var random = new Random(1);
        FeatureData data = Table([.. cells.Select(cell => (double[])[.. random.Gaussians(noiseColumns, 10), FourWell.Points[cell][0]])]);
        CvModel model = Trainer.Train(data, new() { Lag = Duration.FromFrames(Lag), Cvs = 3 }).Model;

        double[] best = BestTimescales(cells, Lag);
        double[][] cvs = Project(model, data);
        foreach ((int cv, (_, double[] mode)) in ExactModes.Of(FourWell, 3).Index())
        {
            Assert.InRange(model.Training.Timescales[cv].Value / best[cv], 0.97, 1.01);
            Assert.InRange(Math.Abs(Numbers.Correlation(cvs.Select(row => row[cv]), cells.Select(cell => mode[cell]))), 0.98, 1);
        }
    }

    [Theory]
    [InlineData("tica", "vamp-2")]
    [InlineData("hde", "vamp-2")]
    [InlineData("ktica", "vamp-2")]
    [InlineData("tae", "vamp-2")]
    [InlineData("vde", "vamp-2")]
    [InlineData("srv", "vamp-r")]
    [InlineData("deep-tica", "timescales")]
    public void Train_AnyMethod_GivesWhiteCvsWhoseAutocorrelationsAreItsEigenvalues(string method, string loss)
    {
        Places.RequireLongSuite();
        FeatureData data = Table([
            .. Numbers.Relaxing(8000, 4, 0.98, 0.8, 0).Select(x => new[] { 1e4 + x[0] + x[2], x[1] - x[2], 1e-3 * x[2] }),
        ]);
        CvModel model = Trainer.Train(data, Quick with { Method = method, Loss = loss, Epochs = method == "tae" ? 40 : 10 }).Model;
        double[][] cvs = Project(model, data);
        double Mean(Func<double[], double[], double> term) => cvs.Zip(cvs[2..], (a, b) => (term(a, b) + term(b, a)) / 2).Average();
        Numbers.AssertClose(
            [0, 0, 1, 1, 0],
            [
                Mean((a, _) => a[0]),
                Mean((a, _) => a[1]),
                Mean((a, _) => a[0] * a[0]),
                Mean((a, _) => a[1] * a[1]),
                Mean((a, _) => a[0] * a[1]),
            ],
            1e-5
        );
        Numbers.AssertClose(model.Training.Eigenvalues, [Mean((a, b) => a[0] * b[0]), Mean((a, b) => a[1] * b[1])], 1e-5);
        Assert.Equal(0.98 * 0.98, model.Training.Eigenvalues[0], 0.02);
        Assert.Equal(cvs.Max(row => row[0]), model.Training.Maxima[0], 1e-4);
        Assert.True(cvs.Sum(row => Math.Pow(row[0], 3)) > 0);
    }

    [Fact]
    public void Train_SameSeed_GivesTheSameBitsAndAnotherSeedDoesNot()
    {
        FeatureData data = Table([.. Numbers.Relaxing(4000, 1, 0.9, 0.8, 0.1, 0).Select(x => Array.ConvertAll(x, Math.Exp))]);
        string Json(int seed) => ModelFile.ToJson(Trainer.Train(data, Quick with { Seed = seed, Threads = 2, InputNoise = null }).Model);
        Assert.Equal(Json(1), Json(1));
        Assert.NotEqual(Json(1), Json(2));
    }

    [Fact]
    public void Train_Stride_LeavesTheMeaningOfTheLag()
    {
        FeatureData data = Table(Numbers.Relaxing(60_000, 1, 0.95), new ReadOptions { Stride = 3, TimeStepPs = 0.1 });
        TrainingRecord record = Trainer
            .Train(
                data,
                new()
                {
                    Lag = Duration.FromFrames(6),
                    Method = "tica",
                    Cvs = 1,
                }
            )
            .Model.Training;
        Assert.Equal((6, 0.6, "ps"), (record.LagFrames, record.Lag, record.TimeUnit));
        Assert.Equal(-0.1 / Math.Log(0.95), record.Timescales[0].Value, 0.15);
        AssertRefused(
            () => Trainer.Train(data, new() { Lag = Duration.FromFrames(4) }),
            "`Stride` 3",
            "0.3 ps (3 frames) or 0.6 ps (6 frames)"
        );
    }

    [Fact]
    public void Train_CancelledWhileTraining_KeepsTheBestWeightsAndSaysSo()
    {
        using var source = new CancellationTokenSource();
        var log = new CancellingLog(source);
        TrainingResult result = Trainer.Train(Table(Numbers.Relaxing(4000, 1, 0.95, 0.8)), Quick with { Epochs = null }, log, source.Token);
        Assert.True(result.Model.Training.Interrupted);
        Assert.Equal(0.9, result.Model.Training.Eigenvalues[0], 0.05);
        Assert.Contains(log.Warnings, warning => warning.Contains("interrupted", StringComparison.Ordinal));
    }

    [Fact]
    public void Train_NumericalFailure_KeepsTheBestWeightsAndSaysSo()
    {
        var log = new RunLog();
        FeatureData data = Table(Numbers.Relaxing(4000, 1, 0.95, 0.8));
        TrainingResult result = Trainer.Train(data, Quick with { LearningRate = 1e42 }, log);
        Assert.Equal(StopReason.NumericalFailure, result.Network.Stop);
        Assert.Contains(log.Warnings, warning => warning.Contains("numerical failure", StringComparison.Ordinal));
        Assert.Equal(0.9, result.Model.Training.Eigenvalues[0], 0.05);
    }

    [Fact]
    public void Train_NothingButNoise_ReportsNoSlowMode()
    {
        Places.RequireLongSuite();
        var log = new RunLog();
        TrainingResult result = Trainer.Train(
            Table(Numbers.Relaxing(10_000, 1, new double[20])),
            new() { Lag = Duration.FromFrames(5), Cvs = 1 },
            log
        );
        Assert.True((result.Model.Training.Timescales[0] ?? 0) < 5);
        Assert.Contains(log.Warnings, warning => warning.StartsWith("cv1 ", StringComparison.Ordinal));
    }

    [Fact]
    public void Train_RareJumpInAnOtherwiseStiffDistance_IsKept()
    {
        // The third atom steps 0.15 nm away for 0.3% of the time: a deviation below that of a bond angle's distance.
        var random = new Random(1);
        double[][] frames =
        [
            .. Enumerable
                .Range(0, 10_000)
                .Select(i => (double[])[0, 0, 0, 0.15 + random.Gaussians(1, 0.002)[0], 0, 0, i % 3300 < 8 ? 0.45 : 0.3, 0, 0]),
        ];
        string pdb = Write("three.pdb", string.Join('\n', File.ReadLines(Places.Example("ala2.pdb")).Skip(1).Take(3)) + "\n");
        FeatureData data = Load(
            [WriteNpy("x.npy", frames, asCoordinates: true)],
            new ReadOptions { Topology = pdb },
            "distances:index 0,index 1 2"
        );
        Assert.All(data.Spreads, spread => Assert.InRange(spread.Deviation, 0.001, 0.01));
        Assert.Equal(["d_ACE1-CH3_ACE1-H1_nm"], Trainer.Train(data, Quick with { Method = "tica", Cvs = 1 }).StiffFeatures);
    }

    [Fact]
    public void Train_ExplicitAlanineWithNoSettings_ChoosesThemAndFindsTheRareState()
    {
        Places.RequireLongSuite();
        FeatureData data = ExplicitAlanine();
        CvModel model = Trainer.Train(data, new()).Model;
        Assert.Contains("sin_phi_ALA2", data.Names);
        Assert.Equal((20, 2), (model.Training.Lag, model.CvCount));
        Assert.InRange(AbsoluteCorrelation(Project(model, data), RareState(data)), 0.98, 1);
    }

    [Fact]
    public void Train_FourWellWithNoSettings_ChoosesItsThreeModes()
    {
        Places.RequireLongSuite();
        TrainingRecord record = Trainer.Train(Table(FourWellCells(1, 100_000)), new() { Method = "ktica" }).Model.Training;
        Assert.InRange(record.Lag, 5, 20);
        Assert.Equal(3, record.Eigenvalues.Count);
    }

    [Fact]
    public void Train_OnATicaModel_GivesOneModelFromTheOriginalFeatures()
    {
        FeatureData data = Table([.. Numbers.Relaxing(8000, 4, 0.98, 0.8, 0).Select(x => new[] { 5 + x[0] + x[2], x[1] - x[2], x[2] })]);
        CvModel tica = Trainer.Train(data, Quick with { Method = "tica", Cvs = 2 }).Model;
        CvModel model = Trainer.Train(FeatureData.Compute(data.Source, tica), Quick with { Method = "vde", Cvs = 1, Epochs = 30 }).Model;
        double[][] cvs = Project(model, data);
        Assert.Equal(3, model.InputLength);
        Assert.Equal(0, cvs.Average(row => row[0]), 0.01);
        Assert.InRange(AbsoluteCorrelation(cvs, Project(tica, data).Select(row => row[0])), 0.97, 1);
    }

    private sealed class CancellingLog(CancellationTokenSource source) : RunLog
    {
        public override void Progress(string stage, double fraction, string detail)
        {
            if (stage == "Training")
            {
                source.Cancel();
            }
        }
    }
}
