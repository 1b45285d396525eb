using DeepCV.Geometry;
using DeepCV.IO;
using static System.Buffers.Binary.BinaryPrimitives;

namespace DeepCV.Trajectories.Formats;

/// <summary>
/// GROMACS TRR: big-endian frames whose header gives the sizes of the box, virial, pressure, position, velocity and force blocks.
/// Those sizes also tell single from double precision. Frames without positions are passed over.
/// </summary>
internal sealed class TrrReader(string path) : BinaryFrameReader(path)
{
    private const int Magic = 1993;
    private const int SizesOffset = 24;
    private const int AtomCountOffset = 64;
    private const int StepOffset = 68;
    private const int TimeOffset = 76;

    // The blocks that a header gives the sizes of, in order: ir, e, box, vir, pres, top, sym, x, v, f.
    private const int BoxBlock = 2;
    private const int PressureBlock = 4;
    private const int PositionsBlock = 7;
    private const int Blocks = 10;

    private NumberType _real;
    private long _boxOffset;
    private long _positionsOffset;
    private long _nextOffset;
    private long _withoutPositions;

    public override UnitCell? Read(ReadOnlySpan<int> items, Span<double> values)
    {
        ReadVectors(_real, _positionsOffset, items, 1, values);
        return _boxOffset < 0 ? null : CellOf(_real.ReadBox(File.Read(_boxOffset, 9 * _real.Size)));
    }

    protected override void ReadHeader()
    {
        if (!File.Holds(0, TimeOffset) || ReadInt32BigEndian(File.Read(0, 4)) != Magic)
        {
            throw HeaderError(0, "not a TRR file.");
        }

        AtomCount = CheckedAtomCount(ReadInt32BigEndian(File.Read(AtomCountOffset, 4)), AtomCountOffset);
    }

    protected override bool Advance()
    {
        bool hasPositions;
        do
        {
            Offset = _nextOffset;
            if (!File.Holds(Offset, TimeOffset))
            {
                NotePassedFrames();
                return Offset != File.Length && StopAtCutOff();
            }

            ReadOnlySpan<byte> header = File.Read(Offset, TimeOffset);
            if (ReadInt32BigEndian(header) != Magic)
            {
                return StopAtMissingFrame();
            }

            long[] sizes = BlockSizes(header);
            long realSize =
                sizes[BoxBlock] > 0 ? sizes[BoxBlock] / NumbersIn(BoxBlock) : sizes[PositionsBlock..].Max() / NumbersIn(PositionsBlock);
            bool sizesFit = sizes.Index().All(block => block.Item == 0 || block.Item == realSize * NumbersIn(block.Index));
            if (ReadInt32BigEndian(header[AtomCountOffset..]) != AtomCount || realSize is not (4 or 8) || !sizesFit)
            {
                throw Error($"the header's sizes do not fit {Wording.Count(AtomCount, "atom")}; the file is damaged.");
            }

            // The time and lambda lie between the header and the blocks.
            _real = new NumberType('f', (int)realSize, BigEndian: true);
            long blocksOffset = Offset + TimeOffset + (2 * realSize);
            _boxOffset = sizes[BoxBlock] > 0 ? blocksOffset : -1;
            _positionsOffset = blocksOffset + sizes[..PositionsBlock].Sum();
            _nextOffset = blocksOffset + sizes.Sum();
            hasPositions = sizes[PositionsBlock] > 0;
            _withoutPositions += hasPositions ? 0 : 1;
            if (_nextOffset > File.Length)
            {
                return StopAtCutOff();
            }
        } while (!hasPositions);

        Step = ReadUInt32BigEndian(File.Read(Offset + StepOffset, 4));
        Time = _real.Read(File.Read(Offset + TimeOffset, _real.Size));
        HasSinglePrecisionTime = _real.Size == 4;
        return true;
    }

    private void NotePassedFrames()
    {
        if (_withoutPositions > 0)
        {
            Notes.Add($"{Path}: {Wording.Count(_withoutPositions, "frame")} with only velocities or forces cannot be used.");
        }
    }

    private static long[] BlockSizes(ReadOnlySpan<byte> header)
    {
        var sizes = new long[Blocks];
        for (int block = 0; block < Blocks; block++)
        {
            sizes[block] = ReadUInt32BigEndian(header[(SizesOffset + (4 * block))..]);
        }

        return sizes;
    }

    /// <summary>The numbers in a block that is present.</summary>
    private long NumbersIn(int block) =>
        block switch
        {
            >= BoxBlock and <= PressureBlock => 9,
            >= PositionsBlock => 3L * AtomCount,
            _ => 0,
        };
}
