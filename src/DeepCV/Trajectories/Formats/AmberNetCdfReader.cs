using DeepCV.Geometry;
using DeepCV.IO;

namespace DeepCV.Trajectories.Formats;

/// <summary>AMBER NetCDF trajectories, and restart files as one frame. A value is the stored number times its scale_factor.</summary>
internal sealed class AmberNetCdfReader(string path) : BinaryFrameReader(path)
{
    /// <summary>Space that was never written holds about 9.97e36.</summary>
    private const double Unwritten = 9.9e36;

    private NetCdfHeader _header = null!;
    private Quantity _coordinates = null!;
    private Quantity? _time;
    private Quantity? _lengths;
    private Quantity? _angles;
    private bool _hasFrames;
    private long? _claimedFrames;

    public override UnitCell? Read(ReadOnlySpan<int> items, Span<double> values)
    {
        ReadVectors(_coordinates.Type, _coordinates.OffsetOf(Index), items, _coordinates.Scale, values);
        foreach (double value in values)
        {
            if (value > Unwritten * _coordinates.Scale && double.IsFinite(value))
            {
                throw Error("coordinates were never written here; the file is damaged.");
            }
        }

        return _lengths is null || _angles is null || IsUnwritten(_lengths) ? null : CellOf(Vector(_lengths), Vector(_angles));
    }

    protected override void ReadHeader()
    {
        _header = new NetCdfHeader(File, Path);
        string conventions = _header.Attributes.GetValueOrDefault("Conventions") as string ?? "";
        bool isAmber = conventions.Split(',', ' ').Any(name => name is "AMBER" or "AMBERRESTART");
        if (!isAmber || _header.Variables.GetValueOrDefault("coordinates") is not { Shape: [_, _, 3] or [_, 3] } coordinates)
        {
            throw new InputException($"{Path} is a NetCDF file, but not an AMBER trajectory with coordinates.");
        }

        AtomCount = CheckedAtomCount(coordinates.Shape[^2], 0);
        _hasFrames = coordinates.Shape.Length == 3;
        long fixedFrames = _hasFrames ? coordinates.Shape[0] : 1;
        _claimedFrames = coordinates.IsRecord ? _header.RecordCount : fixedFrames;
        _coordinates = Find("coordinates", [AtomCount, 3], NmPer)!;
        _lengths = Find("cell_lengths", [3], NmPer);
        _angles = Find("cell_angles", [3], DegreesPer);
        _time = _hasFrames ? Find("time", [], TimeScale) : null;
        HasSinglePrecisionTime = _time?.Type.Size == 4;
    }

    protected override bool Advance()
    {
        Offset = _coordinates.OffsetOf(Index);
        if (Index >= _claimedFrames || (_claimedFrames is null && Offset >= File.Length))
        {
            return false;
        }

        bool isWhole = IsInFile(_coordinates) && IsInFile(_time) && IsInFile(_lengths) && IsInFile(_angles);
        bool isLast = Index + 1 == _claimedFrames;
        if (!isWhole || (isLast && IsUnwritten(_coordinates)))
        {
            return StopAtCutOff();
        }

        Time = _time is null || IsUnwritten(_time) ? double.NaN : _time.Scale * _time.Type.Read(BytesOf(_time));
        return true;
    }

    private static double? NmPer(string unit) =>
        unit switch
        {
            "" or "angstrom" => Units.NmPerAngstrom,
            "nanometer" or "nm" => 1,
            _ => null,
        };

    private static double? DegreesPer(string unit) =>
        unit switch
        {
            "" or "degree" => 1,
            "radian" => 180 / Math.PI,
            _ => null,
        };

    /// <summary>LAMMPS may give times in reduced units, which still show restarts and gaps.</summary>
    private double? TimeScale(string unit)
    {
        double? ps = unit switch
        {
            "" or "picosecond" => 1,
            "femtosecond" => Units.PsPerFs,
            "nanosecond" => Units.PsPerNs,
            _ => null,
        };
        TimeIsInPs = ps is not null;
        return ps ?? 1;
    }

    private bool IsInFile(Quantity? quantity) => quantity is null || File.Holds(quantity.OffsetOf(Index), quantity.Size);

    /// <summary>Told from its last number.</summary>
    private bool IsUnwritten(Quantity quantity)
    {
        long end = quantity.OffsetOf(Index) + quantity.Size;
        return quantity.Type.Read(File.Read(end - quantity.Type.Size, quantity.Type.Size)) > Unwritten;
    }

    private ReadOnlySpan<byte> BytesOf(Quantity quantity) => File.Read(quantity.OffsetOf(Index), quantity.Size);

    private Vec3 Vector(Quantity quantity) => quantity.Scale * quantity.Type.ReadVector(BytesOf(quantity), 0);

    private Quantity? Find(string name, long[] shape, Func<string, double?> unitScale)
    {
        if (!_header.Variables.TryGetValue(name, out NetCdfVariable? variable))
        {
            return null;
        }

        string unit = variable.Attributes.GetValueOrDefault("units") as string ?? "";
        double scale = unitScale(unit.ToLowerInvariant().TrimEnd('s'))
            ?? throw new InputException($"{Path}: the unit {Wording.Quote(unit)} of {name} is not known.");
        bool hasShape = variable.Shape.Length == shape.Length + (_hasFrames ? 1 : 0) && variable.Shape.AsSpan().EndsWith(shape);
        if (variable.Type is not { } type || !hasShape)
        {
            throw new InputException($"{Path}: the variable {name} has the wrong type or shape.");
        }

        long size = shape.Aggregate((long)type.Size, (product, length) => product * length);
        double factor = variable.Attributes.GetValueOrDefault("scale_factor") as double? ?? 1;
        return new Quantity(type, variable.Offset, variable.Stride, size, scale * factor);
    }

    private sealed record Quantity(NumberType Type, long Start, long Stride, long Size, double Scale)
    {
        public long OffsetOf(long frame) => Start + (frame * Stride);
    }
}
