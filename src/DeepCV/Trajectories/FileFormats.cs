using DeepCV.Trajectories.Formats;

namespace DeepCV.Trajectories;

/// <summary>A file format and what it carries. Either function is null where the format lacks that part.</summary>
internal sealed record FileFormat(string Name, string[] Extensions, Func<string, FrameReader>? OpenFrames, Func<string, Topology>? ReadTopology = null);

/// <summary>Every format that can be read. A new one takes a reader and a line here.</summary>
internal static class FileFormats
{
    private static readonly FileFormat[] All =
    [
        new("XTC", [".xtc"], path => new XtcReader(path)),
        new("PDB", [".pdb", ".ent"], path => new PdbReader(path), PdbReader.ReadTopology),
        new("NumPy", [".npy"], path => new NpyReader(path)),
    ];

    public static FileFormat Of(string path)
    {
        string extension = Path.GetExtension(path).ToLowerInvariant();
        if (Array.Find(All, format => format.Extensions.Contains(extension)) is { } known)
        {
            return known;
        }

        IO.InputFile.Open(path).Dispose();
        throw new InputException($"{path}: the extension does not name a format that can be read ({string.Join(", ", All.Select(format => format.Extensions[0]))}).");
    }

    public static FrameReader OpenFrames(string path) =>
        FrameReader.Open((Of(path).OpenFrames ?? throw new InputException($"{path} is a topology and holds no frames. Give it with --top."))(path));

    public static Topology ReadTopology(string path) =>
        (Of(path).ReadTopology ?? throw new InputException(
            $"{path} does not name its atoms, so it cannot serve as --top. Give one of: {string.Join(", ", All.Where(format => format.ReadTopology is not null).Select(format => format.Name))}."))(path);
}
