using DeepCV.Trajectories;
using DeepCV.Trajectories.Formats;

namespace DeepCV.Tests.Trajectories;

/// <summary>A short run of the example's peptide in water, in a dodecahedron, placed across the cell's corner.</summary>
public class GromacsTests : Scratch
{
    private static readonly string[] Specs =
    [
        "distances:protein and heavy",
        "torsions:phi,psi",
        "angles:backbone",
        "contacts:protein and heavy,separation=1",
        "com-distances:protein",
        "coordination:protein and name O,water and name OW",
        "positions:protein and heavy",
        "rmsd:backbone",
        "rg:protein,weights=mass",
    ];

    [Fact]
    public void Featurize_RawOutput_EqualsACopyMadeWholeAndMdtraj()
    {
        Simulate();
        double[][] Features(string trajectory, string topology = "md.gro") =>
            Featurize([In(trajectory)], new ReadOptions { Topology = In(topology), Reference = In("md.gro") }, Specs);
        Assert.True(
            Featurize([In("md.xtc")], new ReadOptions { Topology = In("md.gro"), Periodic = false }, "rg:protein").All(row => row[0] > 0.6),
            "the peptide should be broken"
        );

        // XTC is rounded to 1e-3 nm, and making it whole rounds it again.
        double[][] raw = Features("md.trr");
        Assert.Equal(11, raw.Length);
        Numbers.AssertClose(Features("whole.trr"), raw, 2e-5);
        Numbers.AssertClose(Features("whole.xtc"), Features("md.xtc"), 0.03);
        Numbers.AssertClose(raw, Features("md.xtc"), 0.03);

        Places.Python(
            "mdtraj",
            """
            import itertools, mdtraj as md, numpy as np
            for kind in ("xtc", "trr"):
                # MDTraj also counts the TRR's frames that hold only velocities.
                t = md.load("md." + kind, top="md.gro")[:: 2 if kind == "trr" else 1]
                heavy = [a.index for a in t.top.atoms if a.residue.index < 3 and a.element.symbol != "H"]
                circle = [f(angle(t)[1]) for angle in (md.compute_phi, md.compute_psi) for f in (np.sin, np.cos)]
                np.save(kind, np.hstack([md.compute_distances(t, list(itertools.combinations(heavy, 2))), *circle]).astype(float))
            """,
            Folder
        );
        Assert.All(["xtc", "trr"], kind =>
            Numbers.AssertClose(ReadRows(In($"{kind}.npy")), Features($"md.{kind}").Select(row => row[..49]), 2e-5)
        );

        if (Chemfiles.IsInstalled)
        {
            Numbers.AssertClose(raw, Features("md.tng", "md.tpr"), 0.03);
        }
        else
        {
            AssertRefused(() => Features("md.tng"), "md.tng", "Install the Chemfiles library");
        }

        AssertRefused(() => Features("md.xtc", "topol.top"), "topol.top", "the run's .tpr");

        // A run input has the masses of the force field, which differ from standard ones in the fifth digit.
        Numbers.AssertClose(raw, Features("md.trr", "md.tpr"), 1e-4);
        Gmx("editconf -f md.tpr -o system.gro");
        Numbers.AssertClose(raw, Features("md.trr", "system.gro"), 1e-12);
        Assert.Contains(
            "10 frames with only velocities",
            Assert.Single(TrajectorySet.Open([In("md.trr")]).First.Notes),
            StringComparison.Ordinal
        );
    }

    private void Gmx(string call, string input = "") => Gromacs.Run(Folder, call, input);

    private void Simulate()
    {
        Write("start.pdb", File.ReadAllText(Places.Example("ala2.pdb")).Replace(" C   NME", " CH3 NME", StringComparison.Ordinal));
        const string Common = "cutoff-scheme = Verlet\ncoulombtype = reaction-field\nrcoulomb = 0.9\nrvdw = 0.9\n";
        Write("em.mdp", Common + "integrator = steep\nnsteps = 100\n");
        Write(
            "md.mdp",
            Common
                + "integrator = sd\nnsteps = 200\ndt = 0.001\nconstraints = h-bonds\ntc-grps = System\ntau-t = 1\nref-t = 300\nld-seed = 1\n"
                + "nstxout = 20\nnstvout = 10\nnstxout-compressed = 20\n"
        );
        Gmx("pdb2gmx -f start.pdb -o peptide.gro -ff amber99sb-ildn -water tip3p -ignh");
        Gmx("editconf -f peptide.gro -o box.gro -bt dodecahedron -box 3");
        Gmx("solvate -cp box.gro -p topol.top -o water.gro");
        Gmx("editconf -f water.gro -o shifted.gro -translate -2.25 -2.25 -1.06");
        Gmx("grompp -f em.mdp -c shifted.gro -o em.tpr");
        Gmx("mdrun -deffnm em");
        Gmx("grompp -f md.mdp -c em.gro -o md.tpr");
        Gmx("mdrun -deffnm md");
        Gmx("mdrun -s md.tpr -deffnm again -x md.tng");
        Assert.All(["xtc", "trr"], kind =>
            Gmx($"trjconv -s md.tpr -f md.{kind} -o whole.{kind} -pbc mol -center -ur compact -novel", "Protein\nSystem\n")
        );
    }
}
