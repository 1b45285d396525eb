using DeepCV.Features;
using DeepCV.Trajectories;
using DeepCV.Weighting.Metadynamics;

namespace DeepCV.Tests.Weighting;

public class HillsTests : Scratch
{
    [Theory]
    [InlineData("d1", "SIGMA=0.03 BIASFACTOR=8 TEMP=300", "GRID_MIN=-0.5 GRID_MAX=2.5 GRID_BIN=600")]
    [InlineData("t1", "SIGMA=0.3 BIASFACTOR=8 TEMP=300", "GRID_MIN=-pi GRID_MAX=pi GRID_BIN=300")]
    [InlineData("d1,d2", "SIGMA=0.04,0.06 BIASFACTOR=6 TEMP=300", null)]
    [InlineData("t1,t2", "SIGMA=0.35,0.5 BIASFACTOR=10 TEMP=300", "GRID_MIN=-pi,-pi GRID_MAX=pi,pi GRID_BIN=100,100")]
    [InlineData("d1,t1", "SIGMA=0.05,0.4", null)]
    [InlineData("d1,t1", "SIGMA=20 ADAPTIVE=DIFF SIGMA_MIN=0.02,0.1 BIASFACTOR=8 TEMP=300", null)]
    public void Bias_OfHillsThatPlumedWrote_IsPlumeds(string cvs, string settings, string? grid)
    {
        string plumed = Places.Program("plumed");
        var random = new Random(1);
        double[] sites = [0, 0, 0, 0.4, 0.1, 0, 0.5, 0.5, 0.1, 0.9, 0.6, 0.4, 1, 1, 0.3],
            offsets = new double[15];
        string Frame(int _)
        {
            offsets = Array.ConvertAll(offsets, offset => (0.97 * offset) + (0.15 * (random.NextDouble() - 0.5)));
            return "5\n50 50 50\n"
                + string.Concat(
                    sites.Zip(offsets, (a, b) => a + b).Chunk(3).Select(at => FormattableString.Invariant($"X {at[0]} {at[1]} {at[2]}\n"))
                );
        }

        Write("run.xyz", string.Concat(Enumerable.Range(0, 1500).Select(Frame)));
        (GrowingBias Ours, double[] Theirs) Compare(string more, string column, double mostExactPairs = GrowingBias.MostExactPairs)
        {
            Write(
                "plumed.dat",
                "d1: DISTANCE ATOMS=1,2\nd2: DISTANCE ATOMS=2,4\nt1: TORSION ATOMS=1,2,3,4\nt2: TORSION ATOMS=2,3,4,5\n"
                    + $"m: METAD ARG={cvs} {settings} {more} HEIGHT=1.2 PACE=3 FMT=%20.12f\nPRINT ARG={cvs},{column} FILE=COLVAR FMT=%20.12f\n"
            );
            Places.Run(plumed, Folder, ["--no-mpi", "driver", "--ixyz", "run.xyz", "--timestep", "0.1"]);
            TrajectorySet colvar = TrajectorySet.Open([In("COLVAR")]);
            double[] Column(string name) => ColumnValues.Sums(colvar, [name], default);
            Hills hills = HillsFile.Read(In("HILLS"), new RunLog(), default);
            Assert.Equal(1500, colvar.FrameCount);
            return (
                GrowingBias.Of(hills, Column("time"), [.. cvs.Split(',').Select(Column)], TiltedWells.KT, 2, default, mostExactPairs),
                Column(column)
            );
        }

        static double Largest(double[] ours, double[] theirs) => ours.Zip(theirs, (a, b) => Math.Abs(a - b)).Max();
        (GrowingBias exact, double[] biases) = Compare("", "m.bias");
        Assert.True(biases.Max() > 10);
        Assert.InRange(Largest(exact.Energies, biases), 0, 1e-4);
        Assert.InRange(Largest(Compare("", "m.bias", mostExactPairs: 0).Ours.Energies, biases), 0, 0.1);
        if (grid is not null)
        {
            // The offset depends on how much empty room a grid has, until the hills have grown. PLUMED's includes the hill of
            // its own step, so steps without one are compared.
            static double[] Late(double[] values) => [.. values.Where((_, step) => step > 750 && step % 3 != 0)];
            (GrowingBias ours, double[] offset) = Compare($"{grid} CALC_RCT", "m.rct");
            Assert.InRange(Largest(Late(ours.Offsets), Late(offset)), 0, cvs[0] == 't' ? 0.1 : 3);
        }
    }

    [Fact]
    public void Weights_FromHillsAloneOrBesideAColvar_GiveTheExactPopulation()
    {
        (string colvar, string hills) = new TiltedWells(1).Metadynamics(8000);
        var options = new ReadOptions
        {
            Bias = new Bias
            {
                Columns = [],
                KT = TiltedWells.KT,
                Hills = [Write("HILLS", hills)],
            },
        };
        foreach (string input in new[] { In("HILLS"), Write("COLVAR", colvar) })
        {
            FeatureData data = Load([input], options, "columns:x");
            Assert.Null(data.Weighting.Doubt);
            Assert.Equal(
                TiltedWells.RightShare(),
                data.Weights.Select((weight, row) => data.Values[row][0] + data.Origin[0] > 0 ? weight : 0).Average(),
                0.03
            );
        }
    }

    [Fact]
    public void Hills_OfWalkersInSeveralFiles_GiveTheWeightsOfOneFile()
    {
        (string colvar, string hills) = new TiltedWells(2).Metadynamics(1500);
        string[] lines = hills.Split('\n');
        string Part(int walker) =>
            Write($"HILLS.{walker}", string.Concat(lines.Where((_, line) => line == 0 || line % 2 == walker).Select(line => $"{line}\n")));
        FeatureData With(params string[] files) =>
            Load(
                [Write("COLVAR", colvar)],
                new ReadOptions
                {
                    Bias = new Bias
                    {
                        Columns = [],
                        KT = TiltedWells.KT,
                        Hills = files,
                    },
                }
            );
        Assert.Equal(With(Write("HILLS", hills)).Weights, With(Part(0), Part(1)).Weights);
    }

    [Fact]
    public void Hills_InAnotherUnit_AreRefusedWithThatUnit()
    {
        string path = Write("HILLS", new TiltedWells(3).Metadynamics(1000, unit: 4.184).Hills);
        AssertRefused(
            () =>
                Load(
                    [path],
                    new ReadOptions
                    {
                        Bias = new Bias
                        {
                            Columns = [],
                            KT = TiltedWells.KT,
                            Hills = [path],
                        },
                    },
                    "columns:x"
                ),
            "HILLS",
            "kcal"
        );
    }

    [Fact]
    public void Read_CutOrDamaged_GivesTheWholeHillsOrOneMessage()
    {
        string text = new TiltedWells(4).Metadynamics(40).Hills;
        Hills whole = HillsFile.Read(Write("HILLS", text), new RunLog(), default);
        var random = new Random(4);
        for (int trial = 0; trial < 300; trial++)
        {
            (int place, bool isCut) = (random.Next(1, text.Length), trial % 2 == 0);
            string path = Write("damaged", isCut ? text[..place] : text[..place] + "x-\n .0#"[random.Next(7)] + text[(place + 1)..]);
            Hills hills = null;
            if (Record.Exception(() => hills = HillsFile.Read(path, new RunLog(), default)) is { } failure)
            {
                Assert.Contains("damaged", Assert.IsType<InputException>(failure).Message, StringComparison.Ordinal);
            }
            else
            {
                Assert.True(!isCut || hills.Heights.SequenceEqual(whole.Heights.Take(hills.Count)));
                Assert.All(hills.Widths[0], width => Assert.True(width > 0));
            }
        }
    }
}
