using System.Globalization;
using CsCheck;
using DeepCV.Features;
using DeepCV.Learning.Data;
using DeepCV.Models;
using DeepCV.Systems;
using DeepCV.Trajectories;

namespace DeepCV.Learning.Tests;

public class BiasedRunTests : LearningTest
{
    private static ReadOptions Biased(string column, double kt = 1) =>
        new()
        {
            Bias = new Bias { Columns = [column], KT = kt },
        };

    /// <summary>A Metropolis walk whose equilibrium is the four-well's times exp(-bias), for a bias that halves the barriers and tilts the wells.</summary>
    private (int[] Cells, FeatureData Data) BiasedFourWell()
    {
        var random = new Random(1);
        double[] bias = [.. FourWell.Stationary.Select((weight, cell) => (0.5 * Math.Log(weight)) + FourWell.Points[cell][0])];
        double Weight(int cell) => cell is < 0 or > 99 ? 0 : FourWell.Stationary[cell] * Math.Exp(-bias[cell]);
        int at = 50;
        int[] cells =
        [
            .. Enumerable
                .Range(0, 3_000_000)
                .Select(_ => at = at + (2 * random.Next(2)) - 1 is var next && random.NextDouble() * Weight(at) < Weight(next) ? next : at)
                .Where((_, i) => i % 20 == 0),
        ];
        return (cells, Table([.. cells.Select(cell => new[] { FourWell.Points[cell][0], 2.5 * (bias[cell] + 1000) })], Biased("c1", 2.5)));
    }

    [Theory]
    [InlineData("pairs")]
    [InlineData("time")]
    public void Train_FourWellUnderAKnownBias_RecoversItsPopulationsAndItsFirstMode(string scheme)
    {
        Places.RequireLongSuite();
        (int[] cells, FeatureData data) = BiasedFourWell();
        var options = new TrainingOptions
        {
            Lag = Duration.FromFrames(2),
            Cvs = 3,
            Reweight = scheme,
            Hidden = [32, 32],
            Epochs = 4,
        };
        var log = new RunLog();
        CvModel model = Trainer.Train(data, options, log).Model;
        double[] exact = ExactModes.Of(FourWell, 1)[0].Values;
        Assert.InRange(AbsoluteCorrelation(Project(model, data), cells.Select(cell => exact[cell])), 0.98, 1);
        Assert.Contains(log.Warnings, warning => warning.Contains("those of the biased runs", StringComparison.Ordinal));

        // The barriers are at x = -0.5, 0 and 0.5.
        IEnumerable<double> wells = FourWell.Stationary.Chunk(25).Select(well => well.Sum()).OrderDescending();
        Numbers.AssertClose(
            wells,
            Comparison
                .Run(
                    data,
                    new()
                    {
                        Methods = ["msm"],
                        Lags = [options.Lag.Value],
                        Training = options,
                    }
                )
                .Fits[0]
                .States.Populations,
            0.03
        );
    }

    [Theory]
    [InlineData("pairs")]
    [InlineData("time")]
    public void Train_OpesOnMullerBrown_SeparatesTheBasins(string scheme)
    {
        Places.RequireLongSuite();
        string folder = Places.SharedData("muller-brown");
        CvModel model = Trainer
            .Train(Load([$"{folder}/COLVAR.opes"], Biased("opes.bias"), "columns:p.x,p.y"), new() { Reweight = scheme })
            .Model;
        double[][] Basin(int state) => Project(model, Load([$"{folder}/COLVAR.state{state}"], null, "columns:p.x,p.y"));
        Assert.InRange(AbsoluteCorrelation([.. Basin(0), .. Basin(1)], Enumerable.Range(0, 4002).Select(i => i < 2001 ? 0.0 : 1)), 0.98, 1);
    }

    [Fact]
    public void InRescaledTime_AnyWeights_GivesTheOverlapsOfABruteForceLoop() =>
        Gen.Select(Gen.Double[0, 4].Array[2, 30], Gen.Int[1, 6])
            .Check(60, sample =>
            {
                (double[] weights, int lag) = sample;
                double[] starts = [.. Enumerable.Range(0, weights.Length + 1).Select(i => weights.Take(i).Sum())];
                ILookup<(int, int), float> found = LaggedPairs
                    .InRescaledTime([0..weights.Length], lag, weights)
                    .ToLookup(pair => (pair.First, pair.Second), pair => pair.Weight);
                (int I, int J)[] all =
                [
                    .. from i in Enumerable.Range(0, weights.Length) from j in Enumerable.Range(0, weights.Length) select (i, j),
                ];
                Numbers.AssertClose(
                    all.Select(p =>
                        Math.Max(0, Math.Min(starts[p.I + 1] + lag, starts[p.J + 1]) - Math.Max(starts[p.I] + lag, starts[p.J]))
                    ),
                    all.Select(p => (double)found[p].Sum()),
                    1e-5
                );
            });

    [Fact]
    public void Compute_ColvarBesideATrajectory_IsMatchedByTimeAndSummed()
    {
        File.Copy(Places.Example("run1.xtc"), In("run1.xtc"));
        string Colvar(int rows) =>
            Write(
                "COLVAR.1",
                "#! FIELDS time a.bias b.bias\n"
                    + string.Concat(
                        Enumerable.Range(0, rows).Select(i => string.Create(CultureInfo.InvariantCulture, $"{0.5 * i} {0.1 * i} {i % 3}\n"))
                    )
            );
        var options = new ReadOptions
        {
            Begin = Duration.FromPs(2),
            End = Duration.FromPs(10),
            Stride = 2,
            Bias = new Bias { Columns = ["a.bias", "B.bias"], KT = Bias.KTAt(300) },
        };
        Colvar(21);
        double[] expected = [.. new[] { 0.4 + 1, 1.2 + 0, 2.0 + 2 }.Select(energy => Math.Exp(energy / 2.494339))];
        Numbers.AssertClose(
            expected.Select(weight => weight / expected.Average()),
            Load([In("run1.xtc")], options, "distances:index 0 9").Weights,
            1e-6
        );

        Colvar(20);
        AssertRefused(() => Load([In("run1.xtc")], options, "distances:index 0 9"), "COLVAR.1 has no row at 10 ps", "`End`");

        Colvar(21);
        string[] lines = File.ReadAllLines(In("COLVAR.1"));
        File.WriteAllLines(In("#COLVAR.1.1#"), lines[..10]);
        File.WriteAllLines(In("COLVAR.1"), [lines[0], .. lines[10..]]);
        AssertRefused(() => Load([In("run1.xtc")], options, "distances:index 0 9"), "moved earlier rows aside", "#COLVAR.1.1#", "cat");
    }
}
