using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace DeepCV.IO;

/// <summary>The header of a NumPy .npy file.</summary>
internal sealed partial record NpyHeader(NumberType Type, bool ColumnMajor, long[] Shape, long DataOffset)
{
    private const int Alignment = 64;

    // The magic, two bytes of version and the text's length come before the text. That length has two bytes in version 1, and later four.
    private const int VersionOffset = 6;
    private const int LengthOffset = 8;
    private const int ShortPrefix = LengthOffset + 2;
    private const int LongPrefix = LengthOffset + 4;

    private static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    public static NpyHeader Read(BinaryFile file, string path)
    {
        bool hasMagic = file.Holds(0, LongPrefix) && file.Read(0, Magic.Length).SequenceEqual(Magic);
        int version = hasMagic ? file.Read(VersionOffset, 1)[0] : 0;
        if (version is < 1 or > 3)
        {
            throw new InputException($"{path}, byte 0: not a NumPy .npy file.");
        }

        int start = version == 1 ? ShortPrefix : LongPrefix;
        var lengthType = new NumberType('u', start - LengthOffset, BigEndian: false);
        long length = (long)lengthType.Read(file.Read(LengthOffset, lengthType.Size));
        string text = Encoding.Latin1.GetString(file.Read(start, Math.Min(length, ushort.MaxValue)));
        Match shape = ShapeEntry().Match(text);
        Match order = OrderEntry().Match(text);
        if (!shape.Success || !order.Success)
        {
            throw new InputException($"{path}, byte {start}: the .npy header is damaged.");
        }

        if (TypeIn(text) is not { } type)
        {
            throw new InputException(
                $"{path}: the array does not hold plain real numbers. Save one array for each run, as numpy.asarray(x, dtype=float)."
            );
        }

        long[] sizes = [.. shape.Groups[1].Captures.Select(size => long.Parse(size.Value, CultureInfo.InvariantCulture))];
        return new NpyHeader(type, ColumnMajor: order.Groups[1].Value == "True", sizes, start + length);
    }

    /// <summary>Starts a row-major array, by default of float64.</summary>
    public static void Write(Stream stream, IEnumerable<long> shape, string type = "<f8")
    {
        string text = $"{{'descr': '{type}', 'fortran_order': False, 'shape': ({string.Join(", ", shape)},), }}";
        int unpadded = ShortPrefix + text.Length + "\n".Length;
        int padding = (Alignment - (unpadded % Alignment)) % Alignment;
        text += new string(' ', padding) + "\n";
        stream.Write([.. Magic, 1, 0, (byte)text.Length, (byte)(text.Length >> 8), .. Encoding.ASCII.GetBytes(text)]);
    }

    private static NumberType? TypeIn(string text)
    {
        Match entry = TypeEntry().Match(text);
        if (!entry.Success)
        {
            return null;
        }

        int size = int.Parse(entry.Groups["size"].Value, CultureInfo.InvariantCulture);
        return NumberType.Of(entry.Groups["kind"].Value[0], size, bigEndian: entry.Groups["order"].Value == ">");
    }

    [GeneratedRegex(@"'shape'\s*:\s*\(\s*(?:([0-9]{1,15})L?\s*(?:,\s*|(?=\))))*\)")]
    private static partial Regex ShapeEntry();

    [GeneratedRegex(@"'fortran_order'\s*:\s*(True|False)")]
    private static partial Regex OrderEntry();

    [GeneratedRegex(@"'descr'\s*:\s*'(?<order>[<>|=])(?<kind>[a-z])(?<size>[0-9]{1,2})'")]
    private static partial Regex TypeEntry();
}
