using System.Globalization;
using System.Text;
using DeepCV.Geometry;
using DeepCV.IO;

namespace DeepCV.Trajectories.Formats;

/// <summary>
/// CHARMM, NAMD, OpenMM and LAMMPS DCD, in Å: Fortran records between markers of 4 or 8 bytes, in either byte order. A frame is
/// an optional cell, then all x, all y and all z. The header's frame count is often wrong, so the file's size decides.
/// </summary>
internal sealed class DcdReader(string path) : BinaryFrameReader(path)
{
    private const int ControlSize = 84,
        CellSize = 48;

    private NumberType _marker,
        _integer,
        _single,
        _double;
    private bool _hasCell,
        _cellIsMatrix,
        _fromCpptraj;
    private int _axes,
        _claimedFrames;
    private long _firstOffset;
    private double _startPs = double.NaN,
        _stepPs;

    /// <summary>With fixed atoms, only the first frame holds them all: each free atom's place in the later ones.</summary>
    private Dictionary<int, int>? _freePlaces;
    private Vec3[]? _firstFrame;

    public override UnitCell? Read(ReadOnlySpan<int> items, Span<double> values)
    {
        if (_freePlaces is not null && _firstFrame is null)
        {
            _firstFrame = new Vec3[AtomCount];
            ReadAxes(
                _firstOffset,
                AtomCount,
                [.. Enumerable.Range(0, AtomCount)],
                null,
                System.Runtime.InteropServices.MemoryMarshal.Cast<Vec3, double>(_firstFrame.AsSpan())
            );
        }

        for (int i = 0; _firstFrame is not null && i < items.Length; i++)
        {
            Frame.AsVectors(values)[i] = _firstFrame[items[i]];
        }

        UnitCell? cell = _hasCell ? ReadCell(Record(Offset, CellSize)) : null;
        ReadAxes(Offset, StoredAtoms(Index), items, Index > 0 ? _freePlaces : null, values);
        return cell;
    }

    protected override void ReadHeader()
    {
        ReadOnlySpan<byte> start = File.Read(0, Math.Min(File.Length, 12));
        int markerSize = start.IndexOf("CORD"u8);
        bool bigEndian = start[0] == 0;
        (_marker, _integer) = (new NumberType('i', markerSize, bigEndian), new NumberType('i', 4, bigEndian));
        (_single, _double) = (new NumberType('f', 4, bigEndian), new NumberType('f', 8, bigEndian));
        if (markerSize is not (4 or 8) || _marker.Read(start) != ControlSize)
        {
            throw HeaderError(0, "not a DCD file of coordinates.");
        }

        byte[] control = HeaderRecord(ControlSize)[4..].ToArray();
        int Control(int slot) => (int)_integer.Read(control, slot);
        string title = Encoding.Latin1.GetString(HeaderRecord(null));
        _fromCpptraj = title.Contains("cpptraj", StringComparison.OrdinalIgnoreCase);
        long countOffset = _firstOffset;
        AtomCount = CheckedAtomCount((long)_integer.Read(HeaderRecord(4)), countOffset);

        // Version 0 is X-PLOR's, whose time step is a float64 over the slots of the step and the cell flag.
        int version = Control(19);
        (_claimedFrames, _hasCell, _cellIsMatrix, _axes) = (
            Control(0),
            version != 0 && Control(10) != 0,
            version > 25,
            version != 0 && Control(11) == 1 ? 4 : 3
        );
        SetClock(version == 0 ? _double.Read(control.AsSpan(36)) : _single.Read(control, 9), Control(1), Control(2), title);
        if (Control(8) != 0)
        {
            ReadFreeAtoms(
                Control(8) > 0 && Control(8) <= AtomCount
                    ? AtomCount - Control(8)
                    : throw HeaderError(markerSize + 36, "the number of fixed atoms is impossible.")
            );
        }

        if (
            _fromCpptraj
            && _hasCell
            && File.Holds(_firstOffset, RecordSize(CellSize))
            && HoldsTiltedMatrix(File.Read(_firstOffset + _marker.Size, CellSize))
        )
        {
            Warnings.Add(
                $"{Path}: cpptraj stores a tilted cell in DCD without its orientation. AMBER's is assumed, with a along x; if the frames came from CHARMM, use its own file."
            );
        }
    }

    protected override bool Advance()
    {
        Offset = _firstOffset + (Index > 0 ? FrameSize(0) + ((Index - 1) * FrameSize(1)) : 0);
        if (!File.Holds(Offset, FrameSize(Index)))
        {
            return (Offset != File.Length || Index < _claimedFrames) && StopAtCutOff();
        }

        Time = _startPs + (Index * _stepPs);
        return _marker.Read(File.Read(Offset, _marker.Size)) == (_hasCell ? CellSize : 4.0 * StoredAtoms(Index)) || StopAtMissingFrame();
    }

    private int StoredAtoms(long frame) => frame > 0 && _freePlaces is not null ? _freePlaces.Count : AtomCount;

    private long RecordSize(long bytes) => bytes + (2 * _marker.Size);

    private long FrameSize(long frame) => (_hasCell ? RecordSize(CellSize) : 0) + (_axes * RecordSize(4L * StoredAtoms(frame)));

    private void SetClock(double delta, int firstStep, int stepsInFrame, string title)
    {
        // CP2K writes fs. Whatever the true step, VMD and MDTraj write 1, cpptraj 0.001, and MDAnalysis by default 1 ps.
        delta *= title.Contains("CP2K", StringComparison.Ordinal) ? 1e-3 / Units.PsPerAkma : 1;
        bool fromLammps = title.Contains("LAMMPS", StringComparison.Ordinal);
        bool isPlaceholder =
            delta == 1 || (stepsInFrame == 1 && ((float)delta == 0.001f || Math.Abs((delta * Units.PsPerAkma) - 1) < 1e-5));
        if (fromLammps || !(delta > 0 && double.IsFinite(delta)) || stepsInFrame < 1 || isPlaceholder)
        {
            Notes.Add(
                $"{Path}: the header's time step is {(fromLammps ? "in LAMMPS's units, which the file does not name" : "a converter's placeholder")}, and is not used."
            );
            return;
        }

        // The float32 holds a round time step, such as 2 fs, to about six digits, and programs differ in the seventh of the AKMA unit.
        double stepPs = double.Parse((delta * Units.PsPerAkma).ToString("G5", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
        stepPs = Math.Abs((stepPs / (delta * Units.PsPerAkma)) - 1) < 2e-6 ? stepPs : delta * Units.PsPerAkma;
        (_startPs, _stepPs) = (firstStep * stepPs, stepsInFrame * stepPs);
        TimeSource = $"the DCD header ({Wording.Count(stepsInFrame, "step")} of {Wording.Number(1000 * stepPs, 6)} fs)";
    }

    private void ReadFreeAtoms(int count)
    {
        long offset = _firstOffset;
        ReadOnlySpan<byte> numbers = HeaderRecord(4L * count);
        _freePlaces = [];
        for (int place = 0; place < count; place++)
        {
            double number = _integer.Read(numbers, place);
            if (number < 1 || number > AtomCount || !_freePlaces.TryAdd((int)number - 1, place))
            {
                throw HeaderError(offset, "the list of free atoms is damaged.");
            }
        }
    }

    /// <summary>The next record of the header, of a known size or of a title's.</summary>
    private ReadOnlySpan<byte> HeaderRecord(long? size)
    {
        const int LongestTitle = 1 << 20;
        long offset = _firstOffset,
            found = (long)Math.Clamp(_marker.Read(File.Read(offset, _marker.Size)), -1, int.MaxValue);
        _firstOffset += RecordSize(found);
        return
            (size is null ? found is >= 0 and <= LongestTitle : found == size)
            && _marker.Read(File.Read(_firstOffset - _marker.Size, _marker.Size)) == found
            ? File.Read(offset + _marker.Size, found)
            : throw HeaderError(offset, "the DCD header is damaged.");
    }

    private ReadOnlySpan<byte> Record(long offset, int size)
    {
        ReadOnlySpan<byte> record = File.Read(offset, RecordSize(size));
        return _marker.Read(record) == size && _marker.Read(record[^_marker.Size..]) == size
            ? record.Slice(_marker.Size, size)
            : throw Error($"the record at byte {offset} has the wrong length; the file is damaged.");
    }

    private void ReadAxes(long frameOffset, int stored, ReadOnlySpan<int> items, Dictionary<int, int>? places, Span<double> values)
    {
        for (int axis = 0; axis < 3; axis++)
        {
            ReadOnlySpan<byte> record = Record(
                frameOffset + (_hasCell ? RecordSize(CellSize) : 0) + (axis * RecordSize(4L * stored)),
                4 * stored
            );
            for (int i = 0; i < items.Length; i++)
            {
                int place = items[i];
                if (places?.TryGetValue(items[i], out place) != false)
                {
                    values[(3 * i) + axis] = Units.NmPerAngstrom * _single.Read(record, place);
                }
            }
        }
    }

    /// <summary>Older versions of cpptraj write cosines under CHARMM's version number.</summary>
    private bool HoldsTiltedMatrix(ReadOnlySpan<byte> record) =>
        _cellIsMatrix
        && Math.Max(Math.Abs(_double.Read(record, 1)), Math.Max(Math.Abs(_double.Read(record, 3)), Math.Abs(_double.Read(record, 4)))) > 1;

    /// <summary>A symmetric matrix from CHARMM and cpptraj; from the others a, γ, b, β, α, c, the angles in degrees or as cosines.</summary>
    private UnitCell? ReadCell(ReadOnlySpan<byte> record)
    {
        (Vec3 p, Vec3 q) = (_double.ReadVector(record, 0), _double.ReadVector(record, 1));
        const double Nm = Units.NmPerAngstrom;
        if (_fromCpptraj ? HoldsTiltedMatrix(record) : _cellIsMatrix)
        {
            (Vec3 a, Vec3 b, Vec3 c) = (Nm * new Vec3(p.X, p.Y, q.X), Nm * new Vec3(p.Y, p.Z, q.Y), Nm * q);
            static double Between(Vec3 u, Vec3 v) => 180 * double.AcosPi(u.Direction.Dot(v.Direction));
            return _fromCpptraj
                ? CellOf(new Vec3(a.Length, b.Length, c.Length), new Vec3(Between(b, c), Between(a, c), Between(a, b)))
                : CellOf((a, b, c));
        }

        bool cosines = Math.Abs(q.Y) <= 1 && Math.Abs(q.X) <= 1 && Math.Abs(p.Y) <= 1;
        double Degrees(double stored) => cosines ? 90 - (180 * double.AsinPi(stored)) : stored;
        return CellOf(Nm * new Vec3(p.X, p.Z, q.Z), new Vec3(Degrees(q.Y), Degrees(q.X), Degrees(p.Y)));
    }
}
