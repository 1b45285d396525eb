using System.Text.Json.Nodes;

namespace DeepCV.Cli.Tests;

public class SampleRatesTests : ChainTest
{
    /// <summary>
    /// In ps, out of the trans state, by transition-state theory over both barriers. The torsion's inertia comes from the gradient
    /// of a dihedral on the barrier. Friction makes the true time longer, by a factor of 1.5 to 3.
    /// </summary>
    private static double Shortest
    {
        get
        {
            (double outer, double lean) = (1 / (0.15 * Math.Sin(1.96)), -Math.Cos(1.96));
            double mobility = 2 * outer * outer * (1 + Math.Pow(1 + lean, 2) + (lean * lean)) / 14;
            double width = MathNet.Numerics.Integrate.OnClosedInterval(
                x => Math.Exp((40 - (20 * (1 - Math.Cos(2 * x))) - (2.5 * Math.Cos(x))) / KT),
                Math.PI / 2,
                Math.PI
            );
            return width / Math.Sqrt(KT * mobility / Math.Tau);
        }
    }

    private void AssertLifetimes(double mostNs)
    {
        JsonNode summary = Summary("run");
        Assert.InRange((double)summary["simulated_ns"], 0.9 * mostNs, mostNs);
        Assert.InRange((double)summary["states"][0]["lifetime"] / Shortest, 0.7, 8);
        Assert.Equal(1, (double)summary["states"][0]["goes_to"][(string)summary["states"][1]["name"]]);
        double[] times = [.. File.ReadLines(In("run/rates.csv")).Skip(1).Select(line => double.Parse(line.Split(',')[2], null))];
        Assert.Equal(1, times[0] / (double)summary["states"][0]["lifetime"], 1e-9);
        Assert.Equal(Exact, KT * Math.Log(times[0] / times[1]), 1.2 * KT);
    }

    [Fact]
    public void Rates_InOpenMm_FollowFromTheBarrierAndGoOnAfterAResume()
    {
        Places.RequireLongSuite();
        WriteTopology(edge: 0);
        string python = Places.Python("openmm", "import sys; print(sys.executable)", Folder).Trim();
        string call = $"sample $/chain.top --top $/chain.gro --temperature 300 --step 4fs --python {python} --out $/run --resume";
        Succeed($"{call} --time 6ns --rates");
        AssertLifetimes(mostNs: 6);

        string rates = File.ReadAllText(In("run/rates.csv"));
        Succeed($"{call} --time 6ns --rates");
        Assert.Equal(rates, File.ReadAllText(In("run/rates.csv")));

        // The time of the escapes is spent, even if they are no longer asked for.
        Succeed($"{call} --time 6ns");
        Assert.InRange((double)Summary("run")["simulated_ns"], 5.4, 6);
        Assert.False(File.Exists(In("run/rates.csv")));
    }

    [Fact]
    public void Rates_InGromacsBetweenGivenStates_FollowFromTheBarrier()
    {
        Succeed($"{WithGromacs()} --time 7ns --rates --seed 1 --state trans:2.6<torsion<3.7 --state cis:-0.5<torsion<0.5");
        AssertLifetimes(mostNs: 7);
        Assert.Equal(("other", null), ((string)Summary("run")["states"][2]["name"], Summary("run")["states"][2]["lifetime"]));
    }
}
