using System.Globalization;
using System.Runtime.InteropServices;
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
    private const int ControlSize = 84;
    private const int CellSize = 48;

    // The slots of the control record, each of four bytes.
    private const int FramesSlot = 0;
    private const int FirstStepSlot = 1;
    private const int StepsInFrameSlot = 2;
    private const int FixedAtomsSlot = 8;
    private const int TimeStepSlot = 9;
    private const int HasCellSlot = 10;
    private const int FourthAxisSlot = 11;
    private const int VersionSlot = 19;

    /// <summary>Later versions of CHARMM store the cell as a matrix.</summary>
    private const int LastVersionWithAngles = 25;

    private NumberType _marker;
    private NumberType _integer;
    private NumberType _single;
    private NumberType _double;
    private bool _hasCell;
    private bool _cellIsMatrix;
    private bool _fromCpptraj;
    private int _axes;
    private int _claimedFrames;
    private long _firstOffset;
    private double _startPs = double.NaN;
    private double _stepPs;
    private (long First, long InFrame) _steps;

    /// <summary>With fixed atoms, only the first frame holds them all: each free atom's place in the later ones.</summary>
    private Dictionary<int, int>? _freePlaces;
    private Vec3[]? _firstFrame;

    public override UnitCell? Read(ReadOnlySpan<int> items, Span<double> values)
    {
        if (_freePlaces is not null)
        {
            _firstFrame ??= ReadFirstFrame();
            for (int i = 0; i < items.Length; i++)
            {
                Frame.AsVectors(values)[i] = _firstFrame[items[i]];
            }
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
        _marker = new NumberType('i', markerSize, bigEndian);
        _integer = new NumberType('i', 4, bigEndian);
        _single = new NumberType('f', 4, bigEndian);
        _double = new NumberType('f', 8, bigEndian);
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
        int version = Control(VersionSlot);
        bool isXplor = version == 0;
        _claimedFrames = Control(FramesSlot);
        _hasCell = !isXplor && Control(HasCellSlot) != 0;
        _cellIsMatrix = version > LastVersionWithAngles;
        _axes = !isXplor && Control(FourthAxisSlot) == 1 ? 4 : 3;
        double timeStep = isXplor ? _double.Read(control.AsSpan(4 * TimeStepSlot)) : _single.Read(control, TimeStepSlot);
        _steps = (Control(FirstStepSlot), Control(StepsInFrameSlot));
        SetClock(timeStep, Control(FirstStepSlot), Control(StepsInFrameSlot), title);

        int fixedAtoms = Control(FixedAtomsSlot);
        if (fixedAtoms < 0 || fixedAtoms > AtomCount)
        {
            throw HeaderError(markerSize + "CORD".Length + (4 * FixedAtomsSlot), "the number of fixed atoms is impossible.");
        }

        if (fixedAtoms > 0)
        {
            ReadFreeAtoms(AtomCount - fixedAtoms);
        }

        bool hasFirstCell = _hasCell && File.Holds(_firstOffset, RecordSize(CellSize));
        if (_fromCpptraj && hasFirstCell && HoldsTiltedMatrix(File.Read(_firstOffset + _marker.Size, CellSize)))
        {
            Warnings.Add(
                $"{Path}: cpptraj stores a tilted cell in DCD without its orientation. "
                    + "AMBER's is assumed, with a along x; if the frames came from CHARMM, use its own file."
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
        Step = _steps.First + (Index * _steps.InFrame);
        double firstRecordSize = _hasCell ? CellSize : 4.0 * StoredAtoms(Index);
        return MarkerAt(Offset) == firstRecordSize || StopAtMissingFrame();
    }

    /// <summary>Whatever the true step, VMD and MDTraj write 1, cpptraj 0.001, and MDAnalysis by default 1 ps.</summary>
    private static bool IsPlaceholder(double stepAkma, int stepsInFrame)
    {
        const double Tolerance = 1e-5;
        bool isOnePs = Math.Abs((stepAkma * Units.PsPerAkma) - 1) < Tolerance;
        return stepAkma == 1 || (stepsInFrame == 1 && ((float)stepAkma == 0.001f || isOnePs));
    }

    /// <summary>The round step, such as 2 fs, that the header stands for, if there is one.</summary>
    private static double Rounded(double stepPs)
    {
        // The float32 holds about six digits, and programs differ in the seventh of the AKMA unit.
        const double Tolerance = 2e-6;
        double round = double.Parse(stepPs.ToString("G5", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
        return Math.Abs((round / stepPs) - 1) < Tolerance ? round : stepPs;
    }

    private double MarkerAt(long offset) => _marker.Read(File.Read(offset, _marker.Size));

    private int StoredAtoms(long frame) => frame > 0 && _freePlaces is not null ? _freePlaces.Count : AtomCount;

    private long RecordSize(long bytes) => bytes + (2 * _marker.Size);

    /// <summary>From the start of a frame.</summary>
    private long AxisOffset(int axis, int storedAtoms) => (_hasCell ? RecordSize(CellSize) : 0) + (axis * RecordSize(4L * storedAtoms));

    private long FrameSize(long frame) => AxisOffset(_axes, StoredAtoms(frame));

    private void SetClock(double step, int firstStep, int stepsInFrame, string title)
    {
        bool isInFs = title.Contains("CP2K", StringComparison.Ordinal);
        double stepAkma = isInFs ? step * (Units.PsPerFs / Units.PsPerAkma) : step;
        bool fromLammps = title.Contains("LAMMPS", StringComparison.Ordinal);
        bool isPossible = stepAkma > 0 && double.IsFinite(stepAkma) && stepsInFrame >= 1;
        if (fromLammps || !isPossible || IsPlaceholder(stepAkma, stepsInFrame))
        {
            string flaw = fromLammps ? "in LAMMPS's units, which the file does not name" : "a converter's placeholder";
            Notes.Add($"{Path}: the header's time step is {flaw}, and is not used.");
            return;
        }

        double stepPs = Rounded(stepAkma * Units.PsPerAkma);
        _startPs = firstStep * stepPs;
        _stepPs = stepsInFrame * stepPs;
        TimeSource = $"the DCD header ({Wording.Count(stepsInFrame, "step")} of {Wording.Number(1000 * stepPs, 6)} fs)";
    }

    private Vec3[] ReadFirstFrame()
    {
        var positions = new Vec3[AtomCount];
        int[] atoms = [.. Enumerable.Range(0, AtomCount)];
        ReadAxes(_firstOffset, AtomCount, atoms, places: null, MemoryMarshal.Cast<Vec3, double>(positions.AsSpan()));
        return positions;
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
        long offset = _firstOffset;
        long found = (long)Math.Clamp(MarkerAt(offset), -1, int.MaxValue);
        bool sizeFits = size is null ? found is >= 0 and <= LongestTitle : found == size;
        bool EndsAfter(long bytes) => MarkerAt(offset + _marker.Size + bytes) == found;

        // Old versions of MDAnalysis mark every title as two lines, and count its lines rightly within it.
        long length = found;
        if (size is null && sizeFits && !EndsAfter(length))
        {
            const int LineLength = 80;
            length = 4 + (LineLength * (long)Math.Clamp(_integer.Read(File.Read(offset + _marker.Size, 4)), 0, LongestTitle / LineLength));
        }

        if (!sizeFits || !EndsAfter(length))
        {
            throw HeaderError(offset, "the DCD header is damaged.");
        }

        _firstOffset += RecordSize(length);
        return File.Read(offset + _marker.Size, length);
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
            ReadOnlySpan<byte> record = Record(frameOffset + AxisOffset(axis, stored), 4 * stored);
            for (int i = 0; i < items.Length; i++)
            {
                int place = items[i];
                if (places is null || places.TryGetValue(items[i], out place))
                {
                    values[(3 * i) + axis] = Units.NmPerAngstrom * _single.Read(record, place);
                }
            }
        }
    }

    /// <summary>Older versions of cpptraj write cosines under CHARMM's version number.</summary>
    private bool HoldsTiltedMatrix(ReadOnlySpan<byte> record)
    {
        if (!_cellIsMatrix)
        {
            return false;
        }

        double xy = Math.Abs(_double.Read(record, 1));
        double xz = Math.Abs(_double.Read(record, 3));
        double yz = Math.Abs(_double.Read(record, 4));
        return Math.Max(xy, Math.Max(xz, yz)) > 1;
    }

    private UnitCell? ReadCell(ReadOnlySpan<byte> record)
    {
        bool isMatrix = _fromCpptraj ? HoldsTiltedMatrix(record) : _cellIsMatrix;
        return isMatrix ? CellOfMatrix(record) : CellOfAngles(record);
    }

    /// <summary>CHARMM and cpptraj write the lower triangle of a symmetric matrix.</summary>
    private UnitCell? CellOfMatrix(ReadOnlySpan<byte> record)
    {
        (double xx, double xy, double yy) = _double.ReadVector(record, 0);
        (double xz, double yz, double zz) = _double.ReadVector(record, 1);
        Vec3 a = Units.NmPerAngstrom * new Vec3(xx, xy, xz);
        Vec3 b = Units.NmPerAngstrom * new Vec3(xy, yy, yz);
        Vec3 c = Units.NmPerAngstrom * new Vec3(xz, yz, zz);
        if (!_fromCpptraj)
        {
            return CellOf((a, b, c));
        }

        static double Between(Vec3 u, Vec3 v) => 180 * double.AcosPi(u.Direction.Dot(v.Direction));
        return CellOf(new Vec3(a.Length, b.Length, c.Length), new Vec3(Between(b, c), Between(a, c), Between(a, b)));
    }

    /// <summary>The others write lengths and angles, those in degrees or as cosines.</summary>
    private UnitCell? CellOfAngles(ReadOnlySpan<byte> record)
    {
        (double a, double gamma, double b) = _double.ReadVector(record, 0);
        (double beta, double alpha, double c) = _double.ReadVector(record, 1);
        bool areCosines = Math.Abs(alpha) <= 1 && Math.Abs(beta) <= 1 && Math.Abs(gamma) <= 1;
        double Degrees(double stored) => areCosines ? 90 - (180 * double.AsinPi(stored)) : stored;
        return CellOf(Units.NmPerAngstrom * new Vec3(a, b, c), new Vec3(Degrees(alpha), Degrees(beta), Degrees(gamma)));
    }
}
