using DeepCV.Geometry;
using DeepCV.IO;
using DeepCV.Trajectories.Formats;
using DeepCV.Trajectories.Tables;

namespace DeepCV.Trajectories;

/// <summary>A file format and what it carries. Either function is null where the format lacks that part.</summary>
internal sealed record FileFormat(
    string Name,
    string[] Extensions,
    Func<string, FrameReader>? OpenFrames,
    Func<string, Topology>? ReadTopology = null
)
{
    /// <summary>Text formats may be packed with gzip or bzip2.</summary>
    public bool IsBinary { get; init; }
}

/// <summary>Every format that can be read. A new one takes a reader and a line here.</summary>
internal static class FileFormats
{
    private static readonly string[] TableExtensions = [".csv", ".tsv", ".xvg", ".dat", ".txt", ".traj"];
    public static readonly FileFormat Table = new("table", TableExtensions, path => new TextTableReader(path));

    private static readonly FileFormat[] Own =
    [
        new("XTC", [".xtc"], path => new XtcReader(path)) { IsBinary = true },
        new("TRR", [".trr"], path => new TrrReader(path)) { IsBinary = true },
        new("DCD", [".dcd"], path => new DcdReader(path)) { IsBinary = true },
        new("AMBER NetCDF", [".nc", ".ncdf", ".netcdf", ".ncrst"], path => new AmberNetCdfReader(path)) { IsBinary = true },
        WithAtoms("PDB", [".pdb", ".ent"], path => new PdbReader(path)),
        WithAtoms("GRO", [".gro"], path => new GroReader(path)),
        WithAtoms("XYZ", [".xyz", ".extxyz"], path => new XyzReader(path)),
        WithAtoms("LAMMPS dump", [".lammpstrj", ".lammpsdump", ".dump"], path => new LammpsDumpReader(path)),
        WithAtoms("mmCIF", [".cif", ".mmcif", ".pdbx"], path => new MmcifReader(path)),
        WithOneFrame("LAMMPS data", [".data"], LammpsData.Read),
        WithOneFrame("GROMACS run input", [".tpr"], GromacsRunInput.Read) with
        {
            IsBinary = true,
        },
        new("AMBER restart", [".rst7", ".inpcrd", ".restrt", ".rst"], path => new SnapshotReader(path, AmberRestart.Read)),
        new("AMBER text trajectory", [".mdcrd", ".crd", ".crdbox", ".trj"], path => new MdcrdReader(path)),
        new("HDF5", [".h5", ".h5md", ".hdf5"], path => new Hdf5Reader(path), Hdf5Reader.ReadTopology) { IsBinary = true },
        new("PSF", [".psf"], null, PsfReader.ReadTopology),
        new("AMBER topology", [".prmtop", ".parm7", ".top", ".itp"], null, PrmtopReader.ReadTopology),
        new("NumPy", [".npy"], path => new NpyReader(path)) { IsBinary = true },
        new("NumPy archive", [".npz"], path => new NpzReader(path)) { IsBinary = true },
        Table,
    ];

    private static readonly FileFormat Other = new(
        "read by Chemfiles",
        [".tng", ".mmtf", ".bcif", ".mol2", ".sdf", ".cml", ".cssr", ".arc", ".molden", ".xz"],
        path => new ChemfilesReader(path),
        ChemfilesReader.ReadTopology
    );

    public static string OwnExtensions => ExtensionsOf(Own);

    /// <summary>In lower case, and before any .gz or .bz2.</summary>
    public static string ExtensionOf(string path) =>
        Path.GetExtension(IsPacked(path) ? Path.GetFileNameWithoutExtension(path) : path).ToLowerInvariant();

    public static FileFormat Of(string path)
    {
        string extension = ExtensionOf(path);
        FileFormat? named = Own.Append(Other).FirstOrDefault(format => format.Extensions.Contains(extension));
        FileFormat format = named?.Extensions[0] switch
        {
            null or ".csv" or ".data" or ".rst7" or ".mdcrd" => Sniff(path, named),
            ".cif" when MmcifReader.IsOfSmallMolecule(path) => Other,
            ".tpr" when GromacsRunInput.Program is null && Chemfiles.IsInstalled => Other,
            ".h5" when !IsPacked(path) && !Hdf5Reader.HasTopology(path) => named with { ReadTopology = null },
            _ => named,
        };
        return format.IsBinary && IsPacked(path)
            ? throw new InputException(
                $"{path}: only text formats are read compressed. Unpack it with {(path[^1] == '2' ? "bunzip2" : "gunzip")}."
            )
            : format;
    }

    public static FrameReader OpenFrames(string path, Topology? topology = null)
    {
        var create = Of(path).OpenFrames ?? throw new InputException($"{path} is a topology and holds no frames. Give it with `Topology`.");
        FrameReader reader = create(path);
        reader.Topology = topology;
        return FrameReader.Open(reader);
    }

    public static Topology ReadTopology(string path)
    {
        FileFormat format = Of(path);
        if (format.ReadTopology is { } read)
        {
            Topology topology = read(path);
            topology.ReadStructure = topology.ReadOwnStructure ??= format.OpenFrames is null ? null : () => FirstStructure(path);
            return topology;
        }

        string choices = ExtensionsOf(Own.Where(format => format.ReadTopology is not null));
        throw new InputException($"{path} does not name its atoms, so it cannot serve as `Topology`. Give one of: {choices}.");
    }

    private static Structure FirstStructure(string path)
    {
        using FrameReader reader = OpenFrames(path);
        return reader.ReadStructure(0);
    }

    private static string ExtensionsOf(IEnumerable<FileFormat> formats) =>
        string.Join(", ", formats.Select(format => format.Extensions[0]));

    private static bool IsPacked(string path) => Path.GetExtension(path).ToLowerInvariant() is ".gz" or ".bz2";

    private static FileFormat WithOneFrame(string name, string[] extensions, Func<string, Snapshot> read) =>
        new(name, extensions, path => new SnapshotReader(path, read), path => SnapshotReader.ReadTopology(path, read));

    private static FileFormat WithAtoms(string name, string[] extensions, Func<string, TextFrameReader> open) =>
        new(name, extensions, open, path => TextFrameReader.ReadTopology(open(path)));

    /// <summary>COLVAR.0, dump.run1, colvar.data and AMBER's md.crd say little by their names, so their first lines decide.</summary>
    private static FileFormat Sniff(string path, FileFormat? named)
    {
        const int Lines = 20;
        const int Characters = 200;
        using var file = new TextFile(path);
        List<string> all = [];
        while (all.Count < Lines && !all.Exists(line => line.Contains('\0')) && file.MoveNext())
        {
            all.Add(file.Line[..Math.Min(Characters, file.Line.Length)].ToString());
        }

        List<string> lines = all.FindAll(line => !string.IsNullOrWhiteSpace(line));
        bool Begins(params string[] starts) => starts.Any(start => lines.FirstOrDefault("").StartsWith(start, StringComparison.Ordinal));
        bool isBinary = lines.Exists(line => line.Contains('\0'));
        bool isAmber = !isBinary && named?.Extensions[0] is ".rst7" or ".mdcrd";
        string? extension = lines switch
        {
            _ when Begins("ITEM:") => ".dump",
            _ when Begins("%VERSION") => ".prmtop",
            [['C', 'D', 'F', < ' ', ..], ..] => ".nc",
            [[_, 'H', 'D', 'F'], ['\u001a'], ..] => ".h5",
            _ when Begins("data_") && lines.Exists(line => line.StartsWith('_')) => ".cif",
            _ when lines.Exists(line => line.Length >= 54 && line[..6] is "ATOM  " or "HETATM")
                    && ExtensionOf(path) is not (".pqr" or ".pdbqt") => ".pdb",
            _ when LammpsData.Starts(lines) => ".data",
            _ when ForeignFormats.Refusal(path, ExtensionOf(path), lines) is { } refusal => throw refusal,
            _ when isAmber && all is [_, var second, ..] && !TableHeader.IsComment(all[0]) => Cells.TryInteger(
                Cells.Split(second).FirstOrDefault(),
                out _
            )
                ? ".rst7"
                : ".mdcrd",
            _ => null,
        };
        return extension is not null ? Own.First(format => format.Extensions.Contains(extension))
            : isBinary && lines[0].Contains('\0') ? Other
            : Table;
    }
}
