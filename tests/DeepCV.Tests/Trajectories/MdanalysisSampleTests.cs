using System.Text.Json.Nodes;
using DeepCV.Geometry;
using DeepCV.Trajectories;
using DeepCV.Trajectories.Formats;

namespace DeepCV.Tests.Trajectories;

/// <summary>The files of MDAnalysisTests, beside what MDAnalysis or MDTraj makes of them.</summary>
public class MdanalysisSampleTests : Scratch
{
    private const string ReadWithPeers = """
        import json, os, sys, numpy as np, MDAnalysis as mda, mdtraj as md

        def describe(frames, last, cell, names=None, residues=None, bonds=None):
            return dict(frames=frames, last=np.ravel(last).tolist(), cell=None if cell is None else np.ravel(cell).tolist(), names=names, residues=residues, bonds=bonds)

        def read(path, top):
            if path.endswith((".pdbx", ".h5")):
                from openmm.app import PDBxFile
                if path.endswith(".h5"):
                    run = md.load(path)
                else:
                    file = PDBxFile(path)
                    run = md.Trajectory(file.getPositions(True)._value, md.Topology.from_openmm(file.topology))
                return describe(len(run), run.xyz[-1], None if run.unitcell_vectors is None else run.unitcell_vectors[-1], residues=run.n_residues)
            if ".tpr" in path:
                atoms = mda.Universe(path).atoms
                return describe(1, [], None, atoms.names.tolist(), len(atoms.residues), len(atoms.bonds))
            if ".data" in path:
                universe = mda.Universe(path, format="DATA")
                bonds = len(universe.bonds) if hasattr(universe, "bonds") else 0
                return describe(1, universe.atoms.positions / 10, universe.trajectory.ts.triclinic_dimensions / 10, None, len(universe.residues), bonds)
            frames = (mda.Universe(top, path, format="RESTRT" if "rst7" in path else None) if top else mda.Universe(path)).trajectory
            last = frames[-1]
            has_cell = last.dimensions is not None and "mdcrd" not in path
            return describe(len(frames), last.positions / 10, last.triclinic_dimensions / 10 if has_cell else None)

        found = {}
        for path, top in zip(sys.argv[1::2], sys.argv[2::2]):
            try:
                found[path] = read(path, top)
            except Exception:
                pass
        json.dump(found, open("peers.json", "w"))
        """;

    private static string Data
    {
        get
        {
            Places.RequireLongSuite();
            string folder = Environment.GetEnvironmentVariable("DEEPCV_MDANALYSIS_DATA");
            Assert.SkipUnless(Directory.Exists(folder), "needs the folder data of MDAnalysisTests in DEEPCV_MDANALYSIS_DATA");
            return folder;
        }
    }

    [Theory]
    [InlineData("lammps/*.data*", "", 9)]
    [InlineData("*.pdbx", "", 1)]
    [InlineData("*.h5md", "", 1)]
    [InlineData("coordinates/*.h5md", "coordinates/test_topology.pdb", 1)]
    [InlineData("coordinates/*.bz2", "", 2)]
    [InlineData("Amber/ache.mdcrd*", "Amber/ache.prmtop", 2)]
    [InlineData("Amber/bala.trj", "Amber/bala.prmtop", 1)]
    [InlineData("Amber/capped-ala.mdcrd.bz2", "Amber/capped-ala.prmtop", 1)]
    [InlineData("Amber/parmed_ala2_solv.rst7", "Amber/parmed_ala2_solv.parm7", 1)]
    [InlineData("tprs/2lyz_gmx_201*.tpr", "", 3)]
    [InlineData("tprs/2lyz_gmx_2021*.tpr", "", 2)]
    [InlineData("adk_oplsaa.tpr", "", 1)]
    [InlineData("cobrotoxin.tpr", "", 1)]
    public void Read_EachFormat_AgreesWithPeers(string pattern, string top, int fewest)
    {
        string[] files = Directory.GetFiles(Data, pattern);
        _ = pattern.EndsWith(".tpr", StringComparison.Ordinal) ? Places.Program("gmx") : null;
        Assert.InRange(CompareWithPeers(files, top == "" ? "" : Path.Combine(Data, top)), fewest, files.Length);
    }

    [Fact]
    public void Read_ARunInputCutOrDamaged_GivesItsAtomsOrOneMessage()
    {
        byte[] whole = File.ReadAllBytes(Path.Combine(Data, "tprs/2lyz_gmx_2021.tpr"));
        Places.Program("gmx");
        var random = new Random(1);
        for (int trial = 0; trial < 12; trial++)
        {
            (int place, bool isCut) = (random.Next(1, whole.Length), trial % 2 == 0);
            string path = Write(
                "damaged.tpr",
                isCut ? whole[..place] : [.. whole[..place], (byte)random.Next(256), .. whole[(place + 1)..]]
            );
            int atoms = 0;
            Exception failure = Record.Exception(() => atoms = FileFormats.ReadTopology(path).Atoms.Count);
            Assert.True(
                failure is InputException ? failure.Message.StartsWith(path, StringComparison.Ordinal) : atoms == 2263,
                $"{trial}: {failure}"
            );
        }
    }

    [Fact]
    public void Read_Hdf5OfMdtraj_AgreesWithIt()
    {
        Places.Python(
            "tables",
            "import sys, mdtraj as md; md.load(sys.argv[1] + '.xtc', top=sys.argv[1] + '.gro').save('run.h5')",
            Folder,
            Path.Combine(Data, "adk_oplsaa")
        );
        Assert.Equal(1, CompareWithPeers([In("run.h5")], ""));
        Assert.Equal(100, TrajectorySet.Open([In("run.h5")]).Runs[0].Run.TimeStep, 1e-3);
    }

    [Fact]
    public void Read_ThroughChemfiles_GivesTheResiduesAndTheTriclinicCell()
    {
        string input = Path.Combine(Data, "adk_oplsaa.tpr"),
            structure = Path.Combine(Data, "adk_oplsaa.gro");
        Assert.SkipUnless(Chemfiles.IsInstalled, "needs Chemfiles");
        Assert.Equal(FileFormats.ReadTopology(structure).ResidueCount, ChemfilesReader.ReadTopology(input).ResidueCount);
        using FrameReader reader = FrameReader.Open(new ChemfilesReader(structure));
        Structure theirs = reader.ReadStructure(0);
        StoredFrame ours = Frames.Read(structure)[0];
        Numbers.AssertClose(ours.Cell.Vectors(), theirs.Cell.Vectors(), 1e-6);
        Assert.Equal(ours.Values[^1], theirs.Positions[^1].Z, 1e-6);
    }

    [Fact]
    public void Open_EveryFileThatIsNoTable_IsNotReadAsOne()
    {
        string[] tables = [".xvg", ".dat", ".txt", ".npy"];
        bool IsReadAsTable(string path)
        {
            try
            {
                return FileFormats.Of(path) == FileFormats.Table && TrajectorySet.Open([path]).First.Table is not null;
            }
            catch (InputException)
            {
                return false;
            }
        }

        Assert.DoesNotContain(Directory.GetFiles(Data, "*", SearchOption.AllDirectories), path =>
            !tables.Contains(FileFormats.ExtensionOf(path)) && IsReadAsTable(path)
        );
    }

    /// <summary>Returns how many the peers could read.</summary>
    private int CompareWithPeers(string[] files, string top)
    {
        Places.Python("MDAnalysis", ReadWithPeers, Folder, [.. files.SelectMany(file => new[] { file, top })]);
        JsonObject found = JsonNode.Parse(File.ReadAllText(In("peers.json"))).AsObject();
        foreach ((string path, JsonNode theirs) in found)
        {
            double[] NumbersOf(string key) => [.. theirs[key].AsArray().Select(value => (double)value)];
            ScannedFile file = TrajectorySet.Open([path], new ReadOptions { Topology = top == "" ? null : top, TimeStepPs = 1 }).First;
            Structure last = file.ReadStructure((int)theirs["frames"] - 1);
            Assert.Equal((int)theirs["frames"], file.Runs.Sum(run => run.Count));
            if (NumbersOf("last") is [_, ..] positions)
            {
                Numbers.AssertClose(positions, last.Positions.SelectMany(at => new[] { at.X, at.Y, at.Z }), 2e-5);
            }

            if (theirs["cell"] is not null && last.Cell is not null)
            {
                double[] cell = NumbersOf("cell");
                Numbers.AssertClose(
                    [.. cell.Chunk(3).Select(row => double.Hypot(double.Hypot(row[0], row[1]), row[2])), new UnitCell(cell).Volume],
                    [last.Cell.A.Length, last.Cell.B.Length, last.Cell.C.Length, last.Cell.Volume],
                    1e-5 * (1 + last.Cell.Volume)
                );
            }

            Assert.Equal((path, (int?)theirs["residues"]), (path, theirs["residues"] is null ? null : file.Topology.ResidueCount));
            Assert.Equal(
                (path, (int?)theirs["bonds"]),
                (
                    path,
                    theirs["bonds"] is null
                        ? null
                        : file.Topology.Bonds.DistinctBy(bond => (Math.Min(bond.A, bond.B), Math.Max(bond.A, bond.B))).Count()
                )
            );
            Assert.Equal(
                theirs["names"]?.AsArray().Select(name => (string)name),
                theirs["names"] is null ? null : file.Topology.Atoms.Select(atom => atom.Name)
            );
        }

        return found.Count;
    }
}
