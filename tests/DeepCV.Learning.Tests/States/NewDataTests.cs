using DeepCV.Features;
using DeepCV.Trajectories;
using MathNet.Numerics.Distributions;

namespace DeepCV.Learning.Tests.States;

/// <summary>Kinds of data on which states, rates and verdicts are easily wrong. The answers come from the hidden states.</summary>
public class NewDataTests : LearningTest
{
    private static readonly StateOptions Usual = new() { KT = 1 };
    private static readonly TrainingOptions Tica = new() { Method = "tica" };

    private static int[] Hops(int frames, int count, double chance, int seed = 1)
    {
        var random = new Random(seed);
        int at = 0;
        return
        [
            .. Enumerable.Range(0, frames).Select(_ => at = random.NextDouble() < chance ? (at + 1 + random.Next(count - 1)) % count : at),
        ];
    }

    private static double[][] Seen(int[] states, double noise, int seed = 2) =>
        [
            .. Numbers
                .Relaxing(states.Length, seed, 0, 0)
                .Zip(states, (x, state) => new[] { (state % 5) + (noise * x[0]), (state / 5) + (noise * x[1]) }),
        ];

    private static void AssertPopulations(int[] truth, StateAnalysis found, double tolerance) =>
        Numbers.AssertClose(
            truth.CountBy(state => state).Select(state => (double)state.Value / truth.Length).OrderDescending(),
            found.States.Select(state => state.Population),
            tolerance
        );

    [Fact]
    public void States_ARareOneSeenFourTimesAboveAClearGap_IsFound()
    {
        int[] truth = [.. Hops(20_000, 2, 0.012).Select((state, frame) => frame % 5000 is >= 3000 and < 3025 ? 5 : state)];
        AssertPopulations(truth, StateAnalysis.Of(Table(Seen(truth, 0.08)), Usual), 0.001);
    }

    [Fact]
    public void States_ManyAlongOneFeatureBesideFastMotions_AreAllFound()
    {
        int[] truth = Hops(30_000, 20, 0.02);
        double[][] rows =
        [
            .. Numbers
                .Relaxing(truth.Length, 3, 0, 0.6, 0.6, 0.6, 0.6, 0.6)
                .Zip(truth, (x, state) => (double[])[state + (0.08 * x[0]), .. x[1..]]),
        ];
        AssertPopulations(truth, StateAnalysis.Of(Table(rows), Usual), 0.005);
    }

    [Theory]
    [InlineData(8)]
    [InlineData(23)]
    public void States_ManyClearBasins_AreAllFound(int count)
    {
        int[] truth = Hops(1500 * count, count, 0.02);
        AssertPopulations(truth, StateAnalysis.Of(Table(Seen(truth, 0.1)), Usual), 0.001);
    }

    [Fact]
    public void States_BasinsThatEachNeedAModeOfTheirOwn_AreAllFound()
    {
        int[] truth = Hops(20_000, 14, 0.02);
        double[][] noise = Numbers.Relaxing(truth.Length, 1, new double[20]);
        double[][] rows = [.. noise.Zip(truth, (x, state) => x.Select((value, i) => value + (i == state ? 9 : 0)).ToArray())];
        AssertPopulations(truth, StateAnalysis.Of(Table(rows), Usual), 0.001);
    }

    [Fact]
    public void States_SluggishFeature_AreDividedWhereTheDensityIsLowest()
    {
        int[] truth = Hops(30_000, 2, 0.007);
        double x = 0;
        double[][] rows =
        [
            .. Seen(new int[truth.Length], 0.03).Zip(truth, (noise, state) => new[] { (x += (state - x) / 15) + noise[0], noise[1] }),
        ];
        AssertPopulations(truth, StateAnalysis.Of(Table(rows), Usual), 0.02);
    }

    [Fact]
    public void Outlier_IsNamedAndSpoilsNoResult()
    {
        int[] truth = Hops(5000, 2, 0.01);
        double[][] rows = Seen(truth, 0.12);
        rows[2345][0] = 100;
        var log = new RunLog();
        AssertPopulations(truth, StateAnalysis.Of(Table(rows), Usual, log), 0.002);
        Assert.Contains("frame 2345", Assert.Single(log.Warnings), StringComparison.Ordinal);
        Assert.InRange(FreeEnergy.Of(Table([.. rows.Select(row => row[..1])]), new() { KT = 1 }).Centres[0][^1], 1, 2);
        Assert.Equal(Trust.Good, Trainer.Train(Table(rows), Tica).CvTrust);
    }

    [Fact]
    public void States_OnADrift_AreNotConverged()
    {
        double[][] rows = [.. Seen(Hops(20_000, 2, 0.01), 0.15).Select((x, row) => new[] { x[0] + (row / 20_000.0), x[1] })];
        var log = new RunLog();
        Assert.False(StateAnalysis.Of(Table(rows), Usual, log).IsConverged);
        Assert.Contains(log.Warnings, warning => warning.Contains("drifts", StringComparison.Ordinal));
    }

    [Fact]
    public void RepeatedRuns_CountOnceAndKeepTheirAssignments()
    {
        double[][] rows = Seen(Hops(2500, 2, 0.01), 0.12);
        string whole = WriteNpy("whole.npy", rows);
        var log = new RunLog();
        StateAnalysis once = StateAnalysis.Of(Load([whole]), Usual);
        StateAnalysis repeated = StateAnalysis.Of(Load([WriteNpy("start.npy", rows[..1000]), whole, whole]), Usual, log);
        Assert.Equal((once.States[0].Low, once.States[0].High), (repeated.States[0].Low, repeated.States[0].High));
        Assert.Equal([.. once.Assignments.Take(1000), .. once.Assignments, .. once.Assignments], repeated.Assignments);
        Assert.Equal(1000 + once.States[1].TypicalFrame, repeated.States[1].TypicalFrame);
        Assert.Contains("2 of 3 runs", Assert.Single(log.Warnings), StringComparison.Ordinal);
    }

    [Fact]
    public void RepeatedRuns_UnderABias_KeepTheWeightsOfOne()
    {
        string file = WriteNpy("x.npy", [.. Seen(Hops(2500, 2, 0.01), 0.12).Select(x => new[] { x[0], x[1], x[0] })]);
        var options = new ReadOptions
        {
            Bias = new Bias { Columns = ["c2"], KT = 1 },
        };
        LongLivedState First(params string[] files) => StateAnalysis.Of(Load(files, options, "columns:c0,c1"), Usual).States[0];
        Assert.Equal((First(file).Population, First(file).Low), (First(file, file).Population, First(file, file).Low));
    }

    [Fact]
    public void Passages_RunsStoppedOnArrival_TakeTheirMeanLengthAndBoundTheWayBack()
    {
        var random = new Random(1);
        int[] waits = [.. Enumerable.Range(0, 40).Select(_ => 5 + (int)Exponential.Sample(random, 0.005))];
        string Run(int wait, int run) =>
            WriteNpy($"{run}.npy", Seen([.. new int[wait], .. Enumerable.Repeat(1, run == 0 ? 31 : 1)], 0.05, run));
        Passage[] ways =
        [
            .. StateAnalysis.Of(Load([.. waits.Select(Run)]), Usual with { Conditions = ["in: c0 < 0.4", "out: c0 > 0.6"] }).Passages,
        ];
        Assert.Equal(waits.Average(), ways[0].Time, 1.0);
        Assert.Equal((double.NaN, double.PositiveInfinity), (ways[1].Time, ways[1].High));
        Assert.Equal(0.05, Math.Exp(-30 / ways[1].Low), 1e-9);
    }

    [Fact]
    public void Train_StateInOneFold_SaysSoAndQuotesAllTheData()
    {
        double[][] rows =
        [
            .. Numbers.Relaxing(20_000, 1, 0, 0.9).Select((x, i) => new[] { x[0] + (i is > 9000 and < 9500 ? 40 : 0), x[1] }),
        ];
        var log = new RunLog();
        TrainingResult result = Trainer.Train(Table(rows), Tica with { Lag = Duration.FromFrames(20) }, log);
        Assert.Equal(Trust.Doubtful, result.CvTrust);
        Assert.Contains("only one of the five folds", log.Warnings[0], StringComparison.Ordinal);
        Assert.Equal(result.Modes[0].Timescale, result.Modes[0].Quoted.Timescale);
    }

    [Theory]
    [InlineData(0.1, Trust.Good)]
    [InlineData(0.4, Trust.Doubtful)]
    public void Train_FewTransitions_JudgesTheCvByHowWellItFollowsTheState(double noise, Trust expected)
    {
        int[] truth = Hops(5000, 2, 0.008);
        FeatureData data = Table(Seen(truth, noise));
        TrainingResult result = Trainer.Train(data, Tica);
        Assert.Equal((expected, Trust.Doubtful), (result.CvTrust, result.Trust));
        double correlation = AbsoluteCorrelation(Project(result.Model, data), truth.Select(state => (double)state));
        Assert.Equal(correlation, result.Modes[0].HeldOut.SlowCorrelation.Value, 0.04);
    }

    [Theory]
    [InlineData("lda")]
    [InlineData("svm")]
    public void Train_ClassifierOnAHandfulOfEffectiveFrames_IsNotGood(string method)
    {
        double[][] rows = [.. Seen(Hops(3000, 2, 0.02), 0.1).Select((x, row) => new[] { x[0], x[1], row % 200 == 0 ? 12.0 + x[1] : 0 })];
        FeatureData data = Load(
            [WriteNpy("x.npy", rows)],
            new()
            {
                Bias = new Bias { Columns = ["c2"], KT = 1 },
            },
            "columns:c0,c1"
        );
        TrainingResult result = Trainer.Train(data, new() { Method = method, Conditions = ["a: c0 < 0.5", "b: c0 > 0.5"] });
        Assert.Contains(result.Verdict.Failures, check => check.Name == "weight_faults");
        Assert.NotEqual(Trust.Good, result.CvTrust);
    }

    [Fact]
    public void WwDomain_HasThreeStatesAndItsFoldings()
    {
        Places.RequireLongSuite();
        FeatureData data = Load([.. Directory.GetFiles(Places.SharedData("ww-domain"), "*.npy").Order()], new() { TimeStepPs = 2000 });
        StateAnalysis found = StateAnalysis.Of(data, Usual);
        Assert.Equal(3, found.States.Count);
        Assert.InRange(found.Passages.Single(way => way is { From: 1, To: 0 }).Time, 7e6, 13e6);
        TrainingResult result = Trainer.Train(data, Tica);
        Assert.Equal(Trust.Good, result.CvTrust);
        Assert.InRange(result.Modes[0].Transitions, 15, 19);
    }

    [Fact]
    public void Bpti_IsNotGoodAndItsIntervalHoldsFortyMicroseconds()
    {
        Places.RequireLongSuite();
        TrainingResult result = Trainer.Train(Load([$"{Places.SharedData("bpti")}/tics.npy"], new() { TimeStepPs = 25_000 }), new());
        Assert.Equal((Trust.Doubtful, true), (result.CvTrust, result.Modes[0].IsInOneFold));
        Assert.InRange(40e6, result.Modes[0].Quoted.Low, result.Modes[0].Quoted.High);
    }

    [Fact]
    public void Hdat_HasOnlyABoundOnRebinding()
    {
        Places.RequireLongSuite();
        string[] runs = [.. Directory.GetFiles(Places.SharedData("hdat"), "*.csv").Order()];
        StateAnalysis found = StateAnalysis.Of(Load(runs), Usual with { Reweight = "koopman" });
        double[][] distances = Featurize(runs, null, "columns:na2_na1");
        int Commonest(Func<double, bool> isMeant) =>
            found.Assignments.Where((_, row) => isMeant(distances[row][0])).CountBy(state => state).MaxBy(state => state.Value).Key;
        (int free, int bound) = (Commonest(distance => distance > 25), Commonest(distance => distance < 9));
        Passage back = found.Passages.Single(way => way.From == free && way.To == bound);
        Assert.Equal((false, double.NaN, true), (found.IsConverged, back.Time, back.Low > 0));
    }
}
