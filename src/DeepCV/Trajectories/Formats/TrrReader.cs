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
    private const int SizesOffset = 24,
        AtomCountOffset = 64,
        TimeOffset = 76;

    private NumberType _real;
    private long _boxOffset,
        _positionsOffset,
        _nextOffset;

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
        long positions;
        do
        {
            Offset = _nextOffset;
            if (!File.Holds(Offset, TimeOffset))
            {
                return Offset != File.Length && StopAtCutOff();
            }

            ReadOnlySpan<byte> header = File.Read(Offset, TimeOffset);
            if (ReadInt32BigEndian(header) != Magic)
            {
                return StopAtMissingFrame();
            }

            // ir, e, box, vir, pres, top, sym, x, v, f
            long[] sizes = [.. header.Slice(SizesOffset, 40).ToArray().Chunk(4).Select(size => (long)ReadUInt32BigEndian(size))];
            long realSize = sizes[2] > 0 ? sizes[2] / 9 : sizes[7..].Max() / (3L * AtomCount);
            if (
                ReadInt32BigEndian(header[AtomCountOffset..]) != AtomCount
                || realSize is not (4 or 8)
                || sizes
                    .Where(
                        (size, block) =>
                            size != 0
                            && size
                                != realSize
                                    * block switch
                                    {
                                        2 or 3 or 4 => 9,
                                        >= 7 => 3L * AtomCount,
                                        _ => 0,
                                    }
                    )
                    .Any()
            )
            {
                throw Error($"the header's sizes do not fit {Wording.Count(AtomCount, "atom")}; the file is damaged.");
            }

            _real = new NumberType('f', (int)realSize, BigEndian: true);
            long blocks = Offset + TimeOffset + (2 * realSize);
            (_boxOffset, _positionsOffset, _nextOffset, positions) = (
                sizes[2] > 0 ? blocks : -1,
                blocks + sizes[..7].Sum(),
                blocks + sizes.Sum(),
                sizes[7]
            );
            if (_nextOffset > File.Length)
            {
                return StopAtCutOff();
            }
        } while (positions == 0);

        (Time, HasSinglePrecisionTime) = (_real.Read(File.Read(Offset + TimeOffset, _real.Size)), _real.Size == 4);
        return true;
    }
}
