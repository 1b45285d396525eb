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
    private const int DimensionsTag = 10;
    private const int VariablesTag = 11;
    private const int AttributesTag = 12;

    /// <summary>The count of records in a file that is being streamed.</summary>
    private const long Streaming = -1;

    // No real file comes near these, so a larger number is damage, and nothing is allocated for it.
    private const int MostItems = 1 << 20;
    private const int LargestEntry = 16 * MostItems;
    private const double LargestSlice = 1e12;

    private readonly BinaryFile _file;
    private readonly string _path;
    private readonly int _version;
    private long _at = 4;

    public NetCdfHeader(BinaryFile file, string path)
    {
        _file = file;
        _path = path;
        _version = VersionOf(file.Read(0, 4), path);
        long records = Count();
        List<(string Name, long Length)> dimensions = List(DimensionsTag, () => (Name(), Count()));
        Attributes = ReadAttributes();
        List<(string Name, NetCdfVariable Variable)> variables = List(VariablesTag, () => (Name(), ReadVariable(dimensions)));
        RecordCount = records switch
        {
            Streaming => null,
            >= 0 => records,
            _ => throw Damaged(),
        };

        // Record variables are interleaved, each padded to four bytes unless it is the only one.
        List<NetCdfVariable> interleaved = [.. variables.Select(entry => entry.Variable).Where(variable => variable.IsRecord)];
        long recordSize = interleaved is [var only] ? only.SliceSize : interleaved.Sum(variable => Padded(variable.SliceSize));
        foreach ((string name, NetCdfVariable variable) in variables)
        {
            Variables.TryAdd(name, variable.IsRecord ? variable with { Stride = recordSize } : variable);
        }
    }

    /// <summary>Null while the file is being streamed.</summary>
    public long? RecordCount { get; }

    /// <summary>Each is text, or the first of its numbers.</summary>
    public Dictionary<string, object> Attributes { get; }

    public Dictionary<string, NetCdfVariable> Variables { get; } = [];

    private static int VersionOf(ReadOnlySpan<byte> magic, string path)
    {
        if (magic is [(byte)'C', (byte)'D', (byte)'F', 1 or 2 or 5])
        {
            return magic[3];
        }

        throw new InputException(
            magic[1..].SequenceEqual("HDF"u8)
                ? $"{path} is NetCDF-4 (HDF5), which the AMBER convention excludes. Convert it with: nccopy -k 64-bit-offset IN OUT"
                : $"{path}, byte 0: not a NetCDF file."
        );
    }

    private static long Padded(long size) => (size + 3) & ~3L;

    private InputException Damaged() => new($"{_path}, byte {_at}: the NetCDF header is damaged.");

    private ReadOnlySpan<byte> Take(long count)
    {
        ReadOnlySpan<byte> bytes = count is >= 0 and <= LargestEntry ? _file.Read(_at, count) : throw Damaged();
        _at += Padded(count);
        return bytes;
    }

    private long Integer(int size) => (long)new NumberType('i', size, BigEndian: true).Read(Take(size));

    private long Count() => Integer(_version == 5 ? 8 : 4);

    private int SmallCount() => Count() is >= 0 and <= MostItems and var count ? (int)count : throw Damaged();

    private string Name() => Encoding.UTF8.GetString(Take(SmallCount()));

    private List<T> List<T>(int tag, Func<T> read)
    {
        long found = Integer(4);
        int count = SmallCount();
        bool isAbsent = found == 0 && count == 0;
        return found == tag || isAbsent ? Repeat(count, read) : throw Damaged();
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
            1 => new('i', 1, BigEndian: true),
            2 => null,
            3 => new('i', 2, BigEndian: true),
            4 => new('i', 4, BigEndian: true),
            5 => new('f', 4, BigEndian: true),
            6 => new('f', 8, BigEndian: true),
            7 => new('u', 1, BigEndian: true),
            8 => new('u', 2, BigEndian: true),
            9 => new('u', 4, BigEndian: true),
            10 => new('i', 8, BigEndian: true),
            11 => new('u', 8, BigEndian: true),
            _ => throw Damaged(),
        };

    private Dictionary<string, object> ReadAttributes() =>
        List(AttributesTag, ReadAttribute).DistinctBy(attribute => attribute.Name).ToDictionary();

    private (string Name, object Value) ReadAttribute()
    {
        string name = Name();
        NumberType? type = Type();
        int count = SmallCount();
        ReadOnlySpan<byte> bytes = Take((long)count * (type?.Size ?? 1));
        if (type is { } number && count > 0)
        {
            return (name, number.Read(bytes));
        }

        return (name, Encoding.UTF8.GetString(bytes).TrimEnd('\0').Trim());
    }

    private NetCdfVariable ReadVariable(List<(string Name, long Length)> dimensions)
    {
        List<int> ids = Repeat(SmallCount(), () => DimensionId(dimensions.Count));
        string[] names = [.. ids.Select(id => dimensions[id].Name)];
        long[] shape = [.. ids.Select(id => dimensions[id].Length)];
        Dictionary<string, object> attributes = ReadAttributes();
        NumberType? type = Type();

        // The stored size saturates for large variables, so it is worked out from the shape.
        _ = Count();
        long offset = Integer(_version == 1 ? 4 : 8);
        double slice = shape.Skip(1).Aggregate((double)(type?.Size ?? 1), (size, length) => size * length);
        bool isPlausible = offset is >= 0 and < long.MaxValue / 2 && slice is > 0 and < LargestSlice;
        if (!isPlausible || shape.Any(length => length < 0))
        {
            throw Damaged();
        }

        return new NetCdfVariable(names, shape, type, attributes, offset, (long)slice, IsRecord: shape is [0, ..]);
    }

    private int DimensionId(int dimensionCount)
    {
        int id = SmallCount();
        return id < dimensionCount ? id : throw Damaged();
    }
}
