using System.Text.Json.Nodes;
using DeepCV.Geometry;
using DeepCV.Trajectories;

namespace DeepCV.Tests.Trajectories;

/// <summary>Files that many programs wrote, from the Chemfiles test data, beside what other readers make of them.</summary>
public class FormatSampleTests : Scratch
{
    private const string ReadWithPeers = """
        import json, sys, numpy as np, mdtraj as md, MDAnalysis as mda

        def by_mdtraj(path):
            atoms = md.Topology()
            if ".pdb" not in path and ".gro" not in path:
                with md.open(path) as f:
                    residue = atoms.add_residue("X", atoms.add_chain())
                    for _ in range(f.read(1)[0].shape[1]):
                        atoms.add_atom("X", None, residue)
            t = md.load(path, top=atoms) if atoms.n_atoms else md.load(path, no_boxchk=True) if ".pdb" in path else md.load(path)
            cells = [None] * len(t) if t.unitcell_lengths is None else np.nan_to_num(np.hstack([t.unitcell_lengths, t.unitcell_angles])).tolist()
            if "cell_shapes" in path and path.endswith(".trr"):
                cells[2] = None  # This frame has no box, and MDTraj gives whatever was in memory.
            return t.xyz.reshape(len(t), -1).tolist(), cells

        def by_mdanalysis(path):
            reader = mda.coordinates.core.reader(path)
            frames = [((ts.positions / 10).ravel().tolist(), None if ts.dimensions is None else (ts.dimensions / [10, 10, 10, 1, 1, 1]).tolist()) for ts in reader]
            return list(zip(*frames))

        result = {name: globals()["by_" + peer](f"{sys.argv[1]}/{name}") for peer, name in (word.split(":") for word in sys.argv[2:])}
        json.dump(result, open("peers.json", "w"))
        """;

    private static string Sample(string name) => Places.SharedData($"formats/{name}");

    private static double[] LengthsAndAngles(UnitCell cell)
    {
        static double Degrees(Vec3 u, Vec3 v) => double.RadiansToDegrees(Math.Acos(u.Direction.Dot(v.Direction)));
        return [cell.A.Length, cell.B.Length, cell.C.Length, Degrees(cell.B, cell.C), Degrees(cell.A, cell.C), Degrees(cell.A, cell.B)];
    }

    [Fact]
    public void Read_Samples_GivesTheFramesCoordinatesAndCellsOfMdtrajOrMdanalysis()
    {
        string[] cases = """
            mdtraj:1bcu.pdb mdtraj:1npc.pdb.gz mdtraj:atom-id-0.pdb mdtraj:insertion-code.pdb mdtraj:psfgen-output.pdb mdtraj:short-atom.pdb
            mdtraj:cell_shapes.xtc mdtraj:large_diff.xtc mdtraj:cell_shapes.trr mdtraj:cell_shapes_d.trr mdtraj:water.trr
            mdtraj:4d-dynamic.dcd mdtraj:fixed-atoms.dcd mdtraj:mrmd_h2so4-32bit-be.dcd mdtraj:mrmd_h2so4-64bit-le.dcd mdtraj:water.dcd
            mdtraj:triclinic-namd.dcd mdtraj:triclinic-octane-cos.dcd
            mdtraj:no-cell.nc mdtraj:water.nc mdtraj:no-final-line.gro mdtraj:ubiquitin.gro mdanalysis:spaces.xyz mdanalysis:trajectory.xyz
            """.Split([' ', '\n'], StringSplitOptions.RemoveEmptyEntries);
        Places.Python("mdtraj", "", Folder);
        Places.Python("MDAnalysis", ReadWithPeers, Folder, [Places.SharedData("formats"), .. cases]);
        Assert.All(JsonNode.Parse(File.ReadAllText(In("peers.json"))).AsObject(), sample =>
        {
            List<StoredFrame> frames = Frames.Read(Sample(sample.Key));
            Assert.Equal(sample.Value[0].AsArray().Count, frames.Count);
            foreach ((int index, StoredFrame frame) in frames.Index())
            {
                Numbers.AssertRelative([.. sample.Value[0][index].AsArray().Select(value => (double)value)], frame.Values, 1e-6);
                double[]? cell = sample.Value[1][index]?.AsArray().Select(value => (double)value).ToArray();
                Assert.Equal(cell is null or [0, 0, 0, ..], frame.Cell is null);
                if (frame.Cell is not null)
                {
                    Numbers.AssertClose(cell, LengthsAndAngles(frame.Cell), 1e-3);
                }
            }
        });
    }

    [Theory]
    [InlineData("scaled_traj.nc")]
    [InlineData("version-5.nc")]
    public void Read_NetCdfThatNeitherPeerReadsRightly_GivesTheScaledValuesOfTheNetCdfLibrary(string name)
    {
        Places.Python(
            "netCDF4",
            """
            import sys, netCDF4, numpy as np
            file = netCDF4.Dataset(sys.argv[1])
            np.save("xyz.npy", np.array(file["coordinates"][:], dtype=float) / 10)
            np.save("cell.npy", np.array(file["cell_lengths"][:], dtype=float) / 10)
            """,
            Folder,
            Sample(name)
        );
        List<StoredFrame> frames = Frames.Read(Sample(name));
        Numbers.AssertClose(ReadRows(In("xyz.npy")), frames.Select(frame => frame.Values), 1e-5);
        Numbers.AssertClose(ReadRows(In("cell.npy")), frames.Select(frame => LengthsAndAngles(frame.Cell)[..3]), 1e-6);
    }

    [Fact]
    public void Read_CharmmCell_IsASymmetricMatrixWhereThePeersSeeCosines()
    {
        // The two files hold the same numbers, and differ in the version that says how to read them.
        (StoredFrame matrix, StoredFrame cosines) = (
            Frames.Read(Sample("triclinic-octane-vectors.dcd"))[9],
            Frames.Read(Sample("triclinic-octane-cos.dcd"))[9]
        );
        UnitCell c = cosines.Cell;
        Assert.Equal(cosines.Values, matrix.Values);
        Numbers.AssertClose(
            [
                c.A.Length,
                c.B.Length,
                c.C.Length,
                c.A.Direction.Dot(c.B.Direction) / 10,
                c.A.Direction.Dot(c.C.Direction) / 10,
                c.B.Direction.Dot(c.C.Direction) / 10,
            ],
            [matrix.Cell.A.X, matrix.Cell.B.Y, matrix.Cell.C.Z, matrix.Cell.B.X, matrix.Cell.C.X, matrix.Cell.C.Y],
            1e-12
        );
    }

    [Fact]
    public void Read_ScaledLammpsDump_GivesPositionsInTheBox()
    {
        List<StoredFrame> frames = Frames.Read(Sample("nacl.lammpstrj"));
        Assert.Equal((6, 512), (frames.Count, frames[0].Values.Length / 3));
        Numbers.AssertClose([0, 0, 0, 0, 0, 0.28201], frames[0].Values[..6], 1e-6);
        Assert.Equal(2.2560801, frames[0].Cell.A.X, 1e-9);
    }

    [Theory]
    [InlineData("end-endmdl.pdb", 1, 4)]
    [InlineData("extended.xyz", 1, 192)]
    [InlineData("detect_best_pos_repr.lammpstrj", 2, 854)]
    public void Open_AtomCountChanges_IsRefusedButTheFramesBeforeCanBeUsed(string name, int frames, int atoms)
    {
        AssertRefused(
            () => TrajectorySet.Open([Sample(name)]),
            name,
            $"frame {frames} (line ",
            $"first frame has {atoms}",
            $"`End` {frames - 1}"
        );
        Assert.Equal(frames, TrajectorySet.Open([Sample(name)], new ReadOptions { End = Duration.FromFrames(frames - 1) }).FrameCount);
    }

    [Theory]
    [InlineData("triclinic-octane-cos.dcd", 0.001)]
    [InlineData("mrmd_h2so4-64bit-le.dcd", 0.002)]
    [InlineData("water.trr", 0.1)]
    [InlineData("water.nc", 0.01)]
    [InlineData("scaled_traj.nc", 0.02)]
    [InlineData("no-cell.nc", 1.0)]
    [InlineData("water.dcd", null)]
    [InlineData("nacl.lammpstrj", null)]
    public void Open_Sample_HasThisTimeStep(string name, double? ps)
    {
        TrajectorySet set = TrajectorySet.Open([Sample(name)]);
        Assert.Equal((ps, 1), (set.HasClock ? CommonStep.Of(set).Value : null, set.Runs.Count));
    }

    [Fact]
    public void ReadTopology_Samples_HaveTheirElements()
    {
        string Formula(string name) =>
            string.Join(
                ' ',
                FileFormats
                    .ReadTopology(Sample(name))
                    .Atoms.CountBy(atom => atom.Element)
                    .OrderBy(kind => kind.Key, StringComparer.Ordinal)
                    .Select(kind => kind.Key + kind.Value)
            );
        Assert.Equal("C1 O3", Formula("ligandrm.psf"));
        Assert.Equal("He9", Formula("trajectory.xyz"));

        // Ubiquitin is C378 H629 N105 O118 S1, and the file adds 58 waters.
        Assert.Equal("C378 H745 N105 O176 S1", Formula("ubiquitin.gro"));
    }
}
