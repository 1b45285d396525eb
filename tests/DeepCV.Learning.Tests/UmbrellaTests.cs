using DeepCV.Features;
using DeepCV.Trajectories;
using MathNet.Numerics.Statistics;

namespace DeepCV.Learning.Tests;

/// <summary>Exact samples of F = 20 (x² - 1)² + 4 x in windows with uneven springs and counts.</summary>
public class UmbrellaTests : LearningTest
{
    private static readonly double KT = Bias.KTAt(300);

    private static readonly (double Centre, double Spring, int Count)[] Windows =
    [
        .. Enumerable.Range(0, 15).Select(i => (-1.3 + (i * 2.6 / 14), 150.0 + (i * 7 % 5 * 90), 1 + (i * 3 % 4))),
    ];

    private static double Profile(double x) => (20 * Math.Pow((x * x) - 1, 2)) + (4 * x);

    private static ReadOptions Under(string windows = null, params string[] columns) =>
        new()
        {
            Bias = new Bias
            {
                Columns = columns,
                KT = KT,
                Windows = windows,
            },
        };

    /// <summary>By the inverse of the distribution on a fine grid.</summary>
    private static double[] Draw(Func<double, double> energy, int count, Random random, double reach = 2)
    {
        double total = 0;
        double At(int cell) => reach * ((cell / 4000.0) - 1);
        double[] sums = [.. Enumerable.Range(0, 8000).Select(cell => total += Math.Exp(-energy(At(cell)) / KT))];
        return [.. Enumerable.Range(0, count).Select(_ => At(~Array.BinarySearch(sums, total * random.NextDouble())))];
    }

    private string[] WriteWindows(int frames, int seed = 1, double factor = 1, Func<int, bool> isKept = null)
    {
        var random = new Random(seed);
        var kept = Windows.Index().Where(window => isKept?.Invoke(window.Index) ?? true).ToList();
        Write(
            "meta",
            "# file centre spring\n"
                + string.Concat(kept.Select(w => FormattableString.Invariant($"w{w.Index} {w.Item.Centre} {w.Item.Spring}\n")))
        );
        return
        [
            .. kept.Select(window =>
            {
                double Bias(double x) => window.Item.Spring * Math.Pow(x - window.Item.Centre, 2) / 2;
                double[] samples = Draw(x => Profile(x) + Bias(x), frames * window.Item.Count, random);
                return Colvar($"w{window.Index}", "x u.bias", samples.Select(x => new[] { x, factor * Bias(x) }));
            }),
        ];
    }

    private string Colvar(string name, string fields, IEnumerable<double[]> rows) =>
        Write(name, $"#! FIELDS time {fields}\n{string.Concat(rows.Select((row, i) => $"{i} {Export.Code.Numbers(row, " ")}\n"))}");

    [Theory]
    [InlineData(40)]
    [InlineData(500)]
    public void Weights_EqualThoseOfTheSelfConsistentIteration(int frames)
    {
        Places.RequireLongSuite(when: frames > 40);
        string[] files = WriteWindows(frames);
        double[][] factors =
        [
            .. Featurize(files, null, "columns:x")
                .Select(x => Array.ConvertAll(Windows, w => Math.Exp(-w.Spring * Math.Pow(x[0] - w.Centre, 2) / 2 / KT))),
        ];
        double[] scales = Array.ConvertAll(Windows, _ => 1.0);
        double[] weights = [];
        for (double change = 1; change > 1e-10; )
        {
            weights = Array.ConvertAll(factors, ofFrame => 1 / Sums.Dot(ofFrame, scales));
            var sums = new double[scales.Length];
            Array.ForEach([.. weights.Index()], frame =>
                System.Numerics.Tensors.TensorPrimitives.MultiplyAdd(factors[frame.Index], frame.Item, sums, sums)
            );
            double[] next = [.. Windows.Zip(sums, (window, sum) => frames * window.Count / sum)];
            change = next.Zip(scales, (a, b) => Math.Abs(Math.Log(a / b))).Max();
            scales = next;
        }

        double mean = weights.Average();
        Assert.All([Under(In("meta")), Under(null, "u.bias"), Under(In("meta"), "u.bias")], options =>
            Numbers.AssertClose(
                weights.Select(weight => Math.Log(weight / mean)),
                Load(files, options).Weights.Select(weight => Math.Log(weight)),
                1e-6
            )
        );
    }

    [Fact]
    public void Profile_IsWithinAThirdOfAKilojoule()
    {
        FreeEnergy found = FreeEnergy.Of(
            Load(WriteWindows(10_000), Under(In("meta"))),
            new()
            {
                KT = KT,
                Bins = [50],
                Ranges = [(-1.25, 1.25)],
            }
        );
        double[] offsets = [.. found.Values.Zip(found.Centres[0], (value, x) => value - Profile(x))];
        Numbers.AssertClose(offsets.Select(_ => offsets.Average()), offsets, 0.3);
    }

    [Fact]
    public void Error_AcrossTheWindows_IsTheScatterOfRepeats()
    {
        Places.RequireLongSuite();
        var options = new StateOptions { KT = KT, Conditions = ["right: x > 0"] };
        LongLivedState[] repeats =
        [
            .. Enumerable
                .Range(1, 40)
                .Select(seed => StateAnalysis.Of(Load(WriteWindows(100, seed), Under(In("meta"))), options).States[1]),
        ];
        Assert.InRange(repeats.Average(state => state.Error) / repeats.Select(state => state.FreeEnergy).StandardDeviation(), 0.8, 1.5);
    }

    [Fact]
    public void Windows_AlongAnAngleAndADistance_AreInferredAcrossTheEndOfThePeriod()
    {
        var random = new Random(1);
        static double Apart(double a, double b) => Math.IEEERemainder(a - b, 360);
        static double Torsion(double phi) => 5 * double.CosPi(phi / 180);
        string Window(int i)
        {
            (double centre, double length) = ((30 * (i % 12)) - 180, 1 + (i / 12 * 0.1));
            double[] angles = Draw(phi => Torsion(phi) + (0.01 * Math.Pow(Apart(phi, centre), 2)), 3000, random, reach: 180);
            double[] lengths = Draw(d => (1000 * Math.Pow(d - 1.05, 2)) + (250 * Math.Pow(d - length, 2)), 3000, random);
            return Colvar(
                $"w{i}",
                "phi d u.bias",
                angles.Zip(lengths, (phi, d) =>
                    new[] { phi, d, (0.01 * Math.Pow(Apart(phi, centre), 2)) + (250 * Math.Pow(d - length, 2)) }
                )
            );
        }

        FeatureData data = Load([.. Enumerable.Range(0, 24).Select(Window)], Under(null, "u.bias"), "columns:phi");
        Numbers.AssertClose([0.02, 500], data.Weighting.Windows[0].Window.Restraints.Select(restraint => KT * restraint.Spring), 1e-6);
        FreeEnergy found = FreeEnergy.Of(data, new() { KT = KT, Bins = [18] });
        double[] offsets = [.. found.Values.Zip(found.Centres[0], (value, phi) => value - Torsion(phi))];
        Numbers.AssertClose(offsets.Select(_ => offsets.Average()), offsets, 1);
    }

    [Fact]
    public void Windows_WithAFlawedColumnAndAGapInTime_AreStillInferredAsOneEach()
    {
        string[] files = WriteWindows(50);
        double[] expected = Load(files, Under(null, "u.bias")).Weights;
        foreach (string file in files)
        {
            string[] lines = File.ReadAllLines(file);
            lines[^1] = "9999" + lines[^1][lines[^1].IndexOf(' ', StringComparison.Ordinal)..];
            File.WriteAllLines(file, lines.Select((line, i) => line + (i == 0 ? " other" : " nan")));
        }

        Numbers.AssertClose(expected, Load(files, Under(null, "u.bias"), "columns:x").Weights, 1e-9);
    }

    [Fact]
    public void WindowsFile_OfTwoCoordinatesWhoseLastSpringLooksLikeTheTemperature_HasTwo()
    {
        var random = new Random(1);
        string[] files =
        [
            .. Enumerable.Range(0, 2).Select(i => Colvar($"w{i}", "x y", Enumerable.Range(0, 200).Select(_ => random.Gaussians(2, 0.08)))),
        ];
        FeatureData data = Load(files, Under(Write("meta", "w0 0 0.01 500 300\nw1 0.05 0.01 500 300\n")));
        Assert.Equal(2, data.Weighting.Windows[0].Window.Restraints.Length);
    }

    [Fact]
    public void Windows_OfTrajectoriesInAShellsOrder_AreFoundByTheirNumbers()
    {
        string[] tables = WriteWindows(50);
        string Trajectory(string table)
        {
            double[][] frames = [.. Frames.Read(table).Select(row => new[] { 0, 0, 0, 3 + row.Values[1], 0, 0 })];
            return WriteNpy($"run{Path.GetFileName(table)[1..]}.npy", frames, asCoordinates: true);
        }

        string[] runs = [.. tables.Select(Trajectory).Order(StringComparer.Ordinal)];
        double[] expected = Load(tables.Order(StringComparer.Ordinal), Under(In("meta"))).Weights;
        Numbers.AssertClose(expected, Load(runs, Under(In("meta")) with { TimeStepPs = 1 }, "distances:all").Weights, 1e-9);
    }

    [Fact]
    public void Windows_WithAGap_AreRefusedWithItsPlace() =>
        AssertRefused(
            () => Load(WriteWindows(200, isKept: i => i is < 5 or > 9), Under(null, "u.bias")),
            "gap between",
            "w4 (at -0.5571)",
            "w10 (at 0.5571)"
        );

    [Theory]
    [InlineData(-1, false, "its sign is wrong")]
    [InlineData(-1, true, "line 2: the bias in")]
    [InlineData(4.184, true, "is 4.18 times")]
    public void Bias_OfAWrongSignOrUnit_IsRefusedWithTheCause(double factor, bool hasFile, string cause) =>
        AssertRefused(() => Load(WriteWindows(50, factor: factor), Under(hasFile ? In("meta") : null, "u.bias")), cause);

    [Theory]
    [InlineData("w0 -1.3\n", "meta, line 1: a window takes")]
    [InlineData("w0 -1.3 150\n", "no one line for")]
    [InlineData("w0 -1.3 150\nw1 11 330\n", "line 2: 'x' in")]
    [InlineData("w0 -1.3 150 1 350\nw1 -1.1 330 1 350\n", "350 K")]
    public void WindowsFile_ThatIsWrong_IsRefusedWithThePlace(string text, string cause)
    {
        string[] files = WriteWindows(50, isKept: i => i < 2);
        AssertRefused(() => Load(files, Under(Write("meta", text))), cause);
    }

    [Fact]
    public void Runs_InSeparateRegionsUnderUnknownBiases_AreSaidToHaveNoCommonScale()
    {
        var random = new Random(1);
        string[] files =
        [
            .. Enumerable
                .Range(0, 2)
                .Select(i => Colvar($"w{i}", "x u.bias", random.Gaussians(300, 0.1).Select(x => new[] { x + i, 5 * Math.Abs(x) }))),
        ];
        Assert.Contains("cover different values of 'x'", Load(files, Under(null, "u.bias")).Weighting.Doubt, StringComparison.Ordinal);
    }

    [Fact]
    public void Runs_WhoseUnknownBiasesDifferByAConstant_CountAlike()
    {
        double[] xs = new Random(1).Gaussians(300);
        string[] files =
        [
            .. Enumerable.Range(0, 2).Select(i => Colvar($"w{i}", "x u.bias", xs.Select(x => new[] { x, Math.Sin(3 * x) - (20 * i) }))),
        ];
        double[] weights = Load(files, Under(null, "u.bias")).Weights;
        Numbers.AssertClose(weights[..300], weights[300..], 1e-12);
    }
}
