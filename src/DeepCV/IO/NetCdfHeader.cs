using System.Text;

namespace DeepCV.IO;

/// <summary>A variable of a NetCDF file. Its slices along the first dimension start at Offset and lie Stride bytes apart.</summary>
internal sealed record NetCdfVariable(
    string[] Dimensions,
    long[] Shape,
    NumberType? Type,
    Dictionary<string, object> Attributes,
    long Offset,
    long SliceSize,
    bool IsRecord
)
{
    public long Stride { get; init; } = SliceSize;
}

/// <summary>The big-endian header of a classic NetCDF file: version 1, 2 (64-bit offsets) or 5 (64-bit counts too).</summary>
internal sealed class NetCdfHeader
{
    private const int DimensionsTag = 10,
        VariablesTag = 11,
        AttributesTag = 12,
        TextType = 2,
        MostItems = 1 << 20;

    private readonly BinaryFile _file;
    private readonly string _path;
    private readonly int _version;
    private long _at = 4;

    public NetCdfHeader(BinaryFile file, string path)
    {
        (_file, _path) = (file, path);
        ReadOnlySpan<byte> magic = file.Read(0, 4);
        _version = magic is [(byte)'C', (byte)'D', (byte)'F', 1 or 2 or 5]
            ? magic[3]
            : throw new InputException(
                magic[1..].SequenceEqual("HDF"u8)
                    ? $"{path} is NetCDF-4 (HDF5), which the AMBER convention excludes. Convert it with: nccopy -k 64-bit-offset IN OUT"
                    : $"{path}, byte 0: not a NetCDF file."
            );
        long records = Count();
        List<(string Name, long Length)> dimensions = List(DimensionsTag, () => (Name(), Count()));
        Attributes = ReadAttributes();
        List<(string Name, NetCdfVariable Variable)> variables = List(VariablesTag, () => (Name(), ReadVariable(dimensions)));

        // Record variables are interleaved, each padded to four bytes unless it is the only one.
        List<NetCdfVariable> interleaved = [.. variables.Select(entry => entry.Variable).Where(variable => variable.IsRecord)];
        long recordSize = interleaved.Sum(variable => interleaved.Count == 1 ? variable.SliceSize : Padded(variable.SliceSize));
        RecordCount =
            records is -1 ? null
            : records >= 0 ? records
            : throw Damaged();
        Variables = variables
            .DistinctBy(entry => entry.Name)
            .ToDictionary(
                entry => entry.Name,
                entry => entry.Variable.IsRecord ? entry.Variable with { Stride = recordSize } : entry.Variable
            );
    }

    /// <summary>Null while the file is being streamed.</summary>
    public long? RecordCount { get; }

    /// <summary>Each is text, or the first of its numbers.</summary>
    public Dictionary<string, object> Attributes { get; }

    public Dictionary<string, NetCdfVariable> Variables { get; }

    private static long Padded(long size) => (size + 3) & ~3L;

    private InputException Damaged() => new($"{_path}, byte {_at}: the NetCDF header is damaged.");

    private ReadOnlySpan<byte> Take(long count)
    {
        ReadOnlySpan<byte> bytes = count is >= 0 and <= 16 * MostItems ? _file.Read(_at, count) : throw Damaged();
        _at += Padded(count);
        return bytes;
    }

    private long Integer(int size) => (long)new NumberType('i', size, BigEndian: true).Read(Take(size));

    private long Count() => Integer(_version == 5 ? 8 : 4);

    private int SmallCount() => Count() is >= 0 and <= MostItems and var count ? (int)count : throw Damaged();

    private string Name() => Encoding.UTF8.GetString(Take(SmallCount()));

    private List<T> List<T>(int tag, Func<T> read)
    {
        (long found, int count) = (Integer(4), SmallCount());
        return found == tag || (found, count) == (0, 0) ? Repeat(count, read) : throw Damaged();
    }

    private static List<T> Repeat<T>(int count, Func<T> read)
    {
        List<T> items = [];
        while (items.Count < count)
        {
            items.Add(read());
        }

        return items;
    }

    /// <summary>Null for text.</summary>
    private NumberType? Type() =>
        Integer(4) switch
        {
            TextType => null,
            >= 1 and <= 11 and var code => new NumberType(" i iiffuuuiu"[(int)code], " 11244812488"[(int)code] - '0', BigEndian: true),
            _ => throw Damaged(),
        };

    private Dictionary<string, object> ReadAttributes() =>
        List<(string Name, object Value)>(AttributesTag, () =>
            {
                (string name, NumberType? type, int count) = (Name(), Type(), SmallCount());
                ReadOnlySpan<byte> bytes = Take((long)count * (type?.Size ?? 1));
                return (name, type is { } number && count > 0 ? number.Read(bytes) : Encoding.UTF8.GetString(bytes).TrimEnd('\0').Trim());
            })
            .DistinctBy(attribute => attribute.Name)
            .ToDictionary();

    private NetCdfVariable ReadVariable(List<(string Name, long Length)> dimensions)
    {
        const double LargestSlice = 1e12;
        List<(string Name, long Length)> shape = Repeat(SmallCount(), () =>
            SmallCount() is var id && id < dimensions.Count ? dimensions[id] : throw Damaged()
        );
        (Dictionary<string, object> attributes, NumberType? type) = (ReadAttributes(), Type());

        // The stored size saturates for large variables, so it is worked out from the shape.
        _ = Count();
        long offset = Integer(_version == 1 ? 4 : 8);
        double slice = shape.Skip(1).Aggregate((double)(type?.Size ?? 1), (size, dimension) => size * dimension.Length);
        return
            offset is >= 0 and < long.MaxValue / 2
            && slice is > 0 and < LargestSlice
            && shape.TrueForAll(dimension => dimension.Length >= 0)
            ? new NetCdfVariable(
                [.. shape.Select(d => d.Name)],
                [.. shape.Select(d => d.Length)],
                type,
                attributes,
                offset,
                (long)slice,
                shape is [(_, 0), ..]
            )
            : throw Damaged();
    }
}
