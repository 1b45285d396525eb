using System.Text;
using DeepCV.Features;
using DeepCV.Geometry;
using DeepCV.IO;
using DeepCV.Trajectories;

namespace DeepCV.Tests.Trajectories;

/// <summary>Programs that bend a format, each as its own source writes it.</summary>
public class DialectTests : Scratch
{
    private const string Cpptraj = "Cpptraj Generated dcd file.";

    [Theory]
    [InlineData("", 1, 20.45483f, double.NaN)]
    [InlineData(Cpptraj, 1, 0.001f, double.NaN)]
    [InlineData("", 1, 409.0966f, 20)]
    [InlineData("Created by OpenMM", 500, 0.04090966f, 1)]
    [InlineData("REMARK CORD DCD file created by CP2K version 2024.1", 10, 0.5f, 0.005)]
    public void Dcd_TimeStep_IsTrueOrAbsent(string title, int stepsInFrame, float delta, double ps)
    {
        List<StoredFrame> frames = Frames.Read(Dcd(title, stepsInFrame, delta, 24, [40, 90, 40, 90, 90, 40]));
        Assert.Equal(ps, frames[1].TimePs - frames[0].TimePs, 1e-9);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Dcd_OctahedronOfCpptraj_HasAmbersOrientation(bool asMatrix)
    {
        // The symmetric matrix of a cell with edges of 40 Å and cosines of -1/3.
        double off = -40 / Math.Sqrt(27),
            on = -5 * off,
            cosine = -1 / 3.0;
        string path = Dcd(Cpptraj, 1, 0.001f, 35, asMatrix ? [on, off, on, off, off, on] : [40, cosine, 40, cosine, cosine, 40]);
        UnitCell cell = Frames.Read(path)[0].Cell;
        Numbers.AssertClose(
            [4, 0, 0, -4 / 3.0, 4 * Math.Sqrt(8) / 3, 0],
            [cell.A.X, cell.A.Y, cell.A.Z, cell.B.X, cell.B.Y, cell.B.Z],
            1e-9
        );
        Assert.Equal(asMatrix, WarningsOn(path).Contains("orientation", StringComparison.Ordinal));
    }

    [Fact]
    public void Xyz_OfIPi_IsInItsOwnUnits()
    {
        StoredFrame frame = Frames.Read(
            Write(
                "a.xyz",
                "2\n# CELL(abcABC):   20.0 20.0 30.0  90.0 90.0 90.0  Step:  0  Bead:  0 positions{atomic_unit}  cell{angstrom}\nO 0 0 0\nH 1.8897261 0 0\n"
            )
        )[0];
        Assert.Equal(0.1, frame.Values[3], 1e-8);
        Assert.Equal(3, frame.Cell.C.Z, 1e-12);
    }

    [Theory]
    [InlineData("a.xyz", "2\n 3.0 3.0 3.0\nX 0.05 0.00 0.00\nX 2.90 0.00 0.00\n", "DUMPATOMS")]
    [InlineData(
        "a.dump",
        "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n1\nITEM: BOX BOUNDS pp pp pp\n0 30\n0 30\n0 30\nITEM: ATOMS type x y z\n1 0 0 0\n",
        "sort id"
    )]
    public void Open_FileThatMayBeMisread_Warns(string name, string text, string warning) =>
        Assert.Contains(warning, WarningsOn(Write(name, text)), StringComparison.Ordinal);

    [Fact]
    public void Xvg_SeveralGraphs_IsRefused() =>
        AssertRefused(
            () =>
                Frames.Read(
                    Write("proj.xvg", "@ with g0\n@ yaxis label \"vec 1\"\n0 1.5\n1 2.5\n&\n@ with g1\n@ yaxis label \"vec 2\"\n0 3.5\n&\n")
                ),
            "line 8",
            "second data set"
        );

    [Fact]
    public void Table_CommentedNamesWithBlanks_KeepsThemAndTheClock()
    {
        TrajectorySet set = TrajectorySet.Open([
            Write("a.ener", "#  Step Nr.     Time[fs]     Temp[K]\n0 0.0 300.5\n1 0.5 301.5\n2 1.0 299.5\n"),
        ]);
        Assert.Equal(["Step Nr.", "Time[fs]", "Temp[K]"], set.First.Table.Names);
        Assert.Equal(0.0005, CommonStep.Of(set).Value, 1e-12);
    }

    [Theory]
    [InlineData("", "", "", 3)]
    [InlineData("", "TER\n", "", 6)]
    [InlineData("PROA", "", "PROB", 6)]
    public void Pdb_ChainsOfOneName_HaveContactsAtTheirEnds(string first, string between, string second, int contacts)
    {
        string path = Write(
            "a.pdb",
            PdbAtom("1", first) + PdbAtom("2", first) + between + PdbAtom("3", second) + PdbAtom("4", second) + PdbAtom("5", second)
        );
        Assert.Equal(contacts, FeatureSet.Create(TrajectorySet.Open([path]), ["contacts:all"]).Count);
    }

    [Fact]
    public void Pdb_HexadecimalResiduesOfVmd_CountOn()
    {
        int[] numbers = [.. Enumerable.Range(9999, 20), 1];
        string path = Write("a.pdb", string.Concat(numbers.Select(number => PdbAtom(number > 9999 ? $"{number:x}" : $"{number}", "WT1"))));
        Assert.Equal(numbers, FileFormats.ReadTopology(path).Atoms.Select(atom => atom.Residue.Number));
    }

    [Fact]
    public void Elements_HeavyHydrogenAndUpperCaseMetals_AreNotMistaken()
    {
        Assert.Equal(("H", "He"), (Elements.Infer("HE1", "MET", false, 4.032), Elements.Infer("HE1", "HE1", true, 4.003)));
        Assert.Equal(
            ["Na", "Ni", "C"],
            FileFormats.ReadTopology(Write("a.xyz", "3\n\nNA 0 0 0\nNI 2 0 0\nCA 4 0 0\n")).Atoms.Select(atom => atom.Element)
        );
    }

    [Theory]
    [InlineData("sim1", "sim2", true)]
    [InlineData("coords", "forces", false)]
    public void Npz_TwoArraysOfVectors_AreRunsOnlyIfNumbered(string first, string second, bool areRuns)
    {
        using (var archive = System.IO.Compression.ZipFile.Open(In("a.npz"), System.IO.Compression.ZipArchiveMode.Create))
        {
            foreach (string name in new[] { first, second })
            {
                using Stream entry = archive.CreateEntry($"{name}.npy").Open();
                NpyHeader.Write(entry, [5, 4, 3]);
                entry.Write(new byte[8 * 60]);
            }
        }

        if (areRuns)
        {
            Assert.Equal(10, Frames.Read(In("a.npz")).Count);
        }
        else
        {
            AssertRefused(() => Frames.Read(In("a.npz")), "forces (5, 4, 3)");
        }
    }

    private static string PdbAtom(string residue, string segment) =>
        $"ATOM      1  CA  ALA P{residue, 4}       1.000   2.000   3.000  1.00  0.00      {segment}\n";

    private static string WarningsOn(string path)
    {
        var log = new RunLog();
        TrajectorySet.Open([path], null, log);
        return string.Concat(log.Warnings);
    }

    /// <summary>Two frames of one atom.</summary>
    private string Dcd(string title, int stepsInFrame, float delta, int version, double[] cell)
    {
        static byte[] Record(byte[] content) =>
            [.. BitConverter.GetBytes(content.Length), .. content, .. BitConverter.GetBytes(content.Length)];
        int[] control = [2, 0, stepsInFrame, 0, 0, 0, 0, 0, 0, BitConverter.SingleToInt32Bits(delta), 1, 0, 0, 0, 0, 0, 0, 0, 0, version];
        byte[] axis = Record(new byte[4]),
            frame = [.. Record([.. cell.SelectMany(BitConverter.GetBytes)]), .. axis, .. axis, .. axis];
        File.WriteAllBytes(
            In("a.dcd"),
            [
                .. Record([.. "CORD"u8, .. control.SelectMany(BitConverter.GetBytes)]),
                .. Record([1, 0, 0, 0, .. Encoding.ASCII.GetBytes(title.PadRight(80))]),
                .. Record([1, 0, 0, 0]),
                .. frame,
                .. frame,
            ]
        );
        return In("a.dcd");
    }
}
