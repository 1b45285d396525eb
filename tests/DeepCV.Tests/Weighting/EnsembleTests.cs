using System.Globalization;
using DeepCV.Features;
using DeepCV.Trajectories;

namespace DeepCV.Tests.Weighting;

public class EnsembleTests : Scratch
{
    private static readonly Bias Umbrella = new() { Columns = ["umb.bias"], KT = TiltedWells.KT };

    [Theory]
    [InlineData(150, 0)]
    [InlineData(0, 60)]
    [InlineData(150, 20)]
    public void Weights_OfWindowsAndTemperatures_ArePymbars(double spring, double kelvinStep)
    {
        var wells = new TiltedWells(5);
        double[] centres = [.. Enumerable.Range(0, 9).Select(i => (i - 4) * 0.3)],
            kelvins = [.. centres.Select((_, i) => 300 + (i % 3 * kelvinStep))];
        string[] files = [.. centres.Select((centre, i) => Write($"COLVAR.{i}", wells.Window(centre, spring, 400, kelvins[i])))];
        Bias bias = Umbrella with { Columns = spring > 0 ? ["umb.bias"] : [] };
        bias = kelvinStep > 0 ? bias with { Energy = "ene", Temperatures = kelvins, Kelvin = 300 } : bias;
        const string Script = """
            import sys, numpy as np, pymbar
            spring, step, kt = map(float, sys.argv[1:])
            x, energy = np.concatenate([np.loadtxt(f"COLVAR.{i}")[:, [1, 3]] for i in range(9)]).T
            u = np.array([(energy + spring / 2 * (x - (i - 4) * 0.3) ** 2) / kt * 300 / (300 + i % 3 * step) for i in range(9)] + [energy / kt])
            logs = pymbar.MBAR(u, [400] * 9 + [0], relative_tolerance=1e-13).Log_W_nk[:, -1]
            print("\nlogs", *(logs + np.log(len(x))))
            """;
        string printed = Places.Python(
            "pymbar",
            Script,
            Folder,
            [.. new[] { spring, kelvinStep, TiltedWells.KT }.Select(value => value.ToString(CultureInfo.InvariantCulture))]
        );
        double[] theirs = [.. printed.Split("\nlogs ")[1].Split(' ').Select(text => double.Parse(text, CultureInfo.InvariantCulture))];
        double[] ours = Load(files, new ReadOptions { Bias = bias }, "columns:x").Weights;
        Assert.Equal(theirs.Length, ours.Length);
        Assert.InRange(ours.Zip(theirs, (weight, log) => Math.Abs(Math.Log(weight) - log)).Max(), 0, 1e-6);
    }

    [Fact]
    public void Weights_OfAColumn_AreThatColumnOverAllRuns()
    {
        string[] files = [Write("a.csv", "x,w,l\n1,1,-800\n5,3,-799\n"), Write("b.csv", "x,w,l\n2,0,-800\n0,4,-inf\n")];
        var none = new Bias { Columns = [], KT = 1 };
        Assert.Equal([0.5, 1.5, 0, 2], Load(files, new ReadOptions { Bias = none with { Weight = "w" } }, "columns:x").Weights, (a, b) =>
            Math.Abs(a - b) < 1e-12
        );
        Assert.Equal(
            4 * Math.E / (2 + Math.E),
            Load(files, new ReadOptions { Bias = none with { LogWeight = "l" } }, "columns:x").Weights[1],
            1e-12
        );
        AssertRefused(
            () => Load(files, new ReadOptions { Bias = none with { Weight = "l" } }, "columns:x"),
            "a.csv",
            "line 2",
            "negative",
            "`LogWeight`"
        );
    }

    [Theory]
    [InlineData(0.5, "factor of 2")]
    [InlineData(1 / 4.184, "kcal")]
    public void Windows_WithWrongSprings_AreDoubted(double factor, string cure) =>
        Assert.Contains(cure, Windows(new TiltedWells(6), 300, factor, isListed: true).Weighting.Doubt, StringComparison.Ordinal);

    [Theory]
    [InlineData(4.184)]
    [InlineData(96.485)]
    public void Bias_InAnotherUnit_IsDoubted(double unit) =>
        Assert.Contains("unit", Metadynamics(new TiltedWells(7), 4000, unit, fromHills: false).Weighting.Doubt, StringComparison.Ordinal);

    [Theory]
    [InlineData(5, 1, "multiples of 5 frames")]
    [InlineData(1, 3, "opposite directions")]
    public void Swaps_InOneFileOrBetweenSeveral_AreSeen(int period, int given, string sign)
    {
        string[] files =
        [
            .. new TiltedWells(8).Replicas([300, 500, 900], 8000, period).Take(given).Select((text, i) => Write($"COLVAR.{i}", text)),
        ];
        Assert.Contains(sign, Load(files, null, "columns:x").SignOfSwaps, StringComparison.Ordinal);
        Assert.True(Load(files, new ReadOptions { ReplicaExchange = false }, "columns:x").HasOwnRates);
    }

    [Fact]
    public void Walkers_MergedByTime_AreRunsButARoundedClockIsNot()
    {
        var wells = new TiltedWells(9);
        string[][] runs = [.. Enumerable.Range(0, 3).Select(i => wells.Window(i - 1, 50, 100).Split('\n'))];
        string merged = Write(
            "COLVAR",
            $"{runs[0][0]}\n" + string.Concat(Enumerable.Range(1, 100).SelectMany(row => runs.Select(run => $"{run[row]}\n")))
        );
        Assert.Equal([100, 100, 100], TrajectorySet.Open([merged]).Runs.Select(entry => entry.Run.Count));
        string rounded = Write(
            "rounded.csv",
            "time,x\n" + string.Concat(Enumerable.Range(0, 300).Select(row => $"{row / 3},{row * row}\n"))
        );
        Assert.Single(TrajectorySet.Open([rounded]).Runs);
    }

    [Fact]
    public void Checks_OfAHundredCorrectInputs_RaiseAtMostTwoAlarms()
    {
        Places.RequireLongSuite();
        string Alarm(int seed)
        {
            var wells = new TiltedWells(seed);
            int frames = (int)wells.Between(200, 1500);
            double[] kelvins = [300, 380, 500];
            string[] Unswapped() => [.. wells.Replicas(kelvins, 4 * frames, int.MaxValue).Select((text, i) => Write($"T{i}", text))];
            FeatureData data = (seed % 6) switch
            {
                0 or 1 => Windows(wells, frames, 1, isListed: seed % 6 == 0),
                2 or 3 => Metadynamics(wells, 1000 + (3 * frames), 1, fromHills: seed % 6 == 2),
                4 => Load(
                    Unswapped(),
                    new ReadOptions { Bias = Umbrella with { Columns = [], Energy = "ene", Temperatures = kelvins, Kelvin = 300 } },
                    "columns:x"
                ),
                _ => Load(Unswapped(), null, "columns:x"),
            };
            return (data.Weighting?.Doubt ?? data.SignOfSwaps) is { } alarm ? $"{seed}: {alarm}" : null;
        }

        string[] alarms = [.. Enumerable.Range(1000, 100).Select(Alarm).OfType<string>()];
        TestContext.Current.TestOutputHelper.WriteLine($"{alarms.Length} alarms");
        Assert.True(alarms.Length <= 2, string.Join('\n', alarms));
    }

    private FeatureData Windows(TiltedWells wells, int frames, double factor, bool isListed)
    {
        double spring = Math.Round(wells.Between(100, 250));
        double[] centres = [.. Enumerable.Range(-7, 15).Select(i => i / 5.0)];
        string[] files = [.. centres.Select((centre, i) => Write($"w{i}", wells.Window(centre, spring, frames)))];
        string list = Write(
            "meta",
            string.Concat(centres.Select((centre, i) => FormattableString.Invariant($"w{i} {centre} {spring * factor}\n")))
        );
        return Load(files, new ReadOptions { Bias = isListed ? Umbrella with { Columns = [], Windows = list } : Umbrella }, "columns:x");
    }

    private FeatureData Metadynamics(TiltedWells wells, int frames, double unit, bool fromHills)
    {
        (string colvar, string hills) = wells.Metadynamics(frames, Math.Round(wells.Between(5, 15)), unit);
        Bias bias = fromHills
            ? Umbrella with
            {
                Columns = [],
                Hills = [Write("HILLS", hills)],
            }
            : Umbrella with
            {
                Columns = ["metad.rbias"],
            };
        return Load([Write("COLVAR", colvar)], new ReadOptions { Bias = bias }, "columns:x");
    }
}
