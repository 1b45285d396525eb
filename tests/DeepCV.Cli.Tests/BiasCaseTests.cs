using System.Globalization;

namespace DeepCV.Cli.Tests;

/// <summary>Biases, clocks and units as engines write them.</summary>
public class BiasCaseTests : ToolTest
{
    private const string Cases = "%/tests/cases";
    private const string Clock =
        $"--top {Cases}/bias-clock/ala2.pdb --bias metad.rbias --colvar {Cases}/bias-clock/COLVAR --temperature 300";
    private const string Harmonic = $"{Cases}/colvars-units/bias.colvars.traj --features columns:z --bins 5 --range=-2.5:2.5";
    private const double KT = 2.494339;

    private static string Umbrellas =>
        string.Join(' ', Enumerable.Range(1, 16).Select(window => $"{Cases}/umbrella/COLVAR.umbrella-{window:00}"));

    private static double Difference(double[][] bins, Func<double[], bool> isIn, Func<double[], bool> isReference = null)
    {
        double Weight(Func<double[], bool> holds) =>
            bins.Where(bin => holds(bin) && !double.IsNaN(bin[^2])).Sum(bin => Math.Exp(-bin[^2] / KT));
        return KT * Math.Log(Weight(isReference ?? (bin => !isIn(bin))) / Weight(isIn));
    }

    private double[][] Table(string name) =>
        [
            .. File.ReadLines(In($"run/{name}"))
                .Skip(1)
                .Select(line =>
                    Array.ConvertAll(line.Split(','), cell =>
                        double.TryParse(cell, CultureInfo.InvariantCulture, out double value) ? value : double.NaN
                    )
                ),
        ];

    private (double[][] Bins, string Messages) Fes(string call)
    {
        string messages = Succeed($"fes {call} --out $/run --force").Error;
        return (Table("fes.csv"), messages);
    }

    [Fact]
    public void Fes_BiasOfAnExportWithSeveralCvs_CountsThatOfEach()
    {
        IEnumerable<string> rows = Enumerable.Range(0, 400).Select(row => $"{row} {row % 2} {row % 2} {2 * (row % 2)}\n");
        Write("COLVAR", $"#! FIELDS time x opes.bias opes_cv2.bias\n{string.Concat(rows)}");
        double[][] bins = Fes("$/COLVAR --features columns:x --bias opes.bias --temperature 300 --begin 0 --bins 2 --range=-0.5:1.5").Bins;
        Assert.Equal(3, Difference(bins, bin => bin[0] < 0.5), 1e-3);
    }

    [Fact]
    public void States_ARunWithNextToNoWeight_LeavesTheOthersTheirPopulations()
    {
        var random = new Random(1);
        string Row(int row) =>
            FormattableString.Invariant(
                $"{(row < 4000 ? row : row + 1000)} {(row < 4000 ? row / 50 % 2 : 3) + (0.1 * random.NextDouble())} {(row < 4000 ? 0 : -100)}\n"
            );
        Write("COLVAR", $"#! FIELDS time x bias\n{string.Concat(Enumerable.Range(0, 4500).Select(Row))}");
        Succeed("states $/COLVAR --features columns:x --bias bias --temperature 300 --lag 1 --out $/run");
        Numbers.AssertClose([0.5, 0.5], Table("states.csv").Take(2).Select(state => state[1]), 1e-6);
    }

    [Fact]
    public void Fes_UmbrellaWindows_AreInferredAndCombined()
    {
        (double[][] bins, string messages) = Fes($"{Umbrellas} --bias umbrella.bias --temperature 300");
        Assert.Equal(7.8, Difference(bins, bin => bin[0] > 0), 0.5);
        Assert.Equal(24.0, bins.Where(bin => Math.Abs(bin[0]) < 0.5).Max(bin => bin[1]), 0.5);
        Assert.Contains("16 harmonic windows along 'cv1' with centres at -1.2 to 1.2", messages, StringComparison.Ordinal);

        // The same from a file in kcal/mol, which also names the input.
        var windows = Summary("run")["windows"].AsArray();
        Write(
            "meta",
            string.Concat(
                windows.Select(w => FormattableString.Invariant($"{w["file"]} {w["centres"][0]} {(double)w["springs"][0] / 4.184}\n"))
            )
        );
        Numbers.AssertClose(bins, Fes("--windows $/meta --temperature 300 --energy-unit kcal").Bins, 1e-6);
        Succeed("fes --config $/run/config.toml --out $/again");
        Assert.Equal(File.ReadAllText(In("run/fes.csv")), File.ReadAllText(In("again/fes.csv")));
    }

    [Fact]
    public void Fes_BiasesThatDifferByAConstant_CountAlike()
    {
        const string Runs = $"{Cases}/bias-offset/a.colvar {Cases}/bias-offset/b.colvar --kt 1 --bins 4";
        Numbers.AssertClose(Fes(Runs).Bins, Fes($"{Runs} --bias r.bias").Bins, 1e-9);
    }

    [Theory]
    [InlineData("old.dcd --begin 100ps", "'cv1' confirms it")]
    [InlineData("new.dcd --begin 90ps", "the row 10 ps later")]
    [InlineData("conv.dcd --dt 1ps --begin 89ps", "the row 11 ps later")]
    public void Fes_DcdWithAClockOfItsOwn_IsMatchedByTheTablesValues(string input, string message)
    {
        (double[][] bins, string messages) = Fes($"{Cases}/bias-clock/{input} {Clock} --features torsions:phi");
        Assert.Equal(9.42, Difference(bins, bin => bin[0] is > 0 and < 2.2), 0.01);
        Assert.Contains(message, messages, StringComparison.Ordinal);
    }

    [Fact]
    public void Fes_ShiftedClockThatNothingCanCheck_IsRefused()
    {
        double[] noise = new Random(1).Gaussians(1600);
        Write(
            "COLVAR",
            $"#! FIELDS time r.bias\n{string.Concat(noise.Select((bias, i) => FormattableString.Invariant($"{10.5 + (i / 2.0)} {bias}\n")))}"
        );
        const string Call =
            $"--top {Cases}/bias-clock/ala2.pdb --features torsions:phi --bias r.bias --colvar $/COLVAR --temperature 300 --begin 100ps";
        AssertBadInput($"fes {Cases}/bias-clock/new.dcd {Call} --out $/run", "new.dcd", "from 1 ps to 800 ps", "from 10.5 ps to 810 ps");
        Assert.Contains("by the clocks alone", Fes($"{Cases}/bias-clock/old.dcd {Call}").Messages, StringComparison.Ordinal);
    }

    [Fact]
    public void Fes_TableWithMoreRowsThanFrames_IsMatchedByStep()
    {
        const string Call =
            $"{Cases}/bias-steps/run.dump --features distances:all --bias E_harmonic1 --bins 4 --colvar {Cases}/bias-steps/every";
        Assert.Equal(Fes($"{Call}1000.colvars.traj --kt 0.6").Bins, Fes($"{Call}250.colvars.traj --kt 0.6").Bins);
        AssertBadInput($"fes {Call}250.colvars.traj --temperature 300 --out $/no", "unit of the bias", "--energy-unit");
    }

    [Fact]
    public void Train_TimesThatPlumedMultipliedInSinglePrecision_AreMatched()
    {
        string call =
            $"train {Cases}/plumed-time-drift/run.xtc --features distances:all --lag 5 --bias opes.bias --temperature 300 --method tica --cvs 1";
        Assert.Contains("confirms it", Succeed($"{call} --out $/run").Error, StringComparison.Ordinal);
        Assert.Equal(500, (int)Summary("run")["frames"]);
    }

    [Fact]
    public void Fes_ColvarsRunInKilocalories_IsConvertedOrTheMissingUnitIsNamed()
    {
        Assert.Equal(4.97, Fes($"{Harmonic} --kt 0.596").Bins.Max(bin => bin[1]), 0.005);
        Assert.InRange(Fes($"{Harmonic} --bias E_harm --temperature 300 --energy-unit kcal").Bins.Max(bin => bin[1]), 0, 0.5);
        Assert.Contains(
            "unit of the bias is missing",
            Fes($"{Harmonic} --bias E_harm --temperature 300").Messages,
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData("columns:phi", 18.9)]
    [InlineData("columns:phi,period=0", 9.4)]
    public void Train_ColumnThatWraps_IsAnAngleUnlessTheUserSaysOtherwise(string spec, double timescale)
    {
        Succeed($"train {Cases}/colvars-units/phi.colvars.traj --features {spec} --lag 10 --method tica --cvs 1 --out $/run");
        Assert.Equal(timescale, (double)Summary("run")["timescales"][0], 0.05);
    }

    [Fact]
    public void FesAndStates_OfMultithermalOpes_AgreeWithTheReferenceAndPlainOpesIsUnconverged()
    {
        string folder = Places.SharedData("tetrapeptide-opes");
        const string Call = "--features columns:phi2,phi3 --bias opes.bias --temperature 300";
        double[][] reference =
        [
            .. Frames
                .Read($"{folder}/FES_ref.data")
                .Select(row => row.Values.Append(0).ToArray())
                .Where(row => row[0] < 3.14 && row[1] < 3.14),
        ];
        (double[][] bins, string messages) = Fes($"{folder}/COLVAR.multiT {Call}");
        Assert.Contains("2,000 of 20,001 frames", messages, StringComparison.Ordinal);
        double half = (bins[1][1] - bins[0][1]) / 2;
        Func<double[], bool> In(double[] bin) => point => Math.Abs(point[0] - bin[0]) <= half && Math.Abs(point[1] - bin[1]) <= half;
        double[] lowest = bins.First(bin => bin[2] == 0);
        Assert.All(bins.Where(bin => !double.IsNaN(bin[2])), bin => Assert.Equal(Difference(reference, In(bin), In(lowest)), bin[2], 6.0));

        Succeed($"states {folder}/COLVAR.multiT {Call} --out $/run --force");
        Func<double[], bool> Basin(int signs) =>
            point => (point[0] is > 0 and < 2.2 ? 1 : 0) + (point[1] is > 0 and < 2.2 ? 2 : 0) == signs;
        Assert.All(Table("states.csv").Index(), state =>
            Assert.Equal(Difference(reference, Basin(state.Index), Basin(0)), state.Item[4], 1.96 * state.Item[5])
        );
        Assert.Equal((4, 0, true), (Table("states.csv").Length, Table("rates.csv").Length, (bool)Summary("run")["converged"]));

        Assert.Contains("unconverged", Fes($"{folder}/COLVAR.opes {Call}").Messages, StringComparison.Ordinal);
        Assert.False((bool)Summary("run")["converged"]);
    }

    [Theory]
    [InlineData("train", "--lag 1 --cvs 1 --hidden 4 --epochs 2")]
    [InlineData("compare", "--lags 1 --cvs 1 --methods tica,msm")]
    [InlineData("embed", "--lag 1 --iterations 5")]
    [InlineData("explain %/models/alanine.json", "")]
    [InlineData("states", "--state right:0<phi<2.2")]
    public void EveryCommand_TakesTheSameWeights(string command, string options)
    {
        string messages = Succeed(
            $"{command} {Cases}/bias-clock/old.dcd {Clock} {options} --out $/run".Replace("  ", " ", StringComparison.Ordinal)
        ).Error;
        double effective = double.Parse(
            System.Text.RegularExpressions.Regex.Match(messages, @"sample size is (\d+) of 800").Groups[1].Value,
            CultureInfo.InvariantCulture
        );
        Assert.Contains(
            $"sample size is {effective} of 800",
            Fes($"{Cases}/bias-clock/old.dcd {Clock} --features torsions:phi").Messages,
            StringComparison.Ordinal
        );
    }
}
