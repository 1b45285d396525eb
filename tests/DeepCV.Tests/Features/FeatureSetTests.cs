using DeepCV.Features;
using DeepCV.Trajectories;

namespace DeepCV.Tests.Features;

public class FeatureSetTests : Scratch
{
    private static readonly ReadOptions Alanine = new() { Topology = Places.Example("ala2.pdb") };

    [Fact]
    public void WriteTable_ExplicitAlanine_GivesThePublishedFirstFrame()
    {
        string folder = Places.SharedData("alanine-explicit");
        double[][] rows = Featurize(
            [$"{folder}/ala2.xtc"],
            new ReadOptions { Topology = $"{folder}/ala2.pdb" },
            "distances:heavy",
            "torsions:phi,psi"
        );
        Assert.Equal((10_001, 49), (rows.Length, rows[0].Length));
        Numbers.AssertClose([0.152279, 0.241438, 0.242574], rows[0][..3], 1e-6);
        Numbers.AssertClose([-1.31669, 2.64843], [Math.Atan2(rows[0][45], rows[0][46]), Math.Atan2(rows[0][47], rows[0][48])], 1e-5);
        Assert.Equal(304, rows.Count(row => Math.Atan2(row[45], row[46]) is > 0 and < 2.2));
    }

    [Fact]
    public void WriteTable_ExampleRun_EqualsMdtraj()
    {
        Places.Python(
            "mdtraj",
            """
            import sys, itertools, mdtraj as md, numpy as np
            t = md.load(sys.argv[1], top=sys.argv[2])
            heavy = [a.index for a in t.top.atoms if a.element.symbol != "H"]
            angles = [md.compute_phi(t)[1], md.compute_psi(t)[1]]
            parts = [md.compute_distances(t, list(itertools.combinations(heavy, 2)))] + [f(a) for a in angles for f in (np.sin, np.cos)]
            np.save("expected.npy", np.hstack(parts).astype(float))
            """,
            Folder,
            Places.Example("run1.xtc"),
            Alanine.Topology
        );
        Numbers.AssertClose(
            ReadRows(In("expected.npy")),
            Featurize([Places.Example("run1.xtc")], Alanine, "distances:heavy", "torsions:phi,psi"),
            2e-6
        );
    }

    [Fact]
    public void WriteTable_AnyThreadsAndStride_GivesTheSameRowsInOrder()
    {
        string[] files = [Places.Example("run1.xtc"), Places.Example("run2.xtc")];
        double[][] all = Featurize(files, Alanine with { Threads = 1 }, "distances:heavy");
        Assert.Equal(20_000, all.Length);
        Numbers.AssertClose(all, Featurize(files, Alanine with { Threads = 3 }, "distances:heavy"), 0);
        Numbers.AssertClose(all.Where((_, i) => i % 10_000 % 7 == 0), Featurize(files, Alanine with { Stride = 7 }, "distances:heavy"), 0);
    }

    [Fact]
    public void WriteTable_Text_AddsRunAndTimeAndNamesUnits()
    {
        TrajectorySet set = TrajectorySet.Open(
            [Places.Example("run1.xtc"), Places.Example("run2.xtc")],
            Alanine with
            {
                Begin = Duration.FromPs(4),
                End = Duration.FromFrames(3),
            }
        );
        FeatureSet features = FeatureSet.Create(set, ["distances:index 0 4"]);
        features.WriteTable(set, In("t.csv"));
        features.WriteTable(set, In("t.dat"));
        string[] csv = File.ReadAllLines(In("t.csv"));
        Assert.Equal(["run,time_ps,d_ACE1-CH3_ACE1-C_nm", "0,4", "0,6", "1,4", "1,6"], [csv[0], .. csv[1..].Select(line => line[..3])]);
        Assert.StartsWith(
            $"#! FIELDS time run d_ACE1-CH3_ACE1-C_nm\n#! SET time_unit ps\n 4 0 {csv[1][4..]}\n",
            File.ReadAllText(In("t.dat")),
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData("columns:*", "0 1 2 3")]
    [InlineData("columns:c3,0", "3 0")]
    [InlineData("columns:1-2", "1 2")]
    [InlineData("columns:!c1", "0 2 3")]
    public void Create_Columns_PicksThese(string spec, string expected) =>
        Assert.Equal(
            expected,
            string.Join(
                ' ',
                Featurize(
                    [
                        WriteNpy(
                            "x.npy",
                            [
                                [0, 1, 2, 3],
                            ]
                        ),
                    ],
                    null,
                    spec
                )[0]
            )
        );

    [Theory]
    [InlineData("distance:heavy", "Did you mean 'distances'?")]
    [InlineData("distances", "takes 1 or 2 selections")]
    [InlineData("distances:index 3", "no pair")]
    [InlineData("distances:heavy,cutoff=1", "'cutoff' is not one of its options")]
    [InlineData("torsions:fi", "not a torsion")]
    [InlineData("torsions:chi1", "no residue")]
    [InlineData("columns:x", "not a table")]
    public void Create_Mistake_SaysWhy(string spec, string cause) => AssertRefused(() => TestModels.AlanineFeatures(spec), spec, cause);

    [Fact]
    public void Compute_SmallVariationOnALargeValue_SurvivesFloat32()
    {
        FeatureData data = Load([
            WriteNpy(
                "x.npy",
                [
                    [1e9 - 0.001],
                    [1e9 + 0.001],
                ]
            ),
        ]);
        Assert.Equal(0.001, data.Spreads[0].Deviation, 1e-6);
    }

    [Fact]
    public void WriteTable_NaNLateInTheFile_NamesItAndLeavesNoFile()
    {
        double[][] rows = Numbers.Relaxing(30_000, 1, 0.5, 0.5);
        rows[29_000][1] = double.NaN;
        AssertRefused(() => Featurize([WriteNpy("x.npy", rows)], null), "x.npy", "frame 29000", "'c1' is NaN");
        Assert.Equal([In("x.npy")], Directory.GetFiles(Folder));
    }
}
