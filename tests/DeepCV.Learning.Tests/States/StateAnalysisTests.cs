using DeepCV.Features;
using DeepCV.Learning.Training;
using DeepCV.Trajectories;
using MathNet.Numerics.LinearAlgebra;

namespace DeepCV.Learning.Tests.States;

public class StateAnalysisTests : LearningTest
{
    private static readonly StateOptions Usual = new() { KT = 1 };

    /// <summary>The four-well's barriers are at x = -0.5, 0 and 0.5.</summary>
    private static double[] Wells => [.. FourWell.Stationary.Chunk(25).Select(well => well.Sum())];

    /// <summary>The walker's chances, from its potential as the paper gives it.</summary>
    private static Matrix<double> FourWellChain()
    {
        static double Bump(double x, double height, double sharpness) => height * Math.Exp(-sharpness * x * x);
        static double Energy(int cell) =>
            (cell / 49.5) - 1 is var x ? 2 * (Math.Pow(x, 8) + Bump(x, 0.8, 80) + Bump(x - 0.5, 0.2, 80) + Bump(x + 0.5, 0.5, 40)) : 0;
        return Matrix<double>
            .Build.Dense(100, 100, (from, to) => Math.Abs(from - to) <= 1 ? Math.Exp(Energy(from) - Energy(to)) : 0)
            .NormalizeRows(1);
    }

    private static double ExactPassage(int from, int to)
    {
        Matrix<double> system = Matrix<double>.Build.DenseIdentity(100) - FourWellChain();
        system.SetRow(to, Vector<double>.Build.Dense(100, cell => cell == to ? 1 : 0));
        return system.Solve(Vector<double>.Build.Dense(100, cell => cell == to ? 0 : 1))[from];
    }

    private FeatureData Named(IEnumerable<double[]> rows, string header, ReadOptions options = null) =>
        Load([Write("t.csv", $"{header}\n{string.Join('\n', rows.Select(row => Export.Code.Numbers(row, ",")))}\n")], options);

    [Fact]
    public void Of_FourWell_FindsItsWellsWithTheirPopulationsAndTheExactChainsPassageTimes()
    {
        Places.RequireLongSuite();
        int[] cells = FourWellCells(seed: 7, frames: 4_000_000);
        StateAnalysis found = StateAnalysis.Of(Table(cells), Usual);
        Numbers.AssertClose(Wells.OrderDescending(), found.States.Select(state => state.Population), 0.02);

        int[] bottoms =
        [
            .. Enumerable.Range(0, 4).Select(well => Enumerable.Range(25 * well, 25).MaxBy(cell => FourWell.Stationary[cell])),
        ];
        int BottomOf(int state) => bottoms[cells[found.States[state].TypicalFrame] / 25];
        Assert.Equal(12, found.Passages.Count);
        Assert.All(found.Passages, way => Assert.InRange(10 * way.Time / ExactPassage(BottomOf(way.From), BottomOf(way.To)), 0.9, 1.1));
        Assert.True(found.IsConverged);
    }

    [Fact]
    public void Of_ShortRunsStartedEquallyInEachWell_AreBroughtToEquilibriumByKoopmanWeights()
    {
        Places.RequireLongSuite();
        var random = new Random(1);
        Matrix<double> chain = FourWellChain();
        int Step(int at) =>
            random.NextDouble() is var draw && at > 0 && draw < chain[at, at - 1] ? at - 1
            : at < 99 && draw > 1 - chain[at, at + 1] ? at + 1
            : at;
        IEnumerable<double[]> Run(int run)
        {
            int at = 12 + (25 * (run / 2000));
            return Enumerable
                .Range(0, 1000)
                .Select(_ => at = Step(at))
                .Where((_, step) => step % 20 == 0)
                .Select(cell => new[] { run, (cell / 49.5) - 1 });
        }

        FeatureData data = Named(Enumerable.Range(0, 8000).SelectMany(Run), "run,x");
        var log = new RunLog();
        Assert.InRange(StateAnalysis.Of(data, Usual, log).States[^1].Population, 0.21, 0.25);
        Assert.Contains(log.Warnings, warning => warning.Contains("koopman", StringComparison.Ordinal));
        StateAnalysis found = StateAnalysis.Of(data, Usual with { Reweight = "koopman" });
        Numbers.AssertClose(Wells.OrderDescending(), found.States.Select(state => state.Population), 0.04);
        Assert.All(Wells.OrderDescending().Zip(found.States), state =>
            Assert.InRange(state.First, state.Second.Low - 0.01, state.Second.High + 0.01)
        );
    }

    [Fact]
    public void KoopmanWeights_OfTwoStatesWithAsManyPairsFromEach_AreThoseOfTheClosedForm()
    {
        int[] states = [.. Enumerable.Range(0, 200).SelectMany(pair => new[] { pair / 100, pair is 0 or >= 104 ? 1 : 0 })];
        double[] weights = Koopman.Of(states, [.. Enumerable.Range(0, 200).Select(pair => (2 * pair)..((2 * pair) + 2))], lag: 1).Values;

        // Only first frames have weight, so theirs have a mean of 2.
        Numbers.AssertClose([1.6, 0.4], [weights[0] / 2, weights[^2] / 2], 1e-12);
    }

    [Fact]
    public void Of_Chignolin_FindsItsFoldedAndUnfoldedStates()
    {
        string folder = Places.SharedData("chignolin");
        StateAnalysis found = StateAnalysis.Of(
            Load([$"{folder}/traj.dcd"], new ReadOptions { Topology = $"{folder}/topology.pdb" }),
            Usual
        );
        StateAnalysis given = StateAnalysis.Of(
            Load([$"{folder}/COLVAR"]),
            Usual with
            {
                Conditions = ["folded: rmsd_ca < 0.15", "unfolded: rmsd_ca > 0.3"],
            }
        );
        Assert.Equal(71, given.States.Sum(state => state.Visits));
        Assert.Equal(2, found.States.Count);
        Assert.InRange(found.Assignments.Zip(given.Assignments).Count(frame => frame.First == frame.Second) / 1050.0, 0.97, 1);
    }

    [Fact]
    public void Of_Pentapeptide_FindsEachRarePhiWithItsPopulation()
    {
        Places.RequireLongSuite();
        string folder = Places.SharedData("pentapeptide");
        string[] runs = [.. Directory.GetFiles(folder, "run*.xtc").Order()];
        var options = new ReadOptions { Topology = $"{folder}/top.pdb" };
        StateAnalysis found = StateAnalysis.Of(Load(runs, options), Usual);
        double[][] torsions = Featurize(runs, options, "torsions:phi");
        var states = torsions.Index().GroupBy(frame => found.Assignments[frame.Index], frame => frame.Item).ToList();
        double Positive(int phi) =>
            states.Where(state => state.Average(frame => frame[2 * phi]) > 0).Sum(state => found.States[state.Key].Population);
        Numbers.AssertClose([0.026, 0.017, 0.013], Enumerable.Range(0, 3).Select(Positive), 0.004);
    }

    [Theory]
    [InlineData(1000, 1, 0.8)]
    [InlineData(4000, 1, 0.98)]
    [InlineData(1000, 2, 0.9)]
    [InlineData(20_000, 3, 0.95)]
    [InlineData(2000, 30, 0.9)]
    public void Of_SlowMotionWithoutABarrier_IsOneState(int frames, int dimensions, double memory) =>
        Assert.Single(StateAnalysis.Of(Table(Numbers.Relaxing(frames, 1, [.. Enumerable.Repeat(memory, dimensions)])), Usual).States);

    [Theory]
    [InlineData(1000, 1300)]
    [InlineData(1500, 4000)]
    public void Of_StateThatWasEnteredOnce_IsFoundAndHasNoFiniteError(int from, int to)
    {
        FeatureData data = Table([
            .. Numbers.Relaxing(4000, 1, 0, 0.8).Select((x, i) => new[] { x[0] + (i >= from && i < to ? 10 : 0), x[1] }),
        ]);
        StateAnalysis found = StateAnalysis.Of(data, Usual);
        Assert.Equal(2, found.States.Count);
        Assert.Equal(
            (false, double.PositiveInfinity, 0, 1),
            (found.IsConverged, found.States[1].Error, found.States[1].Low, found.States[1].High)
        );
    }

    [Theory]
    [InlineData(4, 10_000, 0)]
    [InlineData(10, 5000, 0.2)]
    public void Interval_OfAFreeEnergyDifference_HoldsTheTruthInNinetyOfAHundredRuns(double barrier, int frames, double hills)
    {
        Places.RequireLongSuite();
        var well = new DoubleWell(barrier);
        ReadOptions options = new() { Bias = hills > 0 ? new Bias { Columns = ["metad.rbias"], KT = 1 } : null };
        List<(double Miss, double Error)> runs = [];
        foreach (int seed in Enumerable.Range(101, 100))
        {
            StateAnalysis found = StateAnalysis.Of(
                Named(well.Walk(seed, frames, hills), "x,metad.rbias", options),
                Usual with
                {
                    States = 2,
                }
            );
            double sign = found.States[1].Features[0].Inside > 0 ? 1 : -1;
            runs.Add((Math.Abs((sign * found.States[1].FreeEnergy) - well.Difference), found.States[1].Error));
        }

        // An interval that is simply huge would hold it too.
        double ratio = runs.Select(run => run.Error).Order().ElementAt(50) / Math.Sqrt(runs.Average(run => run.Miss * run.Miss));
        int held = runs.Count(run => run.Miss <= 1.96 * run.Error);
        TestContext.Current.TestOutputHelper.WriteLine($"Held in {held} runs; the median error is {ratio:F2} times the true one.");
        Assert.InRange(held, 90, 100);
        Assert.InRange(ratio, 0.8, 2);
    }

    [Fact]
    public void Passages_BetweenConditionsThatTouch_AreNotShortenedByRattling()
    {
        FeatureData data = Named(new DoubleWell(4).Walk(1, 600_000, 0), "x,none");
        double TimeBetween(params string[] conditions) => StateAnalysis.Of(data, Usual with { Conditions = conditions }).Passages[0].Time;
        Assert.InRange(TimeBetween("a: x < 0", "b: x >= 0") / TimeBetween("a: x <= -1", "b: x >= 1"), 0.9, 1.1);
    }

    [Theory]
    [InlineData("s: x < 2", 2)]
    [InlineData("s: 2 >= x", 3)]
    [InlineData("s: 1 <= x < 4 and not (x > 2.5 OR \"y z\" < 11.5)", 1)]
    [InlineData("s: x < 1 or x > 1 and x > 7", 3)]
    [InlineData("s: 150 < angle < 210", 8)]
    public void Condition_HoldsWhereItsWordsSay(string condition, int frames)
    {
        FeatureData data = Named(
            Enumerable.Range(0, 10).Select(i => new double[] { i, 10 + i, i < 2 ? 0 : 175 * Math.Pow(-1, i) }),
            "x,y z,angle"
        );
        Assert.Equal(
            frames / 10.0,
            StateAnalysis.Of(data, Usual with { Conditions = [condition] }).States.Single(state => state.Name == "s").Population,
            1e-12
        );
    }

    [Theory]
    [InlineData("a name, a colon", "x < 1")]
    [InlineData("Did you mean 'x'", "s: z < 1")]
    [InlineData("is no comparison", "s: x = 1")]
    [InlineData("is no comparison", "s: 1 < x > 2")]
    [InlineData("not closed", "s: (x < 1")]
    [InlineData("does not belong", "s: x < 1 x > 0")]
    [InlineData("x goes from 0 to 9", "s: x > 20")]
    [InlineData("frame 2: it is in both 'a' and 'b'", "a: x < 3", "b: x > 1")]
    [InlineData("twice", "a: x < 3", "a: x > 5")]
    public void Condition_ThatIsWrong_IsRefusedWithTheCause(string cause, params string[] conditions) =>
        AssertRefused(
            () =>
                StateAnalysis.Of(
                    Named(Enumerable.Range(0, 10).Select(i => new double[] { i }), "x"),
                    Usual with
                    {
                        Conditions = conditions,
                    }
                ),
            cause
        );
}
