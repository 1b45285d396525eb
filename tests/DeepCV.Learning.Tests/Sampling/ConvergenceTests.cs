using DeepCV.Learning.Sampling;

namespace DeepCV.Learning.Tests.Sampling;

public class ConvergenceTests
{
    private const double KT = 2.5;

    private static RoundRecord Round(double error = 0.2, double other = 4.2, bool areCvsServed = true, int states = 2)
    {
        double[] First(params double[] values) => values[..states];
        var estimate = new RoundEstimate(100, 1000, First(0, 4, 6), First(0, error, 0.2), [First(0, 3.8, 6), First(0, other, 6)]);
        return new RoundRecord(new Round(2, false, 2, 1, false, 100), 1000, ["x"], areCvsServed, estimate);
    }

    private static string Doubt(RoundRecord[] rounds, double kT) => Convergence.Of(rounds, kT).Failures.FirstOrDefault()?.Advice;

    [Fact]
    public void Doubt_NewImportantStateAfterARareOne_IsNotHidden()
    {
        static RoundRecord With(double third, double error, params int[] fresh) =>
            Round() with
            {
                Estimate = new RoundEstimate(
                    100,
                    1000,
                    [0, 4, third],
                    [0, 0.2, error],
                    [
                        [0, 4, third],
                        [0, 4, third],
                    ]
                )
                {
                    NewStates = fresh,
                },
            };
        Assert.Contains("new state", Doubt([With(25, 1), With(6, 0.2)], KT), StringComparison.Ordinal);
        Assert.Contains("new state", Doubt([With(25, 9), With(6, 0.2, 2)], KT), StringComparison.Ordinal);
        Assert.Null(Doubt([Round(), With(25, 1, 2)], KT));
    }

    [Fact]
    public void Doubt_NamesWhicheverEvidenceIsMissing()
    {
        static string After(RoundRecord last) => Doubt([Round(), last], KT);
        Assert.Null(After(Round()));
        Assert.Contains("only one round", Doubt([Round() with { Estimate = null }, Round()], KT), StringComparison.Ordinal);
        Assert.Contains("± 1.4 kJ/mol", After(Round(error: 0.7)), StringComparison.Ordinal);
        Assert.Contains("from 3.8 to 5.2", After(Round(other: 5.2)), StringComparison.Ordinal);
        Assert.Contains("not on every walker", After(Round(other: double.PositiveInfinity)), StringComparison.Ordinal);
        Assert.Contains("not yet biased", After(Round(areCvsServed: false)), StringComparison.Ordinal);
        Assert.Contains("new state", After(Round(states: 3)), StringComparison.Ordinal);
        Assert.Contains("no barrier", After(Round(states: 1)), StringComparison.Ordinal);
    }

    [Fact]
    public void Doubt_OnAVeryRareState_IsToldButHoldsNothingUp()
    {
        var estimate = new RoundEstimate(
            100,
            1000,
            [0, 4, 25],
            [0, 0.2, 3],
            [
                [0, 4, 24],
                [0, 4, 30],
            ]
        );
        Assert.Null(Doubt([Round(), Round() with { Estimate = estimate }], KT));
        RoundRecord vague = Round() with { Estimate = estimate with { Errors = [0, 0.2, 9] } };
        Assert.StartsWith("state 3 ", Doubt([vague, vague], KT), StringComparison.Ordinal);
        Assert.StartsWith("state 3 ", Assert.Single(Convergence.RareAndUnsettled(estimate, KT)), StringComparison.Ordinal);
    }

    [Fact]
    public void AllowsStop_NeedsHalfTheToleranceAfterAConvergedRound()
    {
        Assert.True(Convergence.AllowsStop([Round(), Round(error: 0.5), Round()], KT));
        Assert.False(Convergence.AllowsStop([Round(), Round(), Round(error: 0.5)], KT));
        Assert.False(Convergence.AllowsStop([Round(), Round(error: 0.7), Round()], KT));
    }
}
