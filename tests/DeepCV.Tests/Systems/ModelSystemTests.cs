using DeepCV.Systems;

namespace DeepCV.Tests.Systems;

public class ModelSystemTests : Scratch
{
    [Theory]
    [InlineData("four-well", 6038.9, 922.4, 475.1)]
    [InlineData("ring", 17924.4, 3310.8, 1817.9)]
    public void ExactTimescales_AreThoseOfADenseSolverInNumpy(string name, double first, double second, double third) =>
        Numbers.AssertClose([first, second, third], ModelSystem.Named(name).ExactTimescales(), 0.05);

    [Theory]
    [InlineData("four-well", 6038.9, 922.4, 475.1)]
    [InlineData("ring", 17924.4, 3310.8, 1817.9)]
    public void Walk_LongRun_RelaxesWithTheExactTimescales(string name, double first, double second, double third)
    {
        Places.RequireLongSuite();
        const int Steps = 40_000_000,
            Lag = 100;
        ModelSystem system = ModelSystem.Named(name);
        int[] cells = [.. system.Walk(seed: 7).Take(Steps).Where((_, step) => step % Lag == 0)];
        foreach (((_, double[] mode), double exact) in ExactModes.Of(system, 3).Zip([first, second, third]))
        {
            double autocorrelation = Numbers.Correlation(cells[1..].Select(cell => mode[cell]), cells[..^1].Select(cell => mode[cell]));

            // Three standard errors of a relaxation time measured over Steps / exact relaxations.
            Assert.Equal(1, -Lag / Math.Log(autocorrelation) / exact, 3 * Math.Sqrt(4 * exact / Steps));
        }
    }

    [Fact]
    public void Simulate_Seed_FixesTheRun()
    {
        double[] Run(int seed)
        {
            ModelSystem.Named("ring").Simulate(20_000, seed, In("run.npy"), overwrite: true);
            Assert.Equal([20_000L, 2], ReadNpy(In("run.npy")).Shape);
            return ReadNpy(In("run.npy")).Values;
        }

        Assert.Equal(Run(1), Run(1));
        Assert.NotEqual(Run(1), Run(2));
    }
}
