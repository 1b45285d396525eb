using System.Globalization;
using System.IO.Compression;
using System.Text;
using DeepCV.IO;

namespace DeepCV.Tests.Trajectories;

/// <summary>One small trajectory and one small table, written in every format from the formats' descriptions.</summary>
internal static class Samples
{
    public const int FrameCount = 4,
        AtomCount = 3;

    /// <summary>In nm: a = (3, 0, 0), b = (1, 4, 0), c = (0.5, -1, 5).</summary>
    public static readonly double[] Cell = [3, 0, 0, 1, 4, 0, 0.5, -1, 5];

    private static readonly double[] LengthsInAngstrom = [30, Math.Sqrt(1700), Math.Sqrt(2625)];
    private static readonly double[] Cosines =
    [
        -350 / (LengthsInAngstrom[1] * LengthsInAngstrom[2]),
        5 / LengthsInAngstrom[2],
        10 / LengthsInAngstrom[1],
    ];
    private static readonly double[] Degrees = [.. Cosines.Select(cosine => double.RadiansToDegrees(Math.Acos(cosine)))];
    private static readonly int[] Frames = [.. Enumerable.Range(0, FrameCount)],
        Atoms = [.. Enumerable.Range(0, AtomCount)];

    /// <summary>Frames are 2 ps apart, from 10 ps.</summary>
    public static Dictionary<string, byte[]> Trajectories { get; } =
        new()
        {
            ["a.xtc"] = Binary(
                true,
                Frames.SelectMany(f => (object[])[1995, AtomCount, f, 10f + (2 * f), Floats(Cell), AtomCount, Floats(Nm(f))])
            ),
            ["a.trr"] = Binary(
                true,
                Frames.SelectMany(f =>
                    (object[])[TrrHeader(0, 36, 99), Floats(new double[9]), TrrHeader(36, 0, 10 + (2 * f)), Floats(Cell), Floats(Nm(f))]
                )
            ),
            ["a.dcd"] = Dcd(),
            ["a.nc"] = NetCdfVersion1(),
            ["a.gro"] = Text(f =>
                $"Run t= {10 + (2 * f)}.0 step= 1\n    3\n"
                + Lines(a => Invariant($"    1ALA  {Name(a), 5}{a + 1, 5}{Nm(f, a, 0), 10:F5}{Nm(f, a, 1), 10:F5}{Nm(f, a, 2), 10:F5}"))
                + " 3.00000 4.00000 5.00000 0.00000 0.00000 1.00000 0.00000 0.50000 -1.00000\n"
            ),
            ["a.pdb"] = Text(f =>
                Invariant(
                    $"TITLE     t= {10 + (2 * f)}.0\nCRYST1{LengthsInAngstrom[0], 9:F3}{LengthsInAngstrom[1], 9:F3}{LengthsInAngstrom[2], 9:F3}{Degrees[0], 7:F2}{Degrees[1], 7:F2}{Degrees[2], 7:F2}\nMODEL\n"
                )
                + Lines(a =>
                    Invariant(
                        $"ATOM  {a + 1, 5}  {Name(a), -3} ALA A   1    {10 * Nm(f, a, 0), 8:F3}{10 * Nm(f, a, 1), 8:F3}{10 * Nm(f, a, 2), 8:F3}  1.00  0.00"
                    )
                )
                + "ENDMDL\n"
            ),
            ["a.xyz"] = Text(f =>
                $"3\ni = {f}, time = {10 + (2 * f)}000.0, E = -1 Lattice=\"30 0 0 10 40 0 5 -10 50\" Properties=q:R:1:species:S:1:pos:R:3\n"
                + Lines(a => Invariant($"0.1 {Name(a)} {10 * Nm(f, a, 0):F4} {10 * Nm(f, a, 1):F4} {10 * Nm(f, a, 2):F4}"))
            ),
            ["a.lammpstrj"] = Text(f =>
                $"{(f == 0 ? "ITEM: UNITS\nreal\n" : "")}ITEM: TIME\n{10 + (2 * f)}000\nITEM: TIMESTEP\n{f}\nITEM: NUMBER OF ATOMS\n3\n"
                + "ITEM: BOX BOUNDS xy xz yz pp pp pp\n0 45 10\n-10 40 5\n0 50 -10\nITEM: ATOMS id element xs ys zs\n"
                + Lines(line => ScaledAtom(f, (line + f) % AtomCount))
            ),
        };

    /// <summary>The columns x and y hold the first atom's x and y.</summary>
    public static Dictionary<string, byte[]> Tables { get; } =
        new()
        {
            ["COLVAR"] = Text(f =>
                (f == 0 ? "#! FIELDS time x y m.bias\n" : "")
                + Invariant($" {10 + (2 * f):F6} {Nm(f, 0, 0):F6} {Nm(f, 0, 1):F6} 0.500000\n")
            ),
            ["a.colvars.traj"] = Text(f =>
                (f % 2 == 0 ? "# step x y fa_x\n" : "") + Invariant($"  {500 * f}  {Nm(f, 0, 0):e8}  {Nm(f, 0, 1):e8}  1.00000000e+000\n")
            ),
            ["a.xvg"] = Text(f =>
                (f == 0 ? "# gmx\n@ xaxis  label \"Time (ns)\"\n@ s0 legend \"x\"\n@ s1 legend \"y\"\n" : "")
                + Invariant($"{0.01 + (0.002 * f):F3} {Nm(f, 0, 0):F4} {Nm(f, 0, 1):F4}\n")
            ),
            ["a.csv"] = Text(f => (f == 0 ? "time,x,y\n" : "") + Invariant($"{10 + (2 * f)},{Nm(f, 0, 0):F4},{Nm(f, 0, 1):F4}\n")),
            ["a.npy"] = Npy([FrameCount, 2], Frames.SelectMany(f => Nm(f)[..2])),
            ["a.npz"] = Zip(
                ("time", Npy([FrameCount], Frames.Select(f => 10.0 + (2 * f)))),
                ("xy", Npy([FrameCount, 2], Frames.SelectMany(f => Nm(f)[..2])))
            ),
        };

    public static Dictionary<string, byte[]> Topologies { get; } =
        new()
        {
            ["a.psf"] = Encoding.ASCII.GetBytes(
                "PSF\n\n 1 !NTITLE\n x\n\n 3 !NATOM\n"
                    + Lines(a => $" {a + 1} P1 1 ALA {Name(a)} CT -0.1 {(a == 0 ? "14.007" : "12.011")} 0")
            ),
            ["a.prmtop"] = Encoding.ASCII.GetBytes(
                "%VERSION\n%FLAG POINTERS\n%FORMAT(10I8)\n       3"
                    + string.Concat(Enumerable.Repeat("       0", 9))
                    + "\n       0       1\n"
                    + "%FLAG ATOM_NAME\n%COMMENT x\n%FORMAT(20a4)\nN   CA  C   \n%FLAG MASS\n%FORMAT(5E16.8)\n  1.40070000E+01  1.20110000E+01  1.20110000E+01\n"
                    + "%FLAG RESIDUE_LABEL\n%FORMAT(20a4)\nALA \n%FLAG RESIDUE_POINTER\n%FORMAT(10I8)\n       1\n"
            ),
        };

    /// <summary>Formats that lack the times, the cell's angles or all frames but one. Each ends with the last frame.</summary>
    public static Dictionary<string, byte[]> Others { get; } =
        new()
        {
            ["a.cif"] = Text(f =>
                (
                    f == 0
                        ? "data_a\n_cell.length_a 30\n_cell.length_b 40\n_cell.length_c 50\nloop_\n"
                            + string.Concat(
                                "label_atom_id label_comp_id label_seq_id Cartn_x Cartn_y Cartn_z pdbx_PDB_model_num"
                                    .Split(' ')
                                    .Select(key => $"_atom_site.{key}\n")
                            )
                        : ""
                ) + Lines(a => $"\"{Name(a)}\" ALA 1 {InAngstrom(f, a, 8)} {f + 1}")
            ),
            ["a.data"] = Encoding.ASCII.GetBytes(
                "title\n\n3 atoms\n1 bonds\n0 30 xlo xhi\n-10 30 ylo yhi\n0 50 zlo zhi\n\nMasses\n\n1 12.011\n\nAtoms # full\n\n"
                    + Lines(a => $"{3 - a} 1 1 0.0 {InAngstrom(3, 2 - a, 8)}")
                    + "\nBonds\n\n1 1 2 3\n"
            ),
            ["a.rst7"] = Encoding.ASCII.GetBytes(
                $"title\n    3  0.1E+02\n{InAngstrom(3, 0, 12)}{InAngstrom(3, 1, 12)}\n{InAngstrom(3, 2, 12)}\n  30.0000000  40.0000000  50.0000000  90.0000000  90.0000000  90.0000000\n"
            ),
            ["a.mdcrd"] = Text(f =>
                (f == 0 ? "title\n" : "") + string.Concat(Atoms.Select(a => InAngstrom(f, a, 8))) + "\n  30.000  40.000  50.000\n"
            ),
            ["a.h5"] = Hdf5(),
        };

    public static byte[] Bzip2(byte[] bytes)
    {
        using var packed = new MemoryStream();
        using (
            var bzip2 = SharpCompress.Compressors.BZip2.BZip2Stream.Create(
                packed,
                SharpCompress.Compressors.CompressionMode.Compress,
                false
            )
        )
        {
            bzip2.Write(bytes);
        }

        return packed.ToArray();
    }

    public static double[] Nm(int frame) => [.. Enumerable.Range(0, 3 * AtomCount).Select(i => Nm(frame, i / 3, i % 3))];

    public static byte[] Gzip(byte[] bytes)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Optimal))
        {
            gzip.Write(bytes);
        }

        return packed.ToArray();
    }

    public static byte[] Npy(long[] shape, IEnumerable<double> values)
    {
        using var stream = new MemoryStream();
        NpyHeader.Write(stream, shape);
        return [.. stream.ToArray(), .. values.SelectMany(BitConverter.GetBytes)];
    }

    public static byte[] Zip(params (string Name, byte[] Bytes)[] arrays)
    {
        using var packed = new MemoryStream();
        using (var zip = new ZipArchive(packed, ZipArchiveMode.Create))
        {
            foreach ((string name, byte[] bytes) in arrays)
            {
                ZipArchiveEntry entry = zip.CreateEntry(name + ".npy");
                entry.LastWriteTime = new DateTimeOffset(2020, 1, 1, 0, 0, 0, TimeSpan.Zero);
                using Stream member = entry.Open();
                member.Write(bytes);
            }
        }

        return packed.ToArray();
    }

    private static double Nm(int frame, int atom, int axis) => (125 + (311 * atom) + (73 * axis * (atom + 1)) + (17 * frame)) / 1000.0;

    private static string InAngstrom(int frame, int atom, int width) =>
        string.Concat(Atoms.Select(axis => Invariant($"{10 * Nm(frame, atom, axis):F3}").PadLeft(width)));

    private static byte[] Hdf5()
    {
        using var stream = new MemoryStream();
        new PureHDF.H5File
        {
            ["coordinates"] = new PureHDF.H5Dataset(Frames.SelectMany(Nm).ToArray(), fileDims: [FrameCount, AtomCount, 3]),
            ["cell_lengths"] = new PureHDF.H5Dataset(Frames.SelectMany(_ => new float[] { 3, 4, 5 }).ToArray(), fileDims: [FrameCount, 3]),
        }.Write(stream);
        return stream.ToArray();
    }

    private static string Name(int atom) =>
        atom switch
        {
            0 => "N",
            1 => "CA",
            _ => "C",
        };

    private static string Invariant(FormattableString text) => text.ToString(CultureInfo.InvariantCulture);

    private static string Lines(Func<int, string> line) => string.Concat(Atoms.Select(atom => line(atom) + "\n"));

    private static byte[] Text(Func<int, string> frame) => Encoding.ASCII.GetBytes(string.Concat(Frames.Select(frame)));

    private static object[] Floats(IEnumerable<double> values) => [.. values.Select(value => (object)(float)value)];

    private static string ScaledAtom(int frame, int atom)
    {
        double c = Nm(frame, atom, 2) / 5,
            b = (Nm(frame, atom, 1) + c) / 4;
        return Invariant($"{10 * (atom + 1)} {Name(atom)[0]} {(Nm(frame, atom, 0) - b - (0.5 * c)) / 3:F8} {b:F8} {c:F8}");
    }

    private static byte[] Binary(bool bigEndian, IEnumerable<object> items) =>
        [
            .. items.SelectMany(item =>
                item switch
                {
                    object[] nested => Binary(bigEndian, nested),
                    string text => Encoding.ASCII.GetBytes(text),
                    _ => (
                        item switch
                        {
                            int i => BitConverter.GetBytes(i),
                            float f => BitConverter.GetBytes(f),
                            _ => BitConverter.GetBytes((double)item),
                        }
                    )
                        is var bytes
                    && bigEndian
                        ? Enumerable.Reverse(bytes)
                        : bytes,
                }
            ),
        ];

    private static object[] TrrHeader(int positions, int forces, float time) =>
        [1993, 13, 12, "GMX_trn_file", 0, 0, positions, 0, 0, 0, 0, positions, 0, forces, AtomCount, 0, 0, time, 0f];

    private static byte[] Dcd()
    {
        static object[] Record(params object[] items) => [Binary(false, items).Length, items, Binary(false, items).Length];
        return Binary(
            false,
            [
                Record("CORD", FrameCount, 5000, 1000, 0, 0, 0, 0, 0, 0, (float)(0.002 / 0.04888821), 1, 0, 0, 0, 0, 0, 0, 0, 0, 24),
                Record(1, "title".PadRight(80)),
                Record(AtomCount),
                .. Frames.Select(f =>
                    (object[])
                        [
                            Record(LengthsInAngstrom[0], Cosines[2], LengthsInAngstrom[1], Cosines[1], Cosines[0], LengthsInAngstrom[2]),
                            .. Enumerable.Range(0, 3).Select(axis => Record(Floats(Atoms.Select(a => 10 * Nm(f, a, axis))))),
                        ]
                ),
            ]
        );
    }

    private static byte[] NetCdfVersion1()
    {
        static object[] Word(string text) => [text.Length, text.PadRight((text.Length + 3) / 4 * 4, '\0')];
        static object[] Variable(string name, object[] dimensions, int size, int begin) =>
            [Word(name), dimensions.Length, dimensions, 0, 0, 5, size, begin];
        object[] Header(int start) =>
            [
                "CDF\u0001",
                FrameCount,
                10,
                3,
                Word("frame"),
                0,
                Word("atom"),
                AtomCount,
                Word("spatial"),
                3,
                12,
                1,
                Word("Conventions"),
                2,
                Word("AMBER"),
                11,
                4,
                Variable("time", [0], 4, start),
                Variable("coordinates", [0, 1, 2], 36, start + 4),
                Variable("cell_lengths", [0, 2], 12, start + 40),
                Variable("cell_angles", [0, 2], 12, start + 52),
            ];
        return Binary(
            true,
            [
                Header(Binary(true, Header(0)).Length),
                .. Frames.Select(f =>
                    (object[])[10f + (2 * f), Floats(Nm(f).Select(nm => 10 * nm)), Floats(LengthsInAngstrom), Floats(Degrees)]
                ),
            ]
        );
    }
}
