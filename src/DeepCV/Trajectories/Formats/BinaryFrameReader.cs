using DeepCV.IO;

namespace DeepCV.Trajectories.Formats;

/// <summary>A reader of a binary format, whose places are byte offsets.</summary>
internal abstract class BinaryFrameReader(string path) : FrameReader(path)
{
    protected BinaryFile File { get; } = new(path);

    /// <summary>Where the current frame starts.</summary>
    protected long Offset { get; set; }

    protected override string Place => $"frame {Index} (byte {Offset})";

    public override void Dispose() => File.Dispose();

    protected InputException HeaderError(long offset, string cause) => new($"{Path}, byte {offset}: {cause}");

    protected int CheckedAtomCount(long count, long offset) => count is > 0 and <= Limits.Atoms
        ? (int)count
        : throw HeaderError(offset, $"the atom count is {count}, and must be from 1 to {Limits.Atoms:N0}.");
}
