using CsCheck;
using DeepCV.Features;
using DeepCV.Geometry;
using DeepCV.Trajectories;

namespace DeepCV.Tests.Molecules;

public class WholeMoleculeTests : Scratch
{
    private static readonly string[] Specs =
    [
        "distances:name CA",
        "contacts:name O,name N,r0=2",
        "coordination:name CB,r0=2",
        "coordination:name O,name CB,r0=2",
        "angles:index 0 31 58",
        "torsions:index 1 20 42 59",
        "torsions:phi,psi",
        "com-distances:resid 1 2,resid 11 12",
        "com-distances:all",
        "positions:name CA",
        "rmsd:resid 1 12",
        "rg:resid 1 6 12",
        "hinges:resid 1,resid 6,resid 12,resid 3 9",
    ];

    [Fact]
    public void Features_OfAChainUpToTwiceTheCell_AreTheSameHoweverItsAtomsAreWrapped() =>
        Gen.Select(Gen.Int, Gen.Bool, Gen.Double[0.8, 2])
            .Check(24, example =>
            {
                var random = new Random(example.Item1);
                (TestSystem chain, UnitCell cell) = ChainInCell(random, isSkewed: example.Item2, lengthInCells: example.Item3);
                string whole = Write("whole.gro", chain.Gro());
                string wrapped = Write("wrapped.gro", string.Concat(Wrappings(chain, cell, random)));
                var options = new ReadOptions { Reference = whole };
                double[] expected = Featurize([whole], options, Specs).Single();
                Numbers.AssertClose([expected, expected, expected], Featurize([wrapped], options, Specs), 1e-6);
            });

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Features_OfAWrappedChain_EqualMdAnalysisAfterUnwrap(bool isSkewed)
    {
        // In some strongly skewed cells MDAnalysis 2.4 leaves a few atoms a cell away. The test above covers those.
        var random = new Random(8);
        (TestSystem chain, UnitCell cell) = ChainInCell(random, isSkewed, lengthInCells: 1.9);
        string wrapped = Write("wrapped.gro", Wrappings(chain, cell, random)[1]);
        Places.Python(
            "MDAnalysis",
            """
            import MDAnalysis, numpy as np
            from MDAnalysis.lib import distances
            universe = MDAnalysis.Universe("wrapped.gro", guess_bonds=True)
            universe.atoms.unwrap(reference=None)
            alphas = universe.select_atoms("name CA")
            radius = np.sqrt(alphas.positions.var(axis=0).sum())
            torsion = distances.calc_dihedrals(*universe.atoms.positions[[1, 20, 42, 59]])
            np.save("peer", [[*distances.self_distance_array(alphas.positions) / 10, radius / 10, np.sin(torsion), np.cos(torsion)]])
            """,
            Folder
        );
        double[][] found = Featurize([wrapped], null, "distances:name CA", "rg:name CA", "torsions:index 1 20 42 59");
        Numbers.AssertClose(ReadRows(In("peer.npy")), found, 2e-5);
        Assert.True(found[0].Max() > 1.5 * cell.ShortestPeriod);
    }

    [Fact]
    public void Distance_BetweenMolecules_TakesTheMinimumImage()
    {
        TestSystem system = TestSystem
            .Zigzag("ROD", Enumerable.Range(1, 25).Select(i => $"C{i}"))
            .With(TestSystem.Zigzag("NA", "NA"), 0, 0.6, 0);
        string path = Write("rod.gro", system.Gro(new UnitCell([4, 0, 0, 0, 4, 0, 0, 0, 4])));
        Numbers.AssertClose([3.024, 0.6, double.Hypot(4 - 3.024, 0.6)], Featurize([path], null, "distances:index 0 24 25").Single(), 1e-9);
    }

    [Fact]
    public void Distance_InAChainBondedToItsOwnImage_TakesTheMinimumImage()
    {
        string path = Write(
            "endless.gro",
            TestSystem.Zigzag("PE", Enumerable.Range(1, 24).Select(i => $"C{i}")).Gro(new UnitCell([3.024, 0, 0, 0, 4, 0, 0, 0, 4]))
        );
        Assert.Equal(6 * 0.126, Featurize([path], null, "distances:index 0 18")[0][0], 1e-9);
    }

    [Fact]
    public void Distance_AcrossABondThatBreaks_TakesTheMinimumImageWithAWarning()
    {
        TestSystem before = TestSystem.Zigzag("ROD", Enumerable.Range(1, 13).Select(i => $"C{i}"));
        var after = new TestSystem([
            .. before.Atoms.Select((atom, i) => i < 6 ? atom : atom with { Place = atom.Place + new Vec3(1.2, 0, 0) }),
        ]);
        var cell = new UnitCell([4, 0, 0, 0, 4, 0, 0, 0, 4]);
        string path = Write("reaction.gro", before.Gro(cell) + after.Gro(cell));
        var log = new RunLog();
        FeatureSet.Create(TrajectorySet.Open([path]), ["distances:index 0 12"], log);
        Assert.Contains("come apart later", Assert.Single(log.Warnings), StringComparison.Ordinal);
        Numbers.AssertClose(
            [
                [1.512],
                [4 - 2.712],
            ],
            Featurize([path], null, "distances:index 0 12"),
            1e-9
        );
    }

    [Fact]
    public void Distance_AlongATumblingHelixOverHalfTheCell_StaysItsLength()
    {
        var options = new ReadOptions { Topology = Places.Case("half-box/helix.gro") };
        double[][] rows = Featurize([Places.Case("half-box/helix.xtc")], options, "distances:resid 1 24");
        Numbers.AssertClose([3.38, 3.57], [rows.Min(row => row[0]), rows.Max(row => row[0])], 0.005);
    }

    /// <summary>Scattered over many cells, folded into one, and whole.</summary>
    private static string[] Wrappings(TestSystem chain, UnitCell cell, Random random)
    {
        Vec3 Folded(Vec3 place)
        {
            place -= Math.Floor(place.Z / cell.C.Z) * cell.C;
            place -= Math.Floor(place.Y / cell.B.Y) * cell.B;
            return place - (Math.Floor(place.X / cell.A.X) * cell.A);
        }

        var folded = new TestSystem([.. chain.Atoms.Select(atom => atom with { Place = Folded(atom.Place) })]);
        return [chain.At(Frames.Scatter(chain.Coordinates, cell, random)).Gro(cell), folded.Gro(cell), chain.Gro(cell)];
    }

    private static (TestSystem Chain, UnitCell Cell) ChainInCell(Random random, bool isSkewed, double lengthInCells)
    {
        double Between(double low, double high) => low + ((high - low) * random.NextDouble());
        double Skew() => isSkewed ? Between(-0.5, 0.5) : 0;
        while (true)
        {
            TestSystem chain = TestSystem.Peptide(12, () => (Between(-160, -90), Between(110, 170)));
            double side = (chain.Atoms[^1].Place - chain.Atoms[0].Place).Length / lengthInCells;
            var cell = new UnitCell([
                .. new[] { 1, 0, 0, Skew(), Between(0.9, 1.1), 0, Skew(), Skew(), Between(0.9, 1.1) }.Select(x => x * side),
            ]);
            if (chain.FitsIn(cell))
            {
                return (chain, cell);
            }
        }
    }
}
