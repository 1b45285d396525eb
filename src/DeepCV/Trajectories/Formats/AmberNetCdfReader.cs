using DeepCV.Geometry;
using DeepCV.IO;

namespace DeepCV.Trajectories.Formats;

/// <summary>AMBER NetCDF trajectories, and restart files as one frame. A value is the stored number times its scale_factor, in its units.</summary>
internal sealed class AmberNetCdfReader(string path) : BinaryFrameReader(path)
{
    /// <summary>Space that was never written holds about 9.97e36.</summary>
    private const double Unwritten = 9.9e36;

    private NetCdfHeader _header = null!;
    private Quantity _coordinates = null!;
    private Quantity? _time,
        _lengths,
        _angles;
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
        if (
            !(_header.Attributes.GetValueOrDefault("Conventions") as string ?? "")
                .Split(',', ' ')
                .Any(name => name is "AMBER" or "AMBERRESTART")
            || _header.Variables.GetValueOrDefault("coordinates") is not { Shape: [_, _, 3] or [_, 3] } coordinates
        )
        {
            throw new InputException($"{Path} is a NetCDF file, but not an AMBER trajectory with coordinates.");
        }

        AtomCount = CheckedAtomCount(coordinates.Shape[^2], 0);
        _hasFrames = coordinates.Shape.Length == 3;
        _claimedFrames =
            coordinates.IsRecord ? _header.RecordCount
            : _hasFrames ? coordinates.Shape[0]
            : 1;
        static double? Length(string unit) =>
            unit switch
            {
                "" or "angstrom" => Units.NmPerAngstrom,
                "nanometer" or "nm" => 1,
                _ => null,
            };
        _coordinates = Find("coordinates", [AtomCount, 3], Length)!;
        _lengths = Find("cell_lengths", [3], Length);
        _angles = Find("cell_angles", [3], unit => unit switch
            {
                "" or "degree" => 1,
                "radian" => 180 / Math.PI,
                _ => null,
            });

        // LAMMPS may give times in reduced units, which still show restarts and gaps.
        _time = Find("time", [], unit => unit switch
            {
                "" or "picosecond" => 1,
                "femtosecond" => 1e-3,
                "nanosecond" => 1e3,
                _ => UnknownTimeUnit(),
            });
        HasSinglePrecisionTime = _time?.Type.Size == 4;
    }

    protected override bool Advance()
    {
        Offset = _coordinates.OffsetOf(Index);
        if (Index >= _claimedFrames || (_claimedFrames is null && Offset >= File.Length))
        {
            return false;
        }

        if (
            !IsInFile(_coordinates)
            || !IsInFile(_time)
            || !IsInFile(_lengths)
            || !IsInFile(_angles)
            || (Index + 1 == _claimedFrames && IsUnwritten(_coordinates))
        )
        {
            return StopAtCutOff();
        }

        Time =
            _time is null || IsUnwritten(_time) ? double.NaN : _time.Scale * _time.Type.Read(File.Read(_time.OffsetOf(Index), _time.Size));
        return true;
    }

    private double UnknownTimeUnit()
    {
        TimeIsInPs = false;
        return 1;
    }

    private bool IsInFile(Quantity? quantity) => quantity is null || File.Holds(quantity.OffsetOf(Index), quantity.Size);

    private bool IsUnwritten(Quantity quantity) =>
        quantity.Type.Read(File.Read(quantity.OffsetOf(Index) + quantity.Size - quantity.Type.Size, quantity.Type.Size)) > Unwritten;

    private Vec3 Vector(Quantity quantity) =>
        quantity.Scale * quantity.Type.ReadVector(File.Read(quantity.OffsetOf(Index), quantity.Size), 0);

    private Quantity? Find(string name, long[] shape, Func<string, double?> unitScale)
    {
        if (!_header.Variables.TryGetValue(name, out NetCdfVariable? variable) || (name == "time" && !_hasFrames))
        {
            return null;
        }

        string unit = variable.Attributes.GetValueOrDefault("units") as string ?? "";
        double scale = unitScale(unit.ToLowerInvariant().TrimEnd('s'))
            ?? throw new InputException($"{Path}: the unit {Wording.Quote(unit)} of {name} is not known.");
        return
            variable.Type is { } type
            && variable.Shape.Length == shape.Length + (_hasFrames ? 1 : 0)
            && variable.Shape.AsSpan().EndsWith(shape)
            ? new Quantity(
                type,
                variable.Offset,
                variable.Stride,
                shape.Aggregate((long)type.Size, (size, length) => size * length),
                scale * (variable.Attributes.GetValueOrDefault("scale_factor") as double? ?? 1)
            )
            : throw new InputException($"{Path}: the variable {name} has the wrong type or shape.");
    }

    private sealed record Quantity(NumberType Type, long Start, long Stride, long Size, double Scale)
    {
        public long OffsetOf(long frame) => Start + (frame * Stride);
    }
}
