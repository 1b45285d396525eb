using System.Buffers.Binary;
using DeepCV.Geometry;

namespace DeepCV.IO;

/// <summary>How a binary file stores a number. Kinds are NumPy's: f for floats, i and u for integers, b for truth values.</summary>
internal readonly record struct NumberType(char Kind, int Size, bool BigEndian)
{
    /// <summary>The type, or null if it cannot be read.</summary>
    public static NumberType? Of(char kind, int size, bool bigEndian) =>
        (kind, size) is ('f', 2 or 4 or 8) or ('i' or 'u', 1 or 2 or 4 or 8) or ('b', 1) ? new NumberType(kind, size, bigEndian) : null;

    /// <summary>The vector at a position in an array of x, y, z triples.</summary>
    public Vec3 ReadVector(ReadOnlySpan<byte> array, int index) =>
        new(Read(array, 3 * index), Read(array, (3 * index) + 1), Read(array, (3 * index) + 2));

    public (Vec3 A, Vec3 B, Vec3 C) ReadBox(ReadOnlySpan<byte> array) => (ReadVector(array, 0), ReadVector(array, 1), ReadVector(array, 2));

    /// <summary>The number at a position in an array of this type.</summary>
    public double Read(ReadOnlySpan<byte> array, int index = 0)
    {
        ReadOnlySpan<byte> bytes = array.Slice(index * Size, Size);
        ulong bits = Size switch
        {
            8 => BinaryPrimitives.ReadUInt64LittleEndian(bytes),
            4 => BinaryPrimitives.ReadUInt32LittleEndian(bytes),
            2 => BinaryPrimitives.ReadUInt16LittleEndian(bytes),
            _ => bytes[0],
        };
        int unused = 64 - (8 * Size);
        bits = BigEndian ? BinaryPrimitives.ReverseEndianness(bits) >> unused : bits;
        return (Kind, Size) switch
        {
            ('f', 8) => BitConverter.UInt64BitsToDouble(bits),
            ('f', 4) => BitConverter.UInt32BitsToSingle((uint)bits),
            ('f', _) => (double)BitConverter.UInt16BitsToHalf((ushort)bits),
            ('i', _) => (long)(bits << unused) >> unused,
            _ => bits,
        };
    }
}
