using DeepCV.Features;
using DeepCV.Trajectories;

namespace DeepCV.Learning.Tests;

public class FreeEnergyTests : LearningTest
{
    private const double KT = 2.5;

    private static double Surface(double x, double y) => (6 * Math.Pow((x * x) - 1, 2)) + (2 * x) + (4 * Math.Pow(y - (0.5 * x) - 0.3, 2));

    /// <summary>Independent samples under a bias that takes away four fifths of the surface.</summary>
    private FeatureData Biased(string columns)
    {
        var random = new Random(1);
        double[][] rows =
        [
            .. Enumerable
                .Range(0, 500_000)
                .Select(_ => (X: (3 * random.NextDouble()) - 1.5, Y: (5 * random.NextDouble()) - 2.2))
                .Where(p => random.NextDouble() < Math.Exp(-0.2 * (Surface(p.X, p.Y) + 2.1) / KT))
                .Select(p => new[] { p.X, p.Y, -0.8 * Surface(p.X, p.Y) }),
        ];
        return Load(
            [WriteNpy("x.npy", rows)],
            new ReadOptions
            {
                Bias = new Bias { Columns = ["c2"], KT = KT },
            },
            $"columns:{columns}"
        );
    }

    private static void AssertRecovers(FreeEnergy found, IEnumerable<double> exact)
    {
        double[] offsets = [.. found.Values.Zip(exact, (ours, theirs) => ours - theirs).Where(double.IsFinite)];
        Assert.InRange(MathNet.Numerics.Statistics.Statistics.PopulationStandardDeviation(offsets), 0, 0.3);
    }

    [Fact]
    public void Of_BiasedSamplesInTwoDimensions_RecoversTheSurfaceWithItsAxesInOrder()
    {
        FreeEnergy found = FreeEnergy.Of(Biased("c0,c1"), new() { KT = KT, Ranges = [(-1.4, 1.4), (-1, 1.5)] });
        AssertRecovers(found, from x in found.Centres[0] from y in found.Centres[1] select Surface(x, y));
    }

    [Fact]
    public void Of_BiasedSamplesInOneDimension_RecoversTheMarginalWithErrorsOfTheRightSize()
    {
        FreeEnergy found = FreeEnergy.Of(Biased("c0"), new() { KT = KT });
        double[] exact = [.. found.Centres[0].Select(x => Surface(x, (0.5 * x) + 0.3))];
        AssertRecovers(found, exact);
        double shift = found.Values.Zip(exact, (ours, theirs) => ours - theirs).Average();
        Assert.InRange(
            Math.Sqrt(found.Values.Select((value, bin) => Math.Pow((value - exact[bin] - shift) / found.Errors[bin], 2)).Average()),
            0.7,
            1.6
        );
    }

    [Theory]
    [InlineData(-100, -180)]
    [InlineData(260, 0)]
    public void Of_PeriodicColumn_SpansOnePeriodAndLeavesBinsWithFewFramesEmpty(double angle, double start)
    {
        double[] angles = [angle, 10, angle, angle];
        double[][] rows = [.. angles.Concat(angles).Concat(angles).Append(100).Select(value => new[] { value })];
        FreeEnergy found = FreeEnergy.Of(
            Load([WriteNpy("x.npy", rows)], null, "columns:0,period=360"),
            new()
            {
                KT = KT,
                Bins = [4],
                Blocks = 2,
            }
        );
        Assert.Equal(start + 45, found.Centres[0][0]);
        Assert.Equal(
            start < 0 ? [0, double.NaN, KT * Math.Log(3), double.NaN] : [KT * Math.Log(3), double.NaN, 0, double.NaN],
            found.Values
        );
    }

    [Fact]
    public void Of_RunWithFewVisits_WarnsThatTheErrorsAreTooSmall()
    {
        var log = new RunLog();
        FreeEnergy.Of(
            Table([.. Numbers.Relaxing(4000, 1, 0).Select((x, i) => new[] { x[0] + (i / 1000 % 2 * 8) })]),
            new() { KT = KT },
            log
        );
        Assert.Contains("correlation times long", log.Warnings[^1], StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(1000, 1300)]
    [InlineData(1000, 3000)]
    [InlineData(1500, 4000)]
    public void Of_StateThatWasEnteredOnce_HasNoFiniteError(int from, int to)
    {
        FeatureData data = Table([.. Numbers.Relaxing(4000, 1, 0).Select((x, i) => new[] { x[0] + (i >= from && i < to ? 10 : 0) })]);
        FreeEnergy found = FreeEnergy.Of(
            data,
            new()
            {
                KT = KT,
                Bins = [2],
                Ranges = [(-5, 15)],
            }
        );
        Assert.Equal((false, double.PositiveInfinity), (found.IsConverged, found.Errors[1]));
    }

    [Fact]
    public void Of_RunsThatNeverCrossAndAreListedInTurn_IsNotConverged()
    {
        string[] runs =
        [
            .. Enumerable
                .Range(0, 40)
                .Select(run => WriteNpy($"{run}.npy", [.. Numbers.Relaxing(200, run, 0).Select(x => new[] { x[0] + (run % 2 * 8) })])),
        ];
        Assert.False(FreeEnergy.Of(Load(runs), new() { KT = KT }).IsConverged);
    }

    [Theory]
    [InlineData(0, true)]
    [InlineData(1000, false)]
    public void Of_BlocksShorterThanTheCorrelationTime_AreNotTrusted(int blocks, bool isConverged) =>
        Assert.Equal(isConverged, FreeEnergy.Of(Table(Numbers.Relaxing(20_000, 1, 0.98)), new() { KT = KT, Blocks = blocks }).IsConverged);
}
