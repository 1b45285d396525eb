using System.Text.Json.Nodes;
using MathNet.Numerics.Distributions;

namespace DeepCV.Cli.Tests;

/// <summary>On made-up runs with a row every ps and a bias in kT. The column x is 1 on arrival, where no bias acts.</summary>
public class RatesCommandTests : ToolTest
{
    private const string Biased = "--bias v --kt 1 --arrived x>0.5";

    private readonly Random _random = new(1);
    private readonly List<string> _files = [];

    private JsonNode Rates(string flags, out string said)
    {
        said = Succeed($"rates {string.Join(' ', _files)} --out $/run --force {flags}".TrimEnd()).Error;
        return Summary("run");
    }

    private void Add(string rows, string header = "time x v")
    {
        _files.Add($"$/{_files.Count}.dat");
        Write(_files[^1][2..], $"#! FIELDS {header}\n{rows}");
    }

    /// <summary>They escape at the rate exp(efficiency × bias) / time. The floor is added to what is written.</summary>
    private void AddRuns(
        int count,
        double time,
        Func<int, double> bias,
        double efficiency = 1,
        int limit = 100_000,
        double floor = 0,
        bool spares = true
    )
    {
        for (int run = 0; run < count; run++)
        {
            (double left, List<string> rows) = (-Math.Log(_random.NextDouble()), []);
            for (int row = 0; row <= limit && left > 0; row++)
            {
                left -= row == 0 ? 0 : Math.Exp(efficiency * bias(row - 1)) / time;
                rows.Add(FormattableString.Invariant($"{row} {(left > 0 ? 0 : 1)} {floor + (left > 0 || !spares ? bias(row) : 0):F4}\n"));
            }

            Add(string.Concat(rows));
        }
    }

    private static void AssertHolds(double time, JsonNode found) => Assert.InRange(time, (double)found["low"], (double)found["high"]);

    [Fact]
    public void Rates_OfAFewRuns_AreTheTrapezoidRuleAndTheExactIntervalOfACount()
    {
        // The second has a restart, which writes the time 2 again. The third never arrives, and the fourth goes on after it has.
        Add("0 0 0\n1 0 1\n2 1 0\n");
        Add("0 0 0\n2 0 9\n#! FIELDS time x v\n2 0 1\n4 1 0\n");
        Add("5 0 0\n6 0 1\n7 0 0\n8 0 1\n");
        Add("0 0 0\n1 0 1\n2 1 0\n3 0 7\n");
        JsonNode found = Rates(Biased, out string said);
        Assert.Equal(5.5 * (1 + Math.E) / 3, (double)found["plain_mfpt"], 1e-9);
        Assert.Equal(
            (4, 3, "ps", "doubtful"),
            ((int)found["runs"], (int)found["arrivals"], (string)found["time_unit"], (string)found["trust"])
        );
        Assert.Contains("Too few events: only 3 of 4", said, StringComparison.Ordinal);
        Assert.Contains("too sparse to integrate", said, StringComparison.Ordinal);

        _files.RemoveAt(2);
        found = Rates("--arrived x>0.5", out _);
        Assert.Equal(8 / 3.0, (double)found["mfpt"], 1e-9);
        Assert.Equal(16 / ChiSquared.InvCDF(8, 0.975), (double)found["low"], 1e-3);
        Assert.Equal(16 / ChiSquared.InvCDF(6, 0.025), (double)found["high"], 1e-2);
    }

    [Fact]
    public void Rates_WithMostRunsUnfinished_CountsTheirTime()
    {
        AddRuns(200, 300, _ => 0, limit: 100);
        JsonNode found = Rates("--arrived x>0.5", out _);
        AssertHolds(300, found);
        Assert.Equal("good", (string)found["trust"]);
        Assert.Null(found["efficiency"]);

        Assert.Equal("doubtful", (string)Rates("", out string said)["trust"]);
        Assert.Contains("as if they had met a time limit", said, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(1, "good")]
    [InlineData(0.4, "doubtful")]
    public void Rates_UnderAGrowingBias_FindItsEfficiency(double efficiency, string trust)
    {
        AddRuns(300, 5000, row => 2.5 * Math.Log(1 + (row / 20.0)), efficiency, limit: 400, spares: efficiency == 1);
        JsonNode found = Rates(Biased, out string said);
        AssertHolds(5000, found);
        Assert.Equal(efficiency, (double)found["efficiency"], 0.1);
        Assert.Equal(trust, (string)found["trust"]);
        Assert.Equal(efficiency < 1, said.Contains("acts on the barrier", StringComparison.Ordinal));
        Assert.Equal(efficiency < 1, File.ReadAllText(In("run/report.html")).Contains("The CV is poor", StringComparison.Ordinal));
    }

    [Fact]
    public void Rates_OfFlooding_AddTheOffsetAndNeedASecondBarrier()
    {
        AddRuns(150, 1000, row => row == 0 ? 0 : 6, efficiency: 0.5, floor: -6);
        JsonNode found = Rates(Biased, out string said);
        Assert.Contains("lacks its offset", said, StringComparison.Ordinal);
        Assert.Contains("add a set of runs", said, StringComparison.Ordinal);
        Assert.Equal((1, "doubtful"), ((double)found["efficiency"], (string)found["trust"]));
        AssertHolds(1000, found);

        AddRuns(150, 1000, row => row == 0 ? 0 : 3, efficiency: 0.5, floor: -3);
        found = Rates(Biased, out _);
        Assert.Equal([6, 3], found["sets"].AsArray().Select(set => (double)set["offset"]));
        Assert.Equal(0.5, (double)found["efficiency"], 0.1);
        AssertHolds(1000, found);
    }

    /// <summary>A spline dips a little below the floor in the first run, and the other two lack their first rows.</summary>
    [Fact]
    public void Rates_OfRunsThatShowTheirFloorLessPlainly_AreOneSet()
    {
        Add("0 0 -5\n1 0 -5.04\n2 1 -5\n");
        Add("7 0 -1\n8 0 -2\n9 1 -5\n");
        Add("7 0 -3\n8 1 -5\n");
        Assert.Equal(5, (double)Assert.Single(Rates(Biased, out _)["sets"].AsArray())["offset"]);
    }

    [Fact]
    public void Rates_OfTwoStatesAsOne_AreNoPoissonProcess()
    {
        AddRuns(50, 30, _ => 0);
        AddRuns(50, 500, _ => 0);
        Assert.Equal("doubtful", (string)Rates("", out string said)["trust"]);
        Assert.Contains("not a Poisson process", said, StringComparison.Ordinal);
    }

    [Fact]
    public void Rates_WithoutArrivals_GiveABound()
    {
        Add("0 0 2\n50 0 2\n100 0 2\n", "time x metad.bias");
        JsonNode found = Rates("--bias metad.bias --kt 2 --arrived x>0.5", out string said);
        Assert.Equal(100 * Math.E / -Math.Log(0.025), (double)found["low"], 0.01);
        Assert.Equal((null, null, "unusable"), (found["mfpt"], found["high"], (string)found["trust"]));
        Assert.Contains("only a lower bound", said, StringComparison.Ordinal);

        Rates("--arrived x>0.5", out said);
        Assert.Contains("has the bias 'metad.bias'", said, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("0 0 -3\n1 0 -5\n2 1 -4\n", Biased, "lacks an offset")]
    [InlineData("0 0 -9\n1 1 -5\n", Biased + " --barrier 8", "more than the --barrier of 8")]
    [InlineData("0 0 0\n1 1 900\n", Biased, "--energy-unit")]
    [InlineData("0 1 0\n1 1 0\n", Biased, "meets --arrived in its first row")]
    [InlineData("0 0 0\n1 1 nan\n", Biased, "(line 3): column 'v' is not a finite number")]
    [InlineData("0 0 0\n", "", "single row")]
    [InlineData("0 0 0\n1 1 0\n", "--bias w --kt 1", "has no column 'w'")]
    [InlineData("0 0 0\n1 1 0\n", "--bias metad.rbias --kt 1", "Give 'metad.bias'")]
    [InlineData("0 0 0\n1 1 0\n", "--bias v", "needs --temperature")]
    [InlineData("0 0 0\n1 1 0\n", "--arrived x", "--arrived 'x'")]
    [InlineData("0 0 0\n1 1 0\n", "$/0.dat", "given twice")]
    public void Rates_OfBadInput_NameTheCause(string rows, string flags, string message)
    {
        Add(rows);
        AssertBadInput($"rates $/0.dat {flags} --out $/run".Replace("  ", " ", StringComparison.Ordinal), message);
    }

    [Theory]
    [InlineData("hills-100ps", "metad.bias", 446)]
    [InlineData("hills-10ns", "metad.bias", 1.7)]
    [InlineData("opes-*", "opes.bias", 12.5)]
    public void Rates_OfProteinG_AreNearTheUnbiasedTimeAndCallTheCvPoor(string folders, string column, double plain)
    {
        _files.AddRange(Directory.GetDirectories(Places.SharedData("protein-g"), folders).SelectMany(Directory.GetFiles));
        JsonNode found = Rates($"--bias {column} --temperature 312", out string said);
        Assert.InRange((double)found["mfpt"] / 0.71e6, 1 / 2.5, 2.5);
        Assert.Equal(1, (double)found["plain_mfpt"] / plain / 1e6, 0.05);
        Assert.Contains("The CV is poor", said, StringComparison.Ordinal);
    }
}
