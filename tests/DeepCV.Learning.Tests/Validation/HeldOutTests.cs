using CsCheck;
using DeepCV.Features;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Kernels;
using DeepCV.Learning.Neural;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
using DeepCV.Storage;
using DeepCV.Trajectories;
using static TorchSharp.torch;

namespace DeepCV.Learning.Tests.Validation;

public class HeldOutTests : LearningTest
{
    private static readonly TrainingOptions Small = new() { Hidden = [16], Epochs = 20 };

    private static double[][] Columns(int frames, int seed, int width, double timescale) =>
        Numbers.Relaxing(frames, seed, [.. Enumerable.Repeat(Math.Exp(-1 / timescale), width)]);

    [Theory]
    [InlineData("tica")]
    [InlineData("hde")]
    public void Train_HundredColumnsThatEachRelaxInFifty_HoldsFiftyAndBlamesTheFit(string method)
    {
        var log = new RunLog();
        TrainingResult result = Trainer.Train(
            Table(Columns(10_000, 1, 100, 50)),
            Small with
            {
                Method = method,
                Lag = Duration.FromFrames(10),
                Cvs = 1,
            },
            log
        );
        SlowMode heldOut = result.Modes[0].HeldOut;
        Assert.InRange(result.Modes[0].Timescale.Value, 100, 300);
        Assert.InRange(heldOut.Timescale.Value, 35, 65);
        Assert.InRange(50, heldOut.Low, heldOut.High);
        Assert.Equal(Trust.Doubtful, result.Trust);
        Assert.Contains("overfitted", log.Warnings[0], StringComparison.Ordinal);
        Assert.DoesNotContain(log.Warnings, warning => warning.Contains("imulate longer", StringComparison.Ordinal));
    }

    [Fact]
    public void Train_TicaOnWholeRuns_GivesTheHeldOutValueOfABruteForceLoop()
    {
        double[][][] runs = [.. Enumerable.Range(0, 5).Select(run => Numbers.Relaxing(3000, run, 0.9, 0.85, 0.8))];
        string[] files = [.. runs.Select((rows, run) => WriteNpy($"{run}.npy", rows))];
        var options = new TrainingOptions
        {
            Method = "tica",
            Lag = Duration.FromFrames(2),
            Cvs = 1,
        };
        double squares = 0,
            products = 0;
        foreach (string file in files)
        {
            double[] cv = [.. Project(Trainer.Train(Load([.. files.Except([file])]), options).Model, Load([file])).Select(row => row[0])];
            squares += cv.Zip(cv[2..], (a, b) => ((a * a) + (b * b)) / 2).Sum();
            products += cv.Zip(cv[2..], (a, b) => a * b).Sum();
        }

        SlowMode mode = Trainer.Train(Load(files), options).Modes[0];
        Assert.Equal(products / squares, mode.HeldOut.Eigenvalue, 0.3 * (mode.Eigenvalue - (products / squares)));
    }

    [Fact]
    public void Train_WellSampledLinearData_IsGoodAndDeliversTheLinearAnswer()
    {
        var log = new RunLog();
        TrainingResult result = Trainer.Train(Table(Numbers.Relaxing(20_000, 1, 0.9, 0.3, 0)), Small with { Cvs = 1 }, log);
        Assert.Equal((Trust.Good, false), (result.Trust, result.Network.IsKept));
        Assert.IsType<AffineLayer>(Assert.Single(result.Model.Layers));
        Assert.InRange(-1 / Math.Log(0.9), result.Modes[0].HeldOut.Low, result.Modes[0].HeldOut.High);
        Assert.Empty(log.Warnings);
    }

    [Theory]
    [InlineData("offset")]
    [InlineData("one odd run")]
    [InlineData("drift")]
    [InlineData("drift in each run")]
    public void Train_ModeThatNoRunCrosses_IsNamedAndSetAside(string kind)
    {
        Places.RequireLongSuite();
        const int Frames = 2000;
        int count =
            kind == "drift" ? 1
            : kind == "one odd run" ? 6
            : 3;
        double Stuck(int run, int row) =>
            kind switch
            {
                "offset" => 8 * run,
                "one odd run" => run == 4 ? 20 : 0,
                _ => 30.0 * row / Frames,
            };
        double[][][] runs = [.. Enumerable.Range(0, count).Select(run => Numbers.Relaxing(Frames, run, 0.9, 0, 0, 0))];
        FeatureData data = Load([
            .. runs.Select(
                (rows, run) =>
                    WriteNpy($"{run}.npy", [.. rows.Select((x, row) => new[] { x[0] + x[3], x[1] + Stuck(run, row), x[2], x[3] })])
            ),
        ]);
        TrainingResult result = Trainer.Train(data, Small);
        Assert.InRange(AbsoluteCorrelation(Project(result.Model, data), runs.SelectMany(rows => rows.Select(x => x[0]))), 0.95, 1);
        Assert.InRange(result.Modes[0].HeldOut.Timescale.Value, 6.5, 12.5);
        Assert.Equal("c1", Assert.Single(result.SetAside).Features[0].Name);
        Assert.Equal(Trust.Doubtful, result.Trust);
        Assert.Contains("set aside", result.Verdict.Reasons[0], StringComparison.Ordinal);

        var log = new RunLog();
        Assert.Equal(
            Trust.Unusable,
            Trainer
                .Train(
                    data,
                    new()
                    {
                        Method = "tica",
                        Lag = Duration.FromFrames(2),
                        Cvs = 1,
                    },
                    log
                )
                .Trust
        );
        Assert.Contains("It follows c1", log.Warnings[0], StringComparison.Ordinal);
    }

    [Fact]
    public void Train_NonlinearModeBeneathADrift_KeepsANetworkThatIgnoresTheDrift()
    {
        Places.RequireLongSuite();
        double[][] truth = Numbers.Relaxing(8000, 1, 0.95, 0, 0.7);
        var signs = new Random(1);
        FeatureData data = Table([
            .. truth.Select((x, row) => new[] { (x[0] + 4) * ((2 * signs.Next(2)) - 1), (row / 100.0) + x[1], x[2] }),
        ]);
        TrainingResult result = Trainer.Train(
            data,
            new()
            {
                Lag = Duration.FromFrames(2),
                Cvs = 1,
                Hidden = [32, 32],
            }
        );
        double[][] cvs = Project(result.Model, data);
        Assert.True(result.Network.IsKept, string.Join(' ', result.Verdict.Remarks));
        Numbers.AssertRelative(result.Cvs.Column(0), cvs.Select(row => row[0]), 1e-3);
        Assert.InRange(AbsoluteCorrelation(cvs, truth.Select(x => x[0])), 0.95, 1);
    }

    [Fact]
    public void Train_FeatureThatVariesInOneFoldAlone_GivesFiniteFigures()
    {
        double[][] rows = [.. Numbers.Relaxing(3000, 1, 0.9, 0).Select((x, row) => new[] { x[0], row is > 1400 and < 1410 ? x[1] : 0 })];
        Assert.All(["hde", "tica", "ktica", "vae"], method =>
            Assert.InRange(
                Trainer.Train(Table(rows), Small with { Method = method, Cvs = 1, Landmarks = 20 }).Modes[0].HeldOut.Timescale.Value,
                5,
                13
            )
        );
    }

    [Fact]
    public void Train_OneColumnOfWhiteNoise_IsCalledNoiseWhateverTheSignOfItsEigenvalue() => Assert.All(Enumerable.Range(0, 6), seed =>
        {
            var log = new RunLog();
            Assert.Equal(Trust.Unusable, Trainer.Train(Table(Numbers.Relaxing(500, seed, 0.0)), new() { Method = "tica" }, log).Trust);
            Assert.Contains("no slow mode", Assert.Single(log.Warnings), StringComparison.Ordinal);
        });

    [Theory]
    [InlineData("tica")]
    [InlineData("ktica")]
    [InlineData("hde")]
    public void Train_AllWeightInOneFold_IsUnusable(string method)
    {
        double[][] rows = [.. Numbers.Relaxing(3000, 1, 0.9, 0.5).Select((x, row) => new[] { x[0], x[1], row < 550 ? 500 : 0 })];
        FeatureData data = Load(
            [WriteNpy("x.npy", rows)],
            new()
            {
                Bias = new Bias { Columns = ["c2"], KT = 1 },
            },
            "columns:c0,c1"
        );
        Assert.Equal(Trust.Unusable, Trainer.Train(data, Small with { Method = method, Landmarks = 10 }).Trust);
    }

    [Fact]
    public void Train_AnyShortData_GivesAResultOrOneMessage() =>
        Gen.Select(Gen.Int[2, 90].Array[1, 7], Gen.Int[1, 4], Gen.Int[0, 12], Gen.Int[0, 6])
            .Check(Places.IsLongSuite ? 120 : 30, sample =>
            {
                (int[] lengths, int width, int lag, int method) = sample;
                FeatureData data = Load([.. lengths.Select((length, run) => WriteNpy($"{run}.npy", Columns(length, run, width, 3)))]);
                var options = new TrainingOptions
                {
                    Hidden = [4],
                    Epochs = 2,
                    Landmarks = 5,
                    Lag = lag == 0 ? null : Duration.FromFrames(lag),
                };
                try
                {
                    string name = new[] { "tica", "hde", "ktica", "tae", "sfa", "lda", "msm" }[method];
                    IReadOnlyList<SlowMode> modes =
                        name == "msm"
                            ? Comparison.Run(data, new() { Methods = ["msm", "hde-msm", "pca"], Training = options }).Best.Modes
                            : Trainer.Train(data, options with { Method = name }).Modes;
                    Assert.All(modes.Select(mode => mode.HeldOut ?? mode), mode =>
                        Assert.True(double.IsFinite(mode.Eigenvalue + mode.Low) && mode.Low <= mode.High)
                    );
                }
                catch (InputException refusal)
                {
                    Assert.Matches(@"`\w+`|\.npy", refusal.Message);
                }
            });

    [Fact]
    public void Train_MoreFeaturesThanCovariancesAllow_FindsTheModeBesideADrift()
    {
        Places.RequireLongSuite();
        double[][] truth = Numbers.Relaxing(1500, 1, [0.9, .. new double[LinearModels.MostNarrowFeatures + 5]]);
        FeatureData data = Table([
            .. truth.Select((x, row) => (double[])[.. x.Select((value, i) => i is > 0 and < 40 ? value + (2 * x[0]) : value), row]),
        ]);
        TrainingResult result = Trainer.Train(data, Small with { Lag = Duration.FromFrames(1), Cvs = 1, Epochs = 5 });
        Assert.InRange(AbsoluteCorrelation(Project(result.Model, data), truth.Select(x => x[0])), 0.95, 1);
        Assert.InRange(result.Modes[0].HeldOut.Timescale.Value, 5, 13);
    }

    [Fact]
    public void Pool_PartsOfAColumn_GivesTheSpreadOfTheWhole()
    {
        FrameMatrix whole = FrameMatrix.Of(Columns(100, 1, 1, 30));
        Spread pooled = Spread.Pool([.. Enumerable.Range(0, 100).Chunk(70).Select(rows => (rows.Length, whole.Pick(rows).Spreads()))])[0],
            direct = whole.Spreads()[0];
        Numbers.AssertClose(
            [direct.Mean, direct.Deviation, direct.Min, direct.Max],
            [pooled.Mean, pooled.Deviation, pooled.Min, pooled.Max],
            1e-12
        );
    }

    [Fact]
    public void Train_Chignolin_FindsFoldingAndItsTimescale()
    {
        Places.RequireLongSuite();
        string folder = Places.SharedData("chignolin");
        FeatureData data = Load([$"{folder}/traj.dcd"], new ReadOptions { Topology = $"{folder}/topology.pdb" });
        double core = 0;
        double[] folded =
        [
            .. Featurize([$"{folder}/COLVAR"], null, "columns:rmsd_ca")
                .Select(x =>
                    core =
                        x[0] < 0.15 ? 1
                        : x[0] > 0.3 ? 0
                        : core
                ),
        ];
        var log = new RunLog();
        TrainingResult result = Trainer.Train(data, new(), log);
        Assert.InRange(AbsoluteCorrelation(Project(result.Model, data), folded), 0.93, 1);
        Assert.InRange(result.Modes[0].HeldOut.Timescale.Value, 3, 6);
        Assert.InRange(4.5, result.Modes[0].HeldOut.Low, result.Modes[0].HeldOut.High);
        Assert.InRange(log.Warnings.Count, 0, 2);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(2)]
    public void StartFrom_ALinearLayer_GivesNearlyItsValues(int hiddenLayers)
    {
        using var scope = NewDisposeScope();
        var linear = new AffineLayer(
            [
                [0.6, 0, -0.8],
                [0, 1, 0],
            ],
            [0, 0]
        );
        using var stack = new FusedStack([3, .. Enumerable.Repeat(7, hiddenLayers), 2], WeightInit.Steep, new Random(1), Kernel.Widest, 1);
        stack.StartFrom(linear);
        Tensor outputs = stack.ForwardAlone(new TensorRows(Tensors.From<float>([0.3f, -0.2f, 0.1f, -0.1f, 0.25f, 0.2f], 2, 3)), null);
        Numbers.AssertClose([0.1, -0.2, -0.22, 0.25], outputs.ToDoubles(), 0.003);
    }
}
