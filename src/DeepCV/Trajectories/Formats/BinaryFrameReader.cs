using System.Numerics.Tensors;
using DeepCV.Geometry;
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

    /// <summary>For a place where a frame should start and does not. A crash can leave zeros to the end; anything else is damage.</summary>
    protected bool StopAtMissingFrame() =>
        File.IsZeroFrom(Offset) ? StopAtCutOff() : throw Error("no frame starts here; the file is damaged.");

    /// <summary>Reads from an array of x, y, z triples, no further than the last atom wanted.</summary>
    protected void ReadVectors(NumberType type, long offset, ReadOnlySpan<int> atoms, double scale, Span<double> values)
    {
        int atomsNeeded = atoms.IsEmpty ? 0 : TensorPrimitives.Max(atoms) + 1;
        ReadOnlySpan<byte> array = File.Read(offset, 3L * type.Size * atomsNeeded);
        for (int i = 0; i < atoms.Length; i++)
        {
            Frame.AsVectors(values)[i] = scale * type.ReadVector(array, atoms[i]);
        }
    }

    protected int CheckedAtomCount(long count, long offset) =>
        count is > 0 and <= Limits.Atoms
            ? (int)count
            : throw HeaderError(offset, $"the atom count is {count}, and must be from 1 to {Limits.Atoms:N0}.");
}
