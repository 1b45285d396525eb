using CsCheck;
using DeepCV.Features;
using DeepCV.Features.Terms;
using DeepCV.Geometry;
using DeepCV.Trajectories;

namespace DeepCV.Tests.Features;

public class KindTests : Scratch
{
    [Fact]
    public void Evaluate_EachKindOnTheExample_EqualsMdtraj()
    {
        (string xtc, string pdb) = (Places.Example("run1.xtc"), Places.Example("ala2.pdb"));
        Places.Python(
            "mdtraj",
            """
            import sys, mdtraj as md, numpy as np
            t, reference = md.load(sys.argv[1], top=sys.argv[2], stride=100), md.load(sys.argv[2])
            heavy = [a.index for a in t.top.atoms if a.element.symbol != "H"]
            part, target = t.atom_slice(heavy), reference.atom_slice(heavy).center_coordinates()
            centres = [md.compute_center_of_mass(t.atom_slice([a.index for a in r.atoms])) for r in t.top.residues]
            mass = np.array([a.element.mass for a in t.top.atoms])
            offsets = t.xyz - md.compute_center_of_mass(t)[:, None]
            x = md.compute_distances(t, [(5, 7), (5, 17), (15, 7), (15, 17)]).astype(float) / 0.3
            switched = (1 - x**6) / (1 - x**10)
            np.save("expected.npy", np.column_stack([
                md.compute_angles(t, [(20, 3, 8)]), switched, switched.sum(axis=1),
                *[np.linalg.norm(centres[a] - centres[b], axis=1) for a, b in [(0, 1), (0, 2), (1, 2)]],
                md.compute_rg(part), np.sqrt((offsets**2).sum(axis=2) @ mass / mass.sum()),
                md.rmsd(part[:], target), part.superpose(target).xyz.reshape(len(t), -1)])[1:])
            """,
            Folder,
            xtc,
            pdb
        );
        double[][] rows = Featurize(
            [xtc],
            new ReadOptions { Topology = pdb, Stride = 100 },
            "angles:index 20 3 8",
            "contacts:name O,name H,separation=0,r0=0.3,m=10",
            "coordination:name O,name H,r0=0.3,m=10",
            "com-distances:all",
            "rg:heavy",
            "rg:all,weights=mass",
            "rmsd:heavy",
            "positions:heavy"
        );

        // The reference is rounded to 1e-4 nm. MDTraj's float32 cannot resolve the first frame's RMSD, which is nearly zero.
        Numbers.AssertClose(ReadRows(In("expected.npy")), rows[1..], 2e-4);
    }

    [Fact]
    public void Torsions_AllNamedOnesOfUbiquitin_EqualMdtraj()
    {
        string gro = Places.SharedData("formats/ubiquitin.gro");
        Places.Python(
            "mdtraj",
            """
            import sys, mdtraj as md, numpy as np
            t = md.load(sys.argv[1])
            angles = np.hstack([f(t)[1] for f in (md.compute_phi, md.compute_psi, md.compute_omega, md.compute_chi1, md.compute_chi2)])
            np.save("expected.npy", np.dstack([np.sin(angles), np.cos(angles)]).reshape(1, -1).astype(float))
            """,
            Folder,
            gro
        );
        Numbers.AssertClose(ReadRows(In("expected.npy")), Featurize([gro], null, "torsions:phi,psi,omega,chi1,chi2"), 2e-5);
    }

    [Fact]
    public void Torsions_MissingLoop_AreNotTakenAcrossIt()
    {
        string[] lines = File.ReadAllLines(Places.SharedData("formats/ubiquitin.gro"));
        string[] atoms = [.. lines[2..^1].Where(line => line[..5].Trim() is not ("30" or "31" or "32"))];
        TrajectorySet set = TrajectorySet.Open([Write("loop.gro", $"\n{atoms.Length}\n{string.Join('\n', atoms)}\n{lines[^1]}\n")]);
        Assert.Equal(
            ["sin_phi_LYS29", "cos_phi_LYS29", "sin_phi_GLU34", "cos_phi_GLU34"],
            FeatureSet.Create(set, ["torsions:phi,in=resid 29-34"]).Names
        );
    }

    [Theory]
    [InlineData("rg:protein")]
    [InlineData("rmsd:name CA and resid 1 30 76")]
    [InlineData("positions:name NZ")]
    [InlineData("com-distances:resid 1-10 70-76,resid 2-12")]
    public void Evaluate_ProteinWiderThanHalfItsCell_IsMadeWholeFromScatteredAtoms(string spec)
    {
        FeatureSet features = FeatureSet.Create(TrajectorySet.Open([Places.SharedData("formats/ubiquitin.gro")]), [spec]);
        double[] whole = Frames.Read(Places.SharedData("formats/ubiquitin.gro"))[0].Values;
        double[] Values(double[] coordinates, UnitCell? cell)
        {
            var values = new double[features.Count];
            features.Evaluate(new Frame([.. features.Inputs.ValuePositions().Select(position => coordinates[position])], cell), values);
            return values;
        }

        Numbers.AssertClose(Values(whole, null), Values(Frames.Scatter(whole, TestModels.Cell, new Random(1)), TestModels.Cell), 1e-11);
    }

    [Fact]
    public void Gyration_TwoMoleculesAcrossTheBoundary_AreJoinedWhereTheyTouch()
    {
        // Two rods of 1.2 nm meet at x = 4 in a cell of 4 nm. The second is listed from its far end, which is nearer the first one's other side.
        double[] x = [2.7, 3.1, 3.5, 3.9, 1.4, 1.0, 0.6, 0.2],
            whole = [.. x.Select(value => value < 2 ? value + 4 : value)];
        string gro = Write(
            "rods.gro",
            "rods\n8\n"
                + string.Concat(
                    x.Select((value, i) => FormattableString.Invariant($"{1 + (i / 4), 5}ROD      C{i, 5}{value, 8:F3}   1.000   1.000\n"))
                )
                + "4.0 4.0 4.0\n"
        );
        Assert.Equal(
            Math.Sqrt(whole.Average(value => Math.Pow(value - whole.Average(), 2))),
            Featurize([gro], null, "rg:all")[0][0],
            1e-12
        );
    }

    [Fact]
    public void At_AnyDistance_EqualsTheFormulaAndItsSlope() =>
        Gen.Select(Gen.Int[1, 12], Gen.Int[1, 14], Gen.Int[-50, 400])
            .Check(500, sample =>
            {
                (int n, int m, double x) = (
                    sample.Item1,
                    sample.Item1 + sample.Item2,
                    sample.Item3 % 7 == 0 ? 1 : (sample.Item3 + 0.5) / 100
                );
                var function = new RationalSwitch(0.5, 0.3, n, m);
                double r = 0.3 + (0.5 * x);
                Assert.Equal(
                    x <= 0 ? 1
                        : x == 1 ? (double)n / m
                        : (1 - Math.Pow(x, n)) / (1 - Math.Pow(x, m)),
                    function.At(r).Value,
                    1e-12
                );
                Assert.Equal(Numbers.CentralDifferences(moved => function.At(moved[0]).Value, [r])[0], function.At(r).Slope, 1e-7);
            });

    [Fact]
    public void Contacts_ByDefault_SkipNeighboursInSequence() =>
        Assert.Equal(
            73 * 74 / 2,
            FeatureSet.Create(TrajectorySet.Open([Places.SharedData("formats/ubiquitin.gro")]), ["contacts:name CA"]).Count
        );

    [Fact]
    public void Create_IndexGroups_SelectAtomsAndKeepTheirOrderInATorsion()
    {
        var options = new ReadOptions
        {
            Index = Write("index.ndx", "[ C-alpha ]\n9\n[ Phi angle ] ; reversed\n 11 9\n7   5\n[ Far ]\n23\n"),
        };
        string[] pdb = [Places.Example("ala2.pdb")];
        Numbers.AssertClose(
            Featurize(pdb, null, "torsions:phi", "distances:name CA,index 4 6 10"),
            Featurize(pdb, options, "torsions:group 'Phi angle'", "distances:group c-alpha,group 1"),
            1e-12
        );
        AssertRefused(() => Featurize(pdb, options, "rg:group Far"), "index.ndx", "atom 23");
        AssertRefused(() => Featurize(pdb, null, "rg:group Far"), "`Index`");
    }

    [Fact]
    public void Create_NoTopology_SelectsByNumberOnly()
    {
        string[] xtc = [Places.Example("run1.xtc")];
        Numbers.AssertClose(
            Featurize(xtc, new ReadOptions { Topology = Places.Example("ala2.pdb") }, "distances:name O"),
            Featurize(xtc, null, "distances:index 5 15"),
            0
        );
        AssertRefused(() => Featurize(xtc, null, "distances:heavy"), "run1.xtc", "`Topology`");
    }

    [Fact]
    public void Create_AllPairsOf50000Atoms_IsRefusedWithWhatToCut() =>
        AssertRefused(
            () => Featurize([WriteNpy("big.npy", [new double[150_000]], asCoordinates: true)], null, "distances:all"),
            "1,249,975,000 pairs",
            "Select fewer atoms"
        );
}
