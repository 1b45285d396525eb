using DeepCV.Features;
using DeepCV.Geometry;
using DeepCV.Molecules;
using DeepCV.Selections;
using DeepCV.Trajectories;

namespace DeepCV.Tests.Molecules;

public class MoleculeTests : Scratch
{
    private static Molecule Read(string path) => Molecule.Of(FileFormats.ReadTopology(path));

    private static string Summary(string path) =>
        string.Join('\n', MoleculeSummary.Of(Read(path)).Select(part => $"{part.Name}: {part.Text}"));

    private static int Matching(string selection, string path) =>
        Selection.Matching(selection, FileFormats.ReadTopology(path), null).Length;

    [Theory]
    [InlineData("contacts-no-chains/complex.gro", "contacts:name CA,resname LIG", 6)]
    [InlineData("contacts-no-chains/dimer.gro", "contacts:index 0-5,index 6-11", 36)]
    [InlineData("contacts-no-chains/dimer.gro", "contacts:all,chains=different", 36)]
    [InlineData("contacts-no-chains/dimer.gro", "contacts:all,chains=same", 12)]
    [InlineData("cyclic/cyc.gro", "torsions:phi,psi", 24)]
    [InlineData("segid/dimer.pdb", "distances:segid PROA", 3)]
    [InlineData("martini/cg.gro", "torsions:trace", 6)]
    public void Features_FollowChainsAndBonds(string file, string spec, int count) =>
        Assert.Equal(count, Featurize([Places.Case(file)], null, spec)[0].Length);

    [Fact]
    public void Protein_HoldsResiduesOfAnyName() =>
        Assert.Equal(1.017, Featurize([Places.Case("nonstandard-residues/pep.gro")], null, "rg:protein")[0][0], 5e-4);

    [Theory]
    [InlineData("martini/cg.gro", "protein of 6 residues", "coarse-grained", "water: 3 W")]
    [InlineData("cyclic/cyc.gro", "protein of 6 residues", "cyclic")]
    [InlineData("contacts-no-chains/dimer.gro", "10 in 2 molecules", "a trace", "chain B")]
    [InlineData("contacts-no-chains/complex.gro", "ligand: 1 LIG")]
    [InlineData("atom-names/gromacs.gro", "21 in 1 molecule", "protein of 1 residue, 2 caps")]
    public void Summary_SaysWhatWasUnderstood(string file, params string[] parts) =>
        Assert.All(parts, part => Assert.Contains(part, Summary(Places.Case(file)), StringComparison.Ordinal));

    [Fact]
    public void Kinds_OfUnknownNames_ComeFromAtomsAndCopies()
    {
        TestSystem system = TestSystem.Peptide(4).With(TestSystem.Zigzag("DRG", "C1", "C2", "N3"), 0, 3, 0);
        for (int copy = 0; copy < 5; copy++)
        {
            system = system
                .With(TestSystem.Zigzag("FAT", Enumerable.Range(1, 16).Select(i => $"C{i}")), 0, 4, copy)
                .With(TestSystem.Zigzag("ETO", "C1", "C2", "O3"), 0, 5, copy)
                .With(TestSystem.Zigzag("XYZ", "H1", "O", "H2"), 0, 6, copy)
                .With(TestSystem.Zigzag("CA", "CA"), 0, 7, copy);
        }

        string path = Write("mixed.gro", system.Gro());
        string[] kinds = ["protein", "ligand", "lipid", "water", "ion", "not (protein or ligand or lipid or water or ion)"];
        Assert.Equal([20, 3, 80, 15, 5, 15], kinds.Select(kind => Matching(kind, path)));
    }

    [Fact]
    public void Chain_WithAMissingLoop_IsOneMoleculeAndNoTorsionSpansTheGap()
    {
        string path = Write("gap.gro", new TestSystem(TestSystem.Peptide(9).Atoms.FindAll(atom => atom.Resid is not 5)).Gro());
        Assert.Contains("1 gap", Summary(path), StringComparison.Ordinal);
        double[] phis = Featurize([path], null, "torsions:phi")[0];
        Numbers.AssertClose(Enumerable.Repeat(-125.0, 6), phis.Chunk(2).Select(x => double.RadiansToDegrees(Math.Atan2(x[0], x[1]))), 1e-5);
    }

    [Fact]
    public void Torsions_OfANucleotideOfAnyName_HaveTheAtomsThatIupacGivesThem()
    {
        string[] backbone = ["P", "O5'", "C5'", "C4'", "C3'", "O3'"];
        List<TestAtom> atoms = [.. TestSystem.Zigzag("DT", [.. backbone, .. backbone, .. backbone]).Atoms];
        atoms = [.. atoms.Select((atom, i) => atom with { Resid = 1 + (i / 6), Residue = i / 6 == 1 ? "5MC" : "DT" })];
        string[] branch = ["O4'", "C1'", "N1", "C2"];
        atoms.InsertRange(
            12,
            branch.Select((name, i) => atoms[9] with { Name = name, Place = atoms[9].Place + new Vec3(0, 0.14 * (i + 1), 0) })
        );
        Molecule molecule = Read(Write("dna.gro", new TestSystem(atoms).Gro()));
        string[] kinds = ["alpha", "beta", "gamma", "delta", "epsilon", "zeta", "chi"];
        Assert.Equal(
            [
                [5, 6, 7, 8],
                [6, 7, 8, 9],
                [7, 8, 9, 10],
                [8, 9, 10, 11],
                [9, 10, 11, 16],
                [10, 11, 16, 17],
                [12, 13, 14, 15],
            ],
            kinds.Select(kind => new StandardTorsions(molecule).Of(kind, [1]).Single().Atoms)
        );
    }

    [Fact]
    public void Bonds_OfUbiquitinFromDistances_AreAsManyAsAForceFieldHas()
    {
        Molecule molecule = Read(Places.SharedData("formats/ubiquitin.gro"));
        int[] protein = Selection.Matching("protein", molecule.Topology, null);
        Assert.Equal(1237, protein.Sum(atom => molecule.Bonds[atom].Count) / 2);
    }

    [Fact]
    public void CellList_InAnyCell_VisitsThePairsOfABruteForceLoop()
    {
        var random = new Random(2);
        UnitCell?[] cells = [null, TestModels.Cell, new([0.5, 0, 0, 0.2, 3, 0, 0, 0, 0.8]), new([2, 0, 0, 0, 2, 0, 0, 0, 0])];
        foreach (UnitCell? cell in cells)
        {
            var structure = new Structure(Frame.AsVectors(random.Gaussians(900)).ToArray(), cell);
            int[] atoms = [.. Enumerable.Range(0, 300)];
            List<(int, int)> found = [];
            CellList.VisitPairs(structure, atoms, 0.3, (a, b, _) => found.Add((Math.Min(a, b), Math.Max(a, b))));
            Assert.NotEmpty(found);
            Assert.Equal(from a in atoms from b in atoms where a < b && structure.Distance(a, b) <= 0.3 select (a, b), found.Order());
        }
    }

    [Fact]
    public void Defaults_ForTwoChainsAndALigand_CoverEachPartAndTheContactsBetween()
    {
        TestSystem system = TestSystem
            .Peptide(6)
            .With(TestSystem.Peptide(6), 0, 0, 3)
            .With(TestSystem.Zigzag("DRG", "C1", "C2", "C3", "N4", "C5"), 0, 3, 0)
            .With(TestSystem.Zigzag("NA", "NA"), 3, 3, 3);
        string[] names = [.. FeatureSet.Create(TrajectorySet.Open([Write("s.gro", system.Gro())]), []).Names];
        int Count(string pattern) => names.Count(name => System.Text.RegularExpressions.Regex.IsMatch(name, pattern));
        Assert.Equal((40, 36, 36, 4), (Count("phi|psi"), Count("contact_ALA.*_ALA"), Count("contact_DRG"), Count("torsion_DRG")));
        Assert.Equal(0, Count("NA"));
    }

    [Fact]
    public void Defaults_ForAThousandResidues_AreBoundedAndKeepWhatMoves()
    {
        TestSystem protein = TestSystem.Peptide(1000);
        var bent = new TestSystem([
            .. protein.Atoms.Select(atom =>
                atom is { Resid: 700, Name: "CA" } ? atom with { Place = atom.Place + new Vec3(0.03, 0.03, 0.03) } : atom
            ),
        ]);
        FeatureSet features = FeatureSet.Create(TrajectorySet.Open([Write("s.gro", protein.Gro() + bent.Gro())]), []);
        Assert.Equal(400, features.Count);
        Assert.Contains(features.Names, name => name.Contains("phi_ALA700", StringComparison.Ordinal));
        Assert.Contains("contact_ALA700-CA_ALA703-CA", features.Names);
    }
}
