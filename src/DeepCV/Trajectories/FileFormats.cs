using DeepCV.Geometry;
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
    /// <summary>Text formats may be gzipped.</summary>
    public bool IsBinary { get; init; }
}

/// <summary>Every format that can be read. A new one takes a reader and a line here.</summary>
internal static class FileFormats
{
    private static readonly string[] TableExtensions = [".csv", ".tsv", ".xvg", ".dat", ".txt", ".traj"];
    private static readonly FileFormat Table = new("table", TableExtensions, path => new TextTableReader(path));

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
        new("PSF", [".psf"], null, PsfReader.ReadTopology),
        new("AMBER topology", [".prmtop", ".parm7", ".top", ".itp"], null, PrmtopReader.ReadTopology),
        new("NumPy", [".npy"], path => new NpyReader(path)) { IsBinary = true },
        new("NumPy archive", [".npz"], path => new NpzReader(path)) { IsBinary = true },
        Table,
    ];

    private static readonly FileFormat Other = new(
        "read by Chemfiles",
        [".tng", ".tpr", ".cif", ".mmcif", ".mmtf", ".bcif", ".mol2", ".sdf", ".cml", ".cssr", ".arc", ".molden", ".trj", ".xz", ".bz2"],
        path => new ChemfilesReader(path),
        ChemfilesReader.ReadTopology
    );

    public static string OwnExtensions => ExtensionsOf(Own);

    /// <summary>In lower case, and before any .gz.</summary>
    public static string ExtensionOf(string path) => Path.GetExtension(IsGzipped(path) ? path[..^3] : path).ToLowerInvariant();

    public static FileFormat Of(string path)
    {
        string extension = ExtensionOf(path);
        FileFormat? named = Own.Append(Other).FirstOrDefault(format => format.Extensions.Contains(extension));
        FileFormat format = named is null || named == Table ? Sniff(path) : named;
        return format.IsBinary && IsGzipped(path)
            ? throw new InputException($"{path}: only text formats are read gzipped. Unpack it with gunzip.")
            : format;
    }

    public static FrameReader OpenFrames(string path)
    {
        var create = Of(path).OpenFrames ?? throw new InputException($"{path} is a topology and holds no frames. Give it with `Topology`.");
        return FrameReader.Open(create(path));
    }

    public static Topology ReadTopology(string path)
    {
        FileFormat format = Of(path);
        if (format.ReadTopology is { } read)
        {
            Topology topology = read(path);
            topology.ReadStructure = format.OpenFrames is null ? null : () => FirstStructure(path);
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

    private static bool IsGzipped(string path) => path.EndsWith(".gz", StringComparison.OrdinalIgnoreCase);

    private static FileFormat WithAtoms(string name, string[] extensions, Func<string, TextFrameReader> open) =>
        new(name, extensions, open, path => TextFrameReader.ReadTopology(open(path)));

    /// <summary>COLVAR.0, dump.run1 and AMBER's md.mdcrd say little by their names, so their first line decides.</summary>
    private static FileFormat Sniff(string path)
    {
        using var file = new IO.TextFile(path);
        ReadOnlySpan<char> line = file.MoveToText() ? file.Line : [];
        string? extension = line switch
        {
            _ when line.StartsWith("ITEM:") => ".dump",
            _ when line.StartsWith("%VERSION") => ".prmtop",
            ['C', 'D', 'F', < ' ', ..] => ".nc",
            _ => null,
        };
        if (extension is not null)
        {
            return Own.First(format => format.Extensions.Contains(extension));
        }

        bool isBinary = line.Contains('\0');
        if (!isBinary && ExtensionOf(path) is ".mdcrd" or ".crd" or ".rst7" or ".inpcrd")
        {
            throw new InputException($"{path}: AMBER's and CHARMM's text coordinates are not read. Convert the file to NetCDF or DCD.");
        }

        return isBinary ? Other : Table;
    }
}
