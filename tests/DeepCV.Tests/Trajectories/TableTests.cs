using System.Globalization;
using System.Text;
using DeepCV.Features;
using DeepCV.Models;
using DeepCV.Trajectories;

namespace DeepCV.Tests.Trajectories;

public class TableTests : Scratch
{
    private const string Clean = "time,dist Å,phi\n0.0,1.25,-0.5\n0.5,1.75,0.125\n1.0,1.5,2e-3\n";
    private static readonly double[][] Values =
    [
        [1.25, -0.5],
        [1.75, 0.125],
        [1.5, 0.002],
    ];

    private static string Names(string path, params string[] specs) =>
        string.Join(' ', FeatureSet.Create(TrajectorySet.Open([path]), specs).Names);

    private void AssertReadsAsClean(string path)
    {
        Numbers.AssertClose(Values, Featurize([path], null), 0);
        Numbers.AssertClose(Values, Featurize([path], null, "columns:dist Å,phi"), 0);
        Assert.Equal(0.5, CommonStep.Of(TrajectorySet.Open([path])).Value);
    }

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-32", true)]
    [InlineData("iso-8859-1", false)]
    public void Read_AnyEncoding_GivesTheCleanResult(string name, bool mark)
    {
        Encoding encoding = Encoding.GetEncoding(name);
        AssertReadsAsClean(Write("t.csv", [.. mark ? encoding.GetPreamble() : [], .. encoding.GetBytes(Clean)]));
    }

    [Theory]
    [InlineData("time,dist Å,phi\r\n0.0,1.25,-0.5\r\n0.5,1.75,0.125\r\n1.0,1.5,2e-3")]
    [InlineData("time,dist Å,phi\r0.0,1.25,-0.5\r0.5,1.75,0.125\r1.0,1.5,2e-3\r")]
    [InlineData("sep=;\nTIME;Dist å;PHI\n0,0;1,25;-0,5\n;;\n0,5;1,75;0,125\n\n1;1,5;2,0E-03\n")]
    [InlineData("My run 3,,\nExported 2024\n\n time , \"dist Å\" ,phi\n0.0, 1.25 ,−0.5,\n0.5,1.75,0.125,\n1.0,1.5,2D-3,\n,,\n")]
    [InlineData("time,dist Å,phi\n\"0,0\",\"1,25\",\"-0,5\"\n\"0,5\",\"1,75\",\"0,125\"\n1,\"1,5\",\"0,002\"\n")]
    [InlineData("time\tdist Å\tphi\n(ns)\tnm\trad\n0.0\t1.25\t-0.5\n0.0005\t1.75\t0.125\n0.001\t1.5\t2e-3\n")]
    [InlineData("# three plain words\n# time \"dist Å\" phi\n0.0 1.25 -0.5 # first\n0.5\t1.75   0.125\n# note\n1.0 1.5 2e-3\n")]
    [InlineData("#\"Step\",\"Time (ps)\",\"dist Å\",\"phi\"\n0,0.0,1.25,-0.5\n250,0.5,1.75,0.125\n500,1.0,1.5,2e-3\n")]
    [InlineData(
        ",time,dist Å,state,phi\n0,0.0,1.25,open,-0.5\n1,0.5,1.75,\"shut, now\",0.125\n,time,dist Å,state,phi\n2,1.0,1.5,open,2e-3\n"
    )]
    [InlineData("time,dist Å,phi\n-,-,-\n0.0,1.25,-0.5\n0.5,1.75,0.125\n1.0,1.5,2e-3\n")]
    [InlineData("#!\u00a0 FIELDS\u00a0time \"dist Å\" phi\n0.0 1.25 -0.5\n0.5 1.75 0.125\n1.0 1.5 2e-3\n")]
    public void Read_AsPeopleSaveIt_GivesTheCleanResult(string text) => AssertReadsAsClean(Write("t.csv", text));

    [Theory]
    [InlineData("1,25\n2,05\n3,5\n", "1.25|2.05|3.5")]
    [InlineData("x\n1,25\n2,5\n", "1.25|2.5")]
    [InlineData("a,b\n1,25\n2,5\n", "1 25|2 5")]
    [InlineData("0,1\n0.5,1.5\n2.5,3.5\n", "0.5 1.5|2.5 3.5")]
    [InlineData("1 2\n3 5\n", "1 2|3 5")]
    [InlineData("1,5 2,5\n3,5 5,0\n", "1.5 2.5|3.5 5")]
    public void Read_CommasAndMissingHeaders_AreToldApart(string text, string expected) =>
        Assert.Equal(
            expected,
            string.Join(
                '|',
                Featurize([Write("t.txt", text)], null)
                    .Select(row => string.Join(' ', row.Select(value => value.ToString(CultureInfo.InvariantCulture))))
            )
        );

    [Theory]
    [InlineData("a,b\n1.5,2.5\n1.5,oops\n1.5,2.5\n", "line 3", "'b' holds 'oops'")]
    [InlineData("a,b\n1,oops\n1.5,2.5\n1.5,2.5\n", "line 2", "'b' holds 'oops'")]
    [InlineData("1.5,oops\n1.5,2.5\n1.5,2.5\n", "line 1", "'oops'")]
    [InlineData("a,b\n1.5,2.5\n1.5,\n1.5,2.5\n", "line 3", "'b' is empty")]
    [InlineData("a b\n1.5 2.5\n1.5\n1.5 2.5\n1.5 2.5\n", "line 3", "1 value, where the table has 2")]
    [InlineData("1.5\n1.5 2.5\n1.5 2.5\n1.5 2.5\n", "line 1", "1 value, where the table has 2")]
    [InlineData("a;b\n1,5;2,5\n1.234,5;2,5\n", "line 3", "thousands")]
    [InlineData("a,b\n\"1,234\",2\n\"2,345\",3\n", "line 2", "decimals or thousands")]
    [InlineData("a,b\n1.5,2.5\n1.5,nan\n", "line 3", "'b' is NaN")]
    [InlineData("a,b\n#DIV/0!,2.5\n1.5,2.5\n1.5,2.5\n", "line 2", "'a' holds '#DIV/0!'")]
    [InlineData("just some words\nand more\n", "no rows of numbers")]
    public void Read_FlawedOrAmbiguous_NamesThePlaceAndCause(string text, params string[] expected) =>
        AssertRefused(() => Featurize([Write("t.csv", text)], null), ["t.csv", .. expected]);

    [Fact]
    public void Read_UnnamedEvenlyRisingFirstColumn_IsNoFeature() =>
        Assert.Equal("c1", Names(Write("t.dat", string.Concat(Enumerable.Range(0, 20).Select(i => $"{5 * i} {i % 3}.5\n")))));

    [Fact]
    public void Create_ColvarOfABiasedRun_LeavesOutTimeAndBiasesUnlessNamed()
    {
        string colvar = Write(
            "COLVAR.opes",
            "#! FIELDS time p.x P.X phi opes.bias opes.rct pot.ene_bias\n#! SET min_phi -pi\n#! SET max_phi pi\n 0 1 2 3 4 5 6\n"
        );
        Assert.Equal("p.x P.X sin_phi cos_phi", Names(colvar));
        Assert.Equal("p.x P.X sin_phi cos_phi", Names(colvar, "columns:p*"));
        Assert.Equal("P.X time opes.bias opes.rct", Names(colvar, "columns:P.X,TIME,opes.*"));
        Numbers.AssertClose(
            [Math.Sin(3), Math.Cos(3), Math.Sin(Math.PI / 180), Math.Cos(Math.PI / 180)],
            Featurize([colvar], null, "columns:PHI", "columns:p.x,period=360")[0],
            1e-15
        );
        AssertRefused(() => Names(colvar, "columns:P.x"), "both 'p.x' and 'P.X'");
    }

    [Fact]
    public void Evaluate_PeriodicColumn_HasAnExactGradientAndSurvivesSaving()
    {
        TrajectorySet set = TrajectorySet.Open([Write("COLVAR", "#! FIELDS time a b\n#! SET min_b 0\n#! SET max_b 2*pi/3\n 0 1 2\n")]);
        TestModels.Network(FeatureSet.Create(set, [])).Save(In("model.json"));
        CvModel model = CvModel.Load(Folder);
        var gradient = new double[6];
        Numbers.AssertClose(model.Evaluate([0, 1, 2 + (Math.Tau / 3)]), model.Evaluate([0, 1, 2], null, gradient), 1e-14);
        Numbers.AssertRelative(Numbers.CentralDifferences(row => model.Evaluate(row)[0], [0, 1, 2]), gradient[..3], 1e-6);
    }

    [Theory]
    [InlineData(" 3.0 9.")]
    [InlineData(" 3.0 9.\n")]
    public void Read_RestartAfterAFragmentWithOtherColumns_LetsTheLaterRowsWin(string fragment)
    {
        string colvar = Write(
            "COLVAR",
            $"#! FIELDS time a b\n 0.0 1.0 2.0\n 1.0 3.0 4.0\n 2.0 9.0 9.0\n{fragment}#! FIELDS time b c a\n 2.0 6.0 0.0 5.0\n 3.0 8.0 0.0 7.0\n 4.0 9.0 0.0 9."
        );
        var log = new RunLog();
        Assert.Single(TrajectorySet.Open([colvar], null, log).Runs);
        Numbers.AssertClose(
            [
                [1, 2],
                [3, 4],
                [5, 6],
                [7, 8],
            ],
            Featurize([colvar], null),
            0
        );
        Assert.Equal(3, log.Warnings.Count);
    }

    [Fact]
    public void Open_GapInTime_SplitsTheRunAlsoWithAGivenStep()
    {
        string colvar = Write(
            "COLVAR",
            "#! FIELDS time a\n" + string.Concat(Enumerable.Range(0, 40).Where(i => i != 25).Select(i => $" {2 * i} {i}\n"))
        );
        Assert.Equal([0..25, 25..39], Load([colvar]).Runs);
        TrajectorySet set = TrajectorySet.Open([colvar], new ReadOptions { TimeStepPs = 10 });
        Assert.Equal([(0, 10), (260, 10)], set.Runs.Select(entry => (entry.Run.StartTime, entry.Run.TimeStep)));
    }

    [Fact]
    public void Read_ColvarsVectors_BecomeComponents()
    {
        string traj = Write("a.colvars.traj", "# step v d E_harmonic1\n 0 ( 1.0 , 2.0 , 3.0 ) 4.0 0.1\n 100 ( 5.0 , 6.0 , 7.0 ) 8.0 0.1\n");
        Assert.Equal("v.x v.y v.z d", Names(traj));
        Assert.Equal([5.0, 6, 7, 8], Featurize([traj], null)[1]);
    }

    [Fact]
    public void Read_FilesWithColumnsInAnotherOrder_AreBoundByName() =>
        Numbers.AssertClose(
            [
                [1.5, 2.5],
                [3.5, 4.5],
            ],
            Featurize([Write("a.csv", "x,y\n1.5,2.5\n"), Write("b.csv", "Y,z,X\n4.5,0.5,3.5\n")], null),
            0
        );

    [Theory]
    [InlineData("t.csv")]
    [InlineData("t.dat")]
    public void Read_OurOwnTable_GivesBackItsRunsTimesAndValuesInAnyLocale(string name)
    {
        CultureInfo before = CultureInfo.CurrentCulture,
            odd = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (odd.NumberFormat.NumberDecimalSeparator, odd.NumberFormat.NumberGroupSeparator, odd.NumberFormat.NegativeSign) = (",", ".", "~");
        CultureInfo.CurrentCulture = odd;
        try
        {
            string[] runs = [Places.Example("run1.xtc"), Places.Example("run2.xtc")];
            var options = new ReadOptions
            {
                Topology = Places.Example("ala2.pdb"),
                Stride = 500,
                TimeStepPs = 0.001,
            };
            TrajectorySet set = TrajectorySet.Open(runs, options);
            FeatureSet.Create(set, ["torsions:phi"]).WriteTable(set, In(name));
            Numbers.AssertClose(Featurize(runs, options, "torsions:phi"), Featurize([In(name)], null), 0);
            Assert.Equal(
                [(20, 0.5), (20, 0.5)],
                TrajectorySet.Open([In(name)]).Runs.Select(entry => (entry.Run.Count, entry.Run.TimeStep))
            );
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }

    [Fact]
    public void Read_NpzOfNumpy_GivesRunsOrColumns()
    {
        Places.Python(
            "numpy",
            """
            import numpy as np
            x = np.arange(600_000.0).reshape(-1, 2)
            np.savez_compressed("runs.npz", x[:200_000].astype("f4"), np.asfortranarray(x[200_000:]))
            np.savez("columns.npz", a=x[:, 0], time=x[:, 0] / 4, b=x[:, 1:].astype(">f4"))
            np.savez("neither.npz", a=x, b=x[:5, :1])
            """,
            Folder
        );
        Assert.All(["runs.npz", "columns.npz"], name =>
            Assert.Equal(Enumerable.Range(0, 600_000).Select(i => (double)i), Featurize([In(name)], null).SelectMany(row => row))
        );
        Assert.Equal([0..200_000, 200_000..300_000], Load([In("runs.npz")]).Runs);
        Assert.Equal(0.5, CommonStep.Of(TrajectorySet.Open([In("columns.npz")])).Value);
        AssertRefused(() => Load([In("neither.npz")]), "a (300000, 2), b (5, 1)");
    }

    [Fact]
    public void Open_LineOverTheLimit_IsRefused() =>
        AssertRefused(() => Load([Write("t.csv.gz", Samples.Gzip([.. Enumerable.Repeat((byte)'1', 33_000_000)]))]), "line 1", "32,000,000");
}
