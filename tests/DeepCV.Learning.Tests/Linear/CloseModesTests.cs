using DeepCV.Learning.Data;
using DeepCV.Learning.Linear;
using DeepCV.Storage;

namespace DeepCV.Learning.Tests.Linear;

public class CloseModesTests : LearningTest
{
    private const int Rows = 20_000;

    private (LinearVac Exact, LinearVac Separated) Solve(double[][] rows)
    {
        TrainingSet set = InputOf(Table(rows), new TrainingOptions { Lag = Duration.FromFrames(5), Cvs = 2 }).Set;
        FrameMatrix values = FrameMatrix.Of(rows);
        LinearVac exact = LinearVac.Solve(Moments.Of(values, set.Pairs, default));
        return (exact, CloseModes.Separated(exact, 2, values, set));
    }

    /// <summary>In its state for about a twentieth of the time, and for 50 rows at once.</summary>
    private static double[] RareState(Random random)
    {
        bool isIn = false;
        return [.. Enumerable.Range(0, Rows).Select(_ => (isIn ^= random.NextDouble() < (isIn ? 0.02 : 0.001)) ? 1.0 : 0)];
    }

    [Fact]
    public void Separated_TwoRareStatesOfOneTimescale_GivesEachItsOwnCv()
    {
        List<double> before = [];
        List<double> after = [];
        foreach (int seed in Enumerable.Range(0, 8))
        {
            var random = new Random(seed);
            (double[] a, double[] b) = (RareState(random), RareState(random));
            (LinearVac exact, LinearVac separated) = Solve([.. a.Zip(b, (x, y) => new[] { x, y })]);
            double Purity(LinearVac vac) =>
                vac.Modes.Weights.Max(w => Math.Abs(Numbers.Correlation(a, a.Zip(b, (x, y) => (w[0] * x) + (w[1] * y)))));
            before.Add(Purity(exact));
            after.Add(Purity(separated));
            Assert.Equal(exact.Eigenvalues.Sum(), separated.Eigenvalues.Sum(), 1e-12);
        }

        Assert.InRange(before.Min(), 0.7, 0.95);
        Assert.InRange(after.Min(), 0.98, 1.01);
    }

    [Theory]
    [InlineData(0.98, 0.98)]
    [InlineData(0.99, 0.9)]
    public void Separated_GaussianModes_AreLeftAsTheyAre(double first, double second)
    {
        (LinearVac exact, LinearVac separated) = Solve(Numbers.Relaxing(Rows, 1, first, second));
        Numbers.AssertClose(exact.Modes.Weights, separated.Modes.Weights, 1e-12);
    }
}
