using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace DeepCV.IO;

/// <summary>The header of a NumPy .npy file.</summary>
internal sealed partial record NpyHeader(NumberType Type, bool ColumnMajor, long[] Shape, long DataOffset)
{
    private const int Alignment = 64;

    private static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    public static NpyHeader Read(BinaryFile file, string path)
    {
        if (!file.Holds(0, 12) || !file.Read(0, 6).SequenceEqual(Magic) || file.Read(6, 1)[0] is < 1 or > 3)
        {
            throw new InputException($"{path}, byte 0: not a NumPy .npy file.");
        }

        (int start, long length) =
            file.Read(6, 1)[0] == 1
                ? (10, (long)BinaryPrimitives.ReadUInt16LittleEndian(file.Read(8, 2)))
                : (12, BinaryPrimitives.ReadUInt32LittleEndian(file.Read(8, 4)));
        string text = Encoding.Latin1.GetString(file.Read(start, Math.Min(length, ushort.MaxValue)));
        (Match shape, Match order, Match type) = (ShapeEntry().Match(text), OrderEntry().Match(text), TypeEntry().Match(text));
        if (!shape.Success || !order.Success)
        {
            throw new InputException($"{path}, byte {start}: the .npy header is damaged.");
        }

        return new NpyHeader(
            (
                type.Success
                    ? NumberType.Of(
                        type.Groups[2].Value[0],
                        int.Parse(type.Groups[3].Value, CultureInfo.InvariantCulture),
                        type.Groups[1].Value == ">"
                    )
                    : null
            )
                ?? throw new InputException(
                    $"{path}: the array does not hold plain real numbers. Save one array for each run, as numpy.asarray(x, dtype=float)."
                ),
            order.Groups[1].Value == "True",
            [.. shape.Groups[1].Captures.Select(size => long.Parse(size.Value, CultureInfo.InvariantCulture))],
            start + length
        );
    }

    /// <summary>Starts a row-major float64 array.</summary>
    public static void Write(Stream stream, IEnumerable<long> shape)
    {
        string text = $"{{'descr': '<f8', 'fortran_order': False, 'shape': ({string.Join(", ", shape)},), }}";
        text = text.PadRight(((text.Length + 11 + Alignment - 1) / Alignment * Alignment) - 11) + "\n";
        stream.Write([.. Magic, 1, 0, (byte)text.Length, (byte)(text.Length >> 8), .. Encoding.ASCII.GetBytes(text)]);
    }

    [GeneratedRegex(@"'shape'\s*:\s*\(\s*(?:([0-9]{1,15})L?\s*(?:,\s*|(?=\))))*\)")]
    private static partial Regex ShapeEntry();

    [GeneratedRegex(@"'fortran_order'\s*:\s*(True|False)")]
    private static partial Regex OrderEntry();

    [GeneratedRegex(@"'descr'\s*:\s*'([<>|=])([a-z])([0-9]{1,2})'")]
    private static partial Regex TypeEntry();
}
