using System.Runtime.CompilerServices;
using DeepCV.Geometry;
using static System.Buffers.Binary.BinaryPrimitives;

namespace DeepCV.Trajectories.Formats;

/// <summary>
/// Unpacks XTC coordinates. The stream alternates a whole position with a run of small steps, each three integers packed as
/// one mixed-radix number. The steps' radix adapts along a fixed ladder.
/// </summary>
internal sealed class XtcDecoder
{
    public const int FirstRung = 9;
    private const int LongestRun = 10;

    /// <summary>Above this range the three axes of a whole position are stored apart.</summary>
    public const uint LargestJointRange = 0xFFFFFF;

    /// <summary>Three full integers, and the six bits that start a run.</summary>
    public const long MostBytesPerAtom = 13;

    /// <summary>The radix whose cube fits in as many bits as the index, about 2^(i/3). The format fixes the irregular ones too.</summary>
    // csharpier-ignore
    private static readonly uint[] Ladder =
    [
        0, 0, 0, 0, 0, 0, 0, 0, 0, 8, 10, 12, 16, 20, 25, 32, 40, 50, 64, 80, 101, 128, 161, 203, 256, 322, 406, 512, 645, 812, 1024,
        1290, 1625, 2048, 2580, 3250, 4096, 5060, 6501, 8192, 10321, 13003, 16384, 20642, 26007, 32768, 41285, 52015, 65536, 82570,
        104031, 131072, 165140, 208063, 262144, 330280, 416127, 524287, 660561, 832255, 1048576, 1321122, 1664510, 2097152, 2642245,
        3329021, 4194304, 5284491, 6658042, 8388607, 10568983, 13316085, 16777216,
    ];

    private Triple[] _grid = [];

    /// <summary>The first atoms lie within so many bytes. The run that holds the last is read to its end.</summary>
    public static long MostBytes(int atoms) => (MostBytesPerAtom * (atoms + LongestRun)) + 8;

    /// <summary>Decodes as far as the last atom wanted. Returns false when the data contradicts itself.</summary>
    /// <param name="packing">The precision, three minima, three maxima and the starting rung.</param>
    /// <param name="data">The bit stream.</param>
    /// <param name="atomCount">Atoms in the frame.</param>
    /// <param name="needed">One more than the last atom wanted.</param>
    /// <param name="atoms">The atoms wanted.</param>
    /// <param name="positions">Their positions in nm.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryDecode(
        ReadOnlySpan<byte> packing,
        ReadOnlySpan<byte> data,
        int atomCount,
        int needed,
        ReadOnlySpan<int> atoms,
        Span<Vec3> positions
    )
    {
        float precision = ReadSingleBigEndian(packing);
        Triple min = Triple.Read(packing[4..]);
        Triple max = Triple.Read(packing[16..]);
        int firstRung = ReadInt32BigEndian(packing[28..]);
        bool hasPrecision = precision > 0 && float.IsNormal(precision);
        if (!hasPrecision || !TryUnpack(data, min, max, firstRung, atomCount, needed))
        {
            return false;
        }

        // In float32, as GROMACS does it, so that every program sees the same coordinates.
        float step = 1 / precision;
        for (int i = 0; i < atoms.Length; i++)
        {
            Triple point = _grid[atoms[i]];
            if (point.X < min.X || point.X > max.X || point.Y < min.Y || point.Y > max.Y || point.Z < min.Z || point.Z > max.Z)
            {
                return false;
            }

            positions[i] = new Vec3(point.X * step, point.Y * step, point.Z * step);
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryUnpack(ReadOnlySpan<byte> data, Triple min, Triple max, int rung, int atomCount, int needed)
    {
        if (_grid.Length < needed + LongestRun)
        {
            _grid = new Triple[needed + LongestRun];
        }

        uint rangeX = (uint)(max.X - min.X + 1);
        uint rangeY = (uint)(max.Y - min.Y + 1);
        uint rangeZ = (uint)(max.Z - min.Z + 1);
        if (rangeX == 0 || rangeY == 0 || rangeZ == 0)
        {
            return false;
        }

        int jointBits = (rangeX | rangeY | rangeZ) > LargestJointRange ? 0 : BitLength((UInt128)rangeX * rangeY * rangeZ);
        var bits = new BitReader(data);
        Triple[] grid = _grid;
        int atom = 0;
        int run = 0;
        while (atom < needed)
        {
            Triple fromMin =
                jointBits > 0
                    ? bits.ReadTriple(jointBits, rangeY, rangeZ)
                    : new Triple((int)bits.Read(BitLength(rangeX)), (int)bits.Read(BitLength(rangeY)), (int)bits.Read(BitLength(rangeZ)));
            Triple whole = min + fromMin;

            // A set bit announces a new length of run, packed with a change of rung from -1 to 1.
            int rungChange = 0;
            if (bits.Read(1) == 1)
            {
                (run, rungChange) = Math.DivRem((int)bits.Read(5), 3);
                rungChange--;
            }

            if (atom + run >= atomCount || (run > 0 && (rung < FirstRung || rung >= Ladder.Length)))
            {
                return false;
            }

            // The first step of a run comes before the whole position: in water that puts the oxygen first.
            grid[atom + Math.Min(run, 1)] = whole;
            Triple previous = whole;
            for (int k = 0; k < run; k++)
            {
                uint radix = Ladder[rung];
                int centre = -(int)(radix / 2);
                previous += bits.ReadTriple(rung, radix, radix) + new Triple(centre, centre, centre);
                grid[k == 0 ? atom : atom + k + 1] = previous;
            }

            atom += run + 1;
            rung += rungChange;
        }

        return !bits.Overran && (atom < atomCount || bits.BytesLeft == 0);
    }

    private static int BitLength(UInt128 value) => 128 - (int)UInt128.LeadingZeroCount(value);

    private readonly record struct Triple(int X, int Y, int Z)
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Triple operator +(Triple a, Triple b) => new(a.X + b.X, a.Y + b.Y, a.Z + b.Z);

        public static Triple Read(ReadOnlySpan<byte> bytes) =>
            new(ReadInt32BigEndian(bytes), ReadInt32BigEndian(bytes[4..]), ReadInt32BigEndian(bytes[8..]));
    }

    /// <summary>Reads the most significant bit first, and zeros past the end.</summary>
    private ref struct BitReader(ReadOnlySpan<byte> data)
    {
        private const int MostBits = 56;
        private readonly ReadOnlySpan<byte> _data = data;
        private long _position;

        public readonly bool Overran => BytesLeft < 0;

        public readonly long BytesLeft => _data.Length - ((_position + 7) >> 3);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public ulong Read(int count)
        {
            long start = _position >> 3;
            ulong window = start + 8 <= _data.Length ? ReadUInt64BigEndian(_data[(int)start..]) : Tail(_data, start);
            ulong value = (window << (int)(_position & 7)) >> (64 - count);
            _position += count;
            return value;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Triple ReadTriple(int count, uint radixY, uint radixZ)
        {
            if (count <= MostBits)
            {
                (ulong xy, ulong z) = Math.DivRem(ReadLowBytesFirst(count), radixZ);
                (ulong x, ulong y) = Math.DivRem(xy, radixY);
                return new Triple((int)x, (int)y, (int)z);
            }

            ulong low = ReadLowBytesFirst(MostBits);
            return SplitWide(low, ReadLowBytesFirst(count - MostBits), radixY, radixZ);
        }

        private static Triple SplitWide(ulong low, ulong high, uint radixY, uint radixZ)
        {
            (UInt128 xy, UInt128 z) = UInt128.DivRem(((UInt128)high << MostBits) | low, radixZ);
            (UInt128 x, UInt128 y) = UInt128.DivRem(xy, radixY);
            return new Triple((int)x, (int)y, (int)z);
        }

        private static ulong Tail(ReadOnlySpan<byte> data, long start)
        {
            ulong window = 0;
            for (long i = start; i < start + 8; i++)
            {
                window = (window << 8) | (i < data.Length ? data[(int)i] : 0UL);
            }

            return window;
        }

        /// <summary>A packed number is stored low byte first, and its last byte may be short.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private ulong ReadLowBytesFirst(int count)
        {
            int wholeBits = count & ~7;
            ulong raw = Read(count);
            ulong wholeBytes = ReverseEndianness(raw << (64 - count)) & ((1UL << wholeBits) - 1);
            return wholeBytes | ((raw & ((1UL << (count & 7)) - 1)) << wholeBits);
        }
    }
}
