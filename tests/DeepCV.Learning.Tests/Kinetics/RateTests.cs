using DeepCV.Learning.Rates;
using DeepCV.Learning.Sampling;
using MathNet.Numerics.LinearAlgebra;

namespace DeepCV.Learning.Tests.Kinetics;

public class RateTests
{
    /// <summary>Of censored exponential times, a fifth should have a p-value under 0.2.</summary>
    [Fact]
    public void PValue_OfPoissonProcesses_IsUniform()
    {
        var random = new Random(1);
        double One(int seed)
        {
            double[] times = [.. Enumerable.Range(0, 30).Select(_ => Math.Min(1.5, -Math.Log(random.NextDouble())))];
            return PoissonTest.PValue(times, Array.ConvertAll(times, time => time < 1.5), seed, threads: 1);
        }

        Assert.InRange(Enumerable.Range(0, 200).Select(One).Count(p => p < 0.2), 25, 55);
    }

    /// <summary>The way from 1 to 2 is 1e18 times slower than that back to 0, and only its reverse was seen.</summary>
    [Fact]
    public void Passages_OfAChainWithAnUnseenJump_FollowFromDetailedBalance()
    {
        double high = Math.Log(1e18);
        var network = new RateNetwork(
            [
                [0, 100, 0, 0],
                [100, 0, 0, 0],
                [0, 100, 0, 0],
                [0, 0, 0, 0],
            ],
            [200, 100, 100, 50],
            [(0, 0), (Math.Log(2), 0.01), (Math.Log(2) + high, 0.01), (0, 0.01)]
        );
        Dictionary<(int, int), Passage> ways = network.Passages(seed: 1).ToDictionary(way => (way.From, way.To));
        Assert.Equal(2, ways[(0, 1)].Time, 1e-9);
        Assert.Equal(3, ways[(2, 0)].Time / (2 / 3.0), 1e-9);
        Assert.Equal(3, ways[(0, 2)].Time / 1e18, 1e-9);
        Assert.InRange(ways[(0, 2)].High / ways[(0, 2)].Low, 1.3, 2);
        Assert.Equal((double.NaN, double.PositiveInfinity), (ways[(0, 3)].Time, ways[(0, 3)].High));
        Assert.InRange(ways[(0, 3)].Low, 10, 250);
        Assert.Equal(0, network.WorstImbalance().Excess);
        Assert.Equal(3 - (1.96 * Math.Sqrt(0.02)), new RateNetwork(
                [
                    [0, 100],
                    [100, 0],
                ],
                [1, 1],
                [(0, 0), (3, 0)]
            ).WorstImbalance().Excess, 1e-9);
    }

    /// <summary>Three wells on a circle, with barriers of 12 kT. The way from one to another passes no plane toward the third.</summary>
    [Fact]
    public void Flood_OfWellsOnACircle_FillsEachAndSparesBothOfItsBarriers()
    {
        const double KT = 300 * Units.KjPerMolKelvin;
        double[] angles = MathNet.Numerics.Generate.LinearSpaced(3000, -Math.PI / 3, (5 * Math.PI / 3) - 1e-9);
        static double Energy(double angle) => 6 * (1 - Math.Cos(3 * angle));
        static Vector<double> Place(double angle) => Vector<double>.Build.Dense([Math.Cos(angle), Math.Sin(angle)]);
        var landscape = new Landscape(
            Array.ConvertAll(angles, Place),
            Array.ConvertAll(angles, angle => (int)((3 * angle / Math.Tau) + 0.5)),
            Array.ConvertAll(angles, angle => Math.Exp(-Energy(angle))),
            Array.ConvertAll(angles, angle => Math.Exp(-Energy(angle) / 2))
        );
        var basin = new Basin(landscape, 0);
        Func<double, double> table = basin.Flood(300, drop: 0).Function();
        double Bias(double angle) =>
            table(basin.Planes.Sum(plane => (1 + Math.Tanh((plane.Normal * Place(angle)) + plane.Offset)) / 2)) / KT;
        Assert.InRange(Bias(0), 7.5, 10);
        Assert.All(angles.Where(angle => angle > Math.PI / 3 || Energy(angle) > 10), angle => Assert.Equal(0, Bias(angle), 0.01));
    }

    /// <summary>Half of the stays end at once, and the others last 100 ps on average.</summary>
    [Fact]
    public void Settled_StaysThatFlyOn_DoNotShortenTheLifetime()
    {
        var random = new Random(1);
        Stay One(int number)
        {
            int rows = 2 + (number % 2 == 0 ? 0 : (int)(-100 * Math.Log(random.NextDouble())));
            return new Stay(0, 1, 0, new Escape([.. Enumerable.Range(0, rows).Select(row => (double)row)], new float[rows], true));
        }

        Assert.Equal(100, Stay.Settled(Enumerable.Range(0, 4000).Select(One)).Average(stay => stay.Escape.Duration), 7.0);
    }
}
