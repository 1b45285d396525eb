using DeepCV.Learning.Data;
using DeepCV.Learning.Linear;
using DeepCV.Storage;

namespace DeepCV.Learning.Tests.Linear;

public class JumpAxesTests : LearningTest
{
    private static double[] BestCorrelations(double[][] sources, Func<double[], double[]> mix, bool unmixes)
    {
        FrameMatrix values = FrameMatrix.Of(Array.ConvertAll(sources, mix.Invoke));
        PairList pairs = LaggedPairs.Within([0..sources.Length], lag: 1);
        LinearVac modes = LinearVac.Solve(Moments.Of(values, pairs, default));
        FrameMatrix found = (unmixes ? JumpAxes.Of(modes, values, pairs) : modes.Modes).Apply(values, 1);
        double Best(int source) =>
            Enumerable.Range(0, 2).Max(axis => Math.Abs(Numbers.Correlation(sources.Select(row => row[source]), found.Column(axis))));
        return [Best(0), Best(1)];
    }

    [Fact]
    public void Of_TwoBarriersWhoseStatesGoTogether_GivesEachItsOwnAxis()
    {
        var random = new Random(1);
        int[] states = [0, 0];
        double[] Step(int _)
        {
            // Each is left four times as readily while the two differ.
            int turn = random.Next(2);
            states[turn] ^= random.NextDouble() < (states[0] == states[1] ? 0.01 : 0.04) ? 1 : 0;
            return [.. states.Zip(random.Gaussians(2, 0.03), (state, noise) => state + noise)];
        }

        double[][] sources = [.. Enumerable.Range(0, 50_000).Select(Step)];
        static double[] Mix(double[] x) => [x[0] + (0.3 * x[1]), x[1] - (2 * x[0])];
        Assert.All(BestCorrelations(sources, Mix, unmixes: false), best => Assert.InRange(best, 0, 0.96));
        Assert.All(BestCorrelations(sources, Mix, unmixes: true), best => Assert.InRange(best, 0.995, 1));
    }

    [Fact]
    public void Of_ModesThatDiffuse_LeavesThemAsTheyAre() =>
        Assert.All(BestCorrelations(Numbers.Relaxing(50_000, 2, 0.98, 0.8), x => [x[0] + x[1], x[0] - x[1]], unmixes: true), best =>
            Assert.InRange(best, 0.995, 1)
        );
}
