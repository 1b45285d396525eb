using System.Numerics.Tensors;
using DeepCV.Geometry;
using DeepCV.IO;
using static System.Buffers.Binary.BinaryPrimitives;

namespace DeepCV.Trajectories.Formats;

/// <summary>
/// GROMACS XTC: big-endian frames of magic, atoms, step, time, nine box floats and atoms again. Up to nine atoms follow as
/// plain floats; more are packed, behind their precision, integer range, starting bit width and byte count.
/// </summary>
internal sealed class XtcReader : BinaryFrameReader
{
    public const int Magic = 1995;
    public const int MostPlainAtoms = 9;
    private const int MagicWithLongCount = 2023;
    private const int StepOffset = 8;
    private const int TimeOffset = 12;
    private const int BoxOffset = 16;
    private const int SecondCountOffset = 52;
    private const int HeaderSize = 56;
    private const int PackingSize = 32;
    private static readonly NumberType Real = new('f', 4, BigEndian: true);

    private readonly XtcDecoder _decoder = new();
    private long _dataOffset;
    private long _dataSize;
    private long _nextOffset;

    public XtcReader(string path)
        : base(path) => HasSinglePrecisionTime = true;

    public override UnitCell? Read(ReadOnlySpan<int> items, Span<double> values)
    {
        int needed = items.IsEmpty ? 0 : TensorPrimitives.Max(items) + 1;
        long end = _dataOffset + Math.Min(_dataSize, XtcDecoder.MostBytes(needed));
        ReadOnlySpan<byte> frame = File.Read(Offset, end - Offset);
        ReadOnlySpan<byte> data = frame[(int)(_dataOffset - Offset)..];
        Span<Vec3> positions = Frame.AsVectors(values);
        if (AtomCount <= MostPlainAtoms)
        {
            for (int i = 0; i < items.Length; i++)
            {
                positions[i] = Real.ReadVector(data, items[i]);
            }
        }
        else if (!_decoder.TryDecode(frame.Slice(HeaderSize, PackingSize), data, AtomCount, needed, items, positions))
        {
            throw Error("the packed coordinates are damaged.");
        }

        return CellOf(Real.ReadBox(frame[BoxOffset..]));
    }

    protected override void ReadHeader()
    {
        if (!File.Holds(0, 8) || ReadInt32BigEndian(File.Read(0, 4)) is not (Magic or MagicWithLongCount))
        {
            throw HeaderError(0, "not an XTC file.");
        }

        AtomCount = CheckedAtomCount(ReadInt32BigEndian(File.Read(4, 4)), 4);
    }

    protected override bool Advance()
    {
        Offset = _nextOffset;
        if (!File.Holds(Offset, HeaderSize))
        {
            return Offset != File.Length && StopAtCutOff();
        }

        ReadOnlySpan<byte> header = File.Read(Offset, HeaderSize);
        int magic = ReadInt32BigEndian(header);
        if (magic is not (Magic or MagicWithLongCount))
        {
            return StopAtMissingFrame();
        }

        if (ReadInt32BigEndian(header[4..]) != AtomCount || ReadInt32BigEndian(header[SecondCountOffset..]) != AtomCount)
        {
            throw Error($"the atom count differs from the first frame's {AtomCount:N0}. The file is damaged, or joins different systems.");
        }

        Step = ReadUInt32BigEndian(header[StepOffset..]);
        Time = ReadSingleBigEndian(header[TimeOffset..]);
        _dataOffset = Offset + HeaderSize;
        _dataSize = 12L * AtomCount;
        if (AtomCount > MostPlainAtoms)
        {
            long countOffset = _dataOffset + PackingSize;
            _dataOffset = countOffset + (magic == Magic ? 4 : 8);
            if (_dataOffset > File.Length)
            {
                return StopAtCutOff();
            }

            _dataSize = magic == Magic ? ReadInt32BigEndian(File.Read(countOffset, 4)) : ReadInt64BigEndian(File.Read(countOffset, 8));

            // An atom takes at least two bits.
            if (_dataSize < AtomCount / 4 || _dataSize > (XtcDecoder.MostBytesPerAtom * AtomCount) + 8)
            {
                throw Error($"{_dataSize} bytes cannot hold {Wording.Count(AtomCount, "atom")}; the file is damaged.");
            }
        }

        long paddedSize = (_dataSize + 3) & ~3L;
        _nextOffset = _dataOffset + paddedSize;
        return _nextOffset <= File.Length || StopAtCutOff();
    }
}
