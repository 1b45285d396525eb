using System.Buffers.Binary;
using System.Text.Json;
using DeepCV.Geometry;
using DeepCV.IO;
using PureHDF;
using PureHDF.Selections;
using PureHDF.VOL.Native;

namespace DeepCV.Trajectories.Formats;

/// <summary>The two layouts of trajectories in HDF5: MDTraj's, and H5MD. Both may state their units.</summary>
internal sealed class Hdf5Reader(string path) : FrameReader(path)
{
    /// <summary>The most that gzip can reach.</summary>
    private const int MostCompression = 1032;

    private WaryInput? _input;
    private NativeFile? _file;
    private Series _positions = null!;
    private Series? _times;
    private Series? _steps;
    private Series? _edges;
    private Series? _angles;
    private bool _isH5md;

    public override string? Dialect => _isH5md ? "H5MD" : "MDTraj HDF5";

    /// <summary>Only MDTraj's layout names the atoms.</summary>
    public static bool HasTopology(string path)
    {
        using Hdf5Reader reader = Open(new Hdf5Reader(path));
        return reader.Guarded(() => reader._file!.LinkExists("topology"));
    }

    public static Topology ReadTopology(string path)
    {
        using Hdf5Reader reader = Open(new Hdf5Reader(path));
        Topology topology = reader.Guarded(() => TopologyOf(path, reader._file!.Dataset("topology").Read<string[]>()[0]));
        return topology.Atoms.Count == reader.AtomCount
            ? topology
            : throw new InputException($"{path}: its topology has {topology.Atoms.Count:N0} atoms, and its frames {reader.AtomCount:N0}.");
    }

    public override UnitCell? Read(ReadOnlySpan<int> items, Span<double> values)
    {
        Span<Vec3> positions = Frame.AsVectors(Guarded(() => _positions.At(Index)).AsSpan());
        for (int i = 0; i < items.Length; i++)
        {
            Frame.AsVectors(values)[i] = positions[items[i]];
        }

        return Guarded(() => (Edges: _edges?.At(Index).ToArray(), Angles: _angles?.At(Index).ToArray())) switch
        {
            ([var a, var b, var c], [var alpha, var beta, var gamma]) => CellOf(new Vec3(a, b, c), new Vec3(alpha, beta, gamma)),
            ([var a, var b, var c], _) => CellOf(new Vec3(a, b, c), new Vec3(90, 90, 90)),
            ({ Length: 9 } rows, _) => CellOf(
                (new Vec3(rows[0], rows[1], rows[2]), new Vec3(rows[3], rows[4], rows[5]), new Vec3(rows[6], rows[7], rows[8]))
            ),
            _ => null,
        };
    }

    public override void Dispose()
    {
        _file?.Dispose();
        _input?.Dispose();
    }

    protected override void ReadHeader()
    {
        FileStream stream = InputFile.Open(Path);
        _input = new WaryInput(stream);
        RequireWholeFile(stream);
        _file = Guarded(() => H5File.Open(_input));
        _positions = Guarded(() => (_isH5md = _file.LinkExists("particles")) ? OpenH5md(_file.Group("particles")) : OpenMdtraj(_file));
        AtomCount = _positions.Shape is [_, > 0 and <= Limits.Atoms and var atoms, 3]
            ? (int)atoms
            : throw new InputException(
                $"{Path}: the positions have the shape {string.Join(" × ", _positions.Shape)}, and must be frames × atoms × 3, "
                    + $"with up to {Limits.Atoms:N0} atoms."
            );
        if (3.0 * sizeof(float) * AtomCount * _positions.Shape[0] > (double)MostCompression * stream.Length)
        {
            throw new InputException(
                $"{Path}: the HDF5 file is damaged: it is too small for {_positions.Shape[0]:N0} frames of {Wording.Count(AtomCount, "atom")}."
            );
        }

        HasSinglePrecisionTime = _times?.IsSingle == true;
    }

    protected override bool Advance()
    {
        if ((ulong)Index >= _positions.Shape[0])
        {
            return false;
        }

        (Time, Step) = Guarded(() => (_times?.At(Index)[0] ?? double.NaN, _steps?.At(Index)[0] ?? double.NaN));
        return true;
    }

    private static Topology TopologyOf(string path, string json)
    {
        using var document = JsonDocument.Parse(json.TrimEnd('\0'));
        static IEnumerable<JsonElement> All(JsonElement parent, string key) => parent.GetProperty(key).EnumerateArray();
        static string Text(JsonElement parent, string key) =>
            parent.TryGetProperty(key, out JsonElement text) ? text.GetString() ?? "" : "";
        AtomRecord[] atoms =
        [
            .. from chain in All(document.RootElement, "chains")
            from residue in All(chain, "residues")
            from atom in All(residue, "atoms")
            orderby atom.GetProperty("index").GetInt32()
            select new AtomRecord(
                Text(atom, "name"),
                Text(residue, "name"),
                (residue.TryGetProperty("resSeq", out JsonElement number) ? number : residue.GetProperty("index")).GetInt32()
            )
            {
                Block = chain.GetProperty("index").GetInt32(),
                Segment = Text(residue, "segmentID"),
                Element = Text(atom, "element"),
            },
        ];
        int End(JsonElement end) =>
            end.GetInt32() is >= 0 and var atom && atom < atoms.Length
                ? atom
                : throw new FormatException("A bond names an atom that is not listed.");
        return new Topology(path, atoms)
        {
            Bonds = [.. All(document.RootElement, "bonds").Select(bond => new AtomPair(End(bond[0]), End(bond[1])))],
        };
    }

    private static string UnitOf(IH5Object data) =>
        ((string[])["units", "unit"]).FirstOrDefault(data.AttributeExists) is { } key
            ? data.Attribute(key).Read<string[]>()[0].Trim('\0', ' ')
            : "";

    private static IH5Object? Child(IH5Group group, string name) => group.LinkExists(name) ? group.Get(name) : null;

    /// <summary>The superblock gives the file's length, which PureHDF does not check. Its place there depends on the version.</summary>
    private void RequireWholeFile(FileStream stream)
    {
        var start = new byte[64];
        int read = RandomAccess.Read(stream.SafeFileHandle, start, 0);
        int place = start[8] switch
        {
            0 => 40,
            1 => 44,
            _ => 28,
        };
        bool hasLongOffsets = start[start[8] < 2 ? 13 : 9] == sizeof(long);
        if (
            read < start.Length
            || (
                start is [_, (byte)'H', (byte)'D', (byte)'F', ..]
                && hasLongOffsets
                && BinaryPrimitives.ReadInt64LittleEndian(start.AsSpan(place)) > stream.Length
            )
        )
        {
            throw new InputException($"{Path}, byte {stream.Length}: the HDF5 file is cut off, and cannot be read in part.");
        }
    }

    private Series OpenMdtraj(NativeFile file)
    {
        if (
            Child(file, "coordinates") is not IH5Dataset coordinates
            || file.AttributeExists("Conventions")
                && file.Attribute("Conventions").Read<string[]>()[0].Contains("AMBER", StringComparison.Ordinal)
        )
        {
            throw new InputException(
                $"{Path} is an HDF5 file, but neither H5MD nor MDTraj's. Convert a trajectory to XTC or DCD, and save other arrays with NumPy."
            );
        }

        _times = Child(file, "time") is IH5Dataset times ? Times(times) : null;
        _edges = Child(file, "cell_lengths") is IH5Dataset lengths ? Lengths(lengths, "nm") : null;
        _angles = Child(file, "cell_angles") is IH5Dataset angles ? new Series(angles, 1) : null;
        return Lengths(coordinates, "nm");
    }

    private Series OpenH5md(IH5Group particles)
    {
        IH5Group[] groups = [.. particles.Children().OfType<IH5Group>().Where(group => Child(group, "position") is IH5Group)];
        if (groups is not [var only])
        {
            throw new InputException(
                $"{Path} has {Wording.Count(groups.Length, "group")} of particles with positions over time, and only files with one are read."
            );
        }

        IH5Group position = only.Group("position");
        Series values = Lengths(position.Dataset("value"), "");

        // A time or a step that is a single number is the interval between frames.
        _times = Child(position, "time") is IH5Dataset times ? Times(times) : null;
        _steps = Child(position, "step") is IH5Dataset steps ? new Series(steps, 1) : null;
        IH5Object? edges =
            Child(only, "box") is IH5Group box
            && !(
                box.AttributeExists("boundary")
                && box.Attribute("boundary").Read<string[]>().All(side => side.StartsWith("none", StringComparison.Ordinal))
            )
                ? Child(box, "edges")
                : null;
        string unit = UnitOf(position.Dataset("value"));
        _edges =
            edges is IH5Group changing ? Lengths(changing.Dataset("value"), unit)
            : edges is IH5Dataset same ? Lengths(same, unit, isFixed: true)
            : null;
        if (unit == "")
        {
            Warnings.Add($"{Path} gives no unit of length, so it is taken as nm.");
        }

        return edges is IH5Group && _edges!.Shape[0] < values.Shape[0]
            ? throw new InputException(
                $"{Path} has a cell for {_edges.Shape[0]:N0} of its {values.Shape[0]:N0} frames, and needs one for each."
            )
            : values;
    }

    private Series Lengths(IH5Dataset data, string otherwise, bool isFixed = false)
    {
        string unit = UnitOf(data) is { Length: > 0 } own ? own : otherwise;
        double nm = unit.ToLowerInvariant() switch
        {
            "" or "nm" or "nanometer" or "nanometers" => 1,
            "a" or "å" or "aa" or "angstrom" or "angstroms" => Units.NmPerAngstrom,
            "pm" => 1e-3,
            _ => throw new InputException($"{Path}: lengths in {Wording.Quote(unit)} are not read, only in nm, Å or pm."),
        };
        return new Series(data, nm, isFixed);
    }

    private Series Times(IH5Dataset data)
    {
        string unit = UnitOf(data).ToLowerInvariant();
        double? ps = unit is "picosecond" or "picoseconds" ? 1 : Units.PsPer(unit);
        TimeIsInPs = ps is not null;
        return new Series(data, ps ?? 1);
    }

    /// <summary>PureHDF throws plain exceptions of every kind at damage.</summary>
    private T Guarded<T>(Func<T> read)
    {
        try
        {
            _input!.StartRequest();
            return read();
        }
        catch (Exception e) when (e is not InputException)
        {
            throw new InputException(
                $"{Path}{(Index < 0 ? "" : $", {Place}")}: the HDF5 file is cut off or damaged, or needs a filter other than "
                    + $"gzip. {Wording.OneLine(e.Message)}",
                e
            );
        }
    }

    /// <summary>A dataset with a row for each frame. It is read in blocks of rows, since chunks are unpacked whole.</summary>
    private sealed class Series(IH5Dataset data, double scale, bool isFixed = false)
    {
        private const int ValuesInBlock = 1 << 19;

        private double[] _block = [];
        private long _first;

        public ulong[] Shape { get; } = data.Space.Dimensions;

        public bool IsSingle => data.Type is { Class: H5DataTypeClass.FloatingPoint, Size: 4 };

        public ArraySegment<double> At(long frame)
        {
            if (isFixed || Shape is [])
            {
                _block = _block is [] ? Read(null) : _block;
                return isFixed ? _block : new[] { _block[0] * frame };
            }

            int width = checked((int)Shape.Skip(1).Aggregate(1UL, (product, size) => product * size));
            if (frame < _first || (frame - _first + 1) * width > _block.Length)
            {
                ulong rows = Math.Min(checked(Shape[0] - (ulong)frame), (ulong)(1 + (ValuesInBlock / width)));
                (_first, _block) = (
                    frame,
                    Read(new HyperslabSelection(Shape.Length, [(ulong)frame, .. new ulong[Shape.Length - 1]], [rows, .. Shape.Skip(1)]))
                );
            }

            return new ArraySegment<double>(_block, (int)(frame - _first) * width, width);
        }

        private double[] Read(PureHDF.Selections.Selection? part) =>
            (data.Type.Class, data.Type.Size) switch
            {
                (H5DataTypeClass.FloatingPoint, 4) => Array.ConvertAll(data.Read<float[]>(part), value => scale * value),
                (H5DataTypeClass.FloatingPoint, 8) => Array.ConvertAll(data.Read<double[]>(part), value => scale * value),
                (H5DataTypeClass.FixedPoint, 4) => Array.ConvertAll(data.Read<int[]>(part), value => scale * value),
                (H5DataTypeClass.FixedPoint, 8) => Array.ConvertAll(data.Read<long[]>(part), value => scale * value),
                _ => throw new FormatException($"'{data.Name}' holds no numbers of 4 or 8 bytes."),
            };
    }
}
