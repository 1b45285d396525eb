using System.Runtime.InteropServices;
using DeepCV.Geometry;
using DeepCV.Trajectories.Tables;

namespace DeepCV.Trajectories;

/// <summary>
/// One pass through a trajectory or a table. Moving is cheap and decodes nothing, so several readers can share out a file.
/// Readers convert to nm and ps.
/// </summary>
internal abstract class FrameReader(string path) : IDisposable
{
    /// <summary>Programs write a cell of 1 Å, or of zeros, to mean that there is none.</summary>
    private const double PlaceholderCellNm = 0.1001;

    /// <summary>In nm³. One Å³ for each atom is six times as dense as diamond.</summary>
    private const double LeastVolumeOfAtom = 1e-3;

    private UnitCell? _lastCell;

    public string Path { get; } = path;

    /// <summary>Atoms in a frame, or 0 for a table.</summary>
    public int AtomCount { get; protected set; }

    /// <summary>The one that was given, for a format that does not tell its own atom count or its cell's angles.</summary>
    public Topology? Topology { get; set; }

    /// <summary>The columns of a table, or null for a trajectory.</summary>
    public TableLayout? Table { get; protected set; }

    /// <summary>The position of the current frame in the file, from 0.</summary>
    public long Index { get; protected set; } = -1;

    /// <summary>The current frame's time, or NaN when the file gives none.</summary>
    public double Time { get; protected set; } = double.NaN;

    /// <summary>The engine's step at the current frame of a trajectory, or NaN when the file gives none.</summary>
    public double Step { get; protected set; } = double.NaN;

    /// <summary>False for a clock that counts steps, or has no known unit.</summary>
    public bool TimeIsInPs { get; protected set; } = true;

    /// <summary>Changes where a file goes on with another independent run.</summary>
    public double RunLabel { get; protected set; }

    /// <summary>Which kind of its format the file turned out to be.</summary>
    public virtual string? Dialect => null;

    /// <summary>Whether times are stored as float32, and so grow coarse in a long run.</summary>
    public bool HasSinglePrecisionTime { get; protected set; }

    /// <summary>Where the times come from, in words.</summary>
    public string TimeSource { get; protected set; } = "the frames' times";

    public List<string> Notes { get; } = [];

    public List<string> Warnings { get; } = [];

    public bool SawPlaceholderCell { get; private set; }

    /// <summary>Whether lengths may be in reduced units, in which no density is impossible.</summary>
    protected virtual bool MayHaveReducedUnits => false;

    /// <summary>The current frame's place, for messages.</summary>
    protected virtual string Place => $"frame {Index}";

    /// <summary>Reads a new reader's header, and closes its file if that fails.</summary>
    public static T Open<T>(T reader)
        where T : FrameReader
    {
        try
        {
            reader.ReadHeader();
            return reader;
        }
        catch
        {
            reader.Dispose();
            throw;
        }
    }

    public bool MoveNext()
    {
        Index++;
        return Advance();
    }

    /// <summary>Moves on to a frame that an earlier pass has seen.</summary>
    public void MoveTo(long index)
    {
        while (Index < index)
        {
            if (!MoveNext())
            {
                throw Error("the file changed while it was being read.");
            }
        }
    }

    /// <summary>Decodes some atoms (three values each) or columns of the current frame, and returns its cell.</summary>
    public abstract UnitCell? Read(ReadOnlySpan<int> items, Span<double> values);

    /// <summary>
    /// For a single pass over a table: moves through the next rows that need no checks, and decodes all their columns. Returns how many
    /// those were, which may be none. <see cref="Time"/> and <see cref="Read"/> then need a <see cref="MoveNext"/>.
    /// </summary>
    public virtual int ReadPlainRows(Span<double> rows) => 0;

    /// <summary>Moves on to a frame, and decodes all its atoms.</summary>
    public Structure ReadStructure(long index)
    {
        MoveTo(index);
        var positions = new Vec3[AtomCount];
        UnitCell? cell = Read([.. Enumerable.Range(0, AtomCount)], MemoryMarshal.Cast<Vec3, double>(positions.AsSpan()));
        return new Structure(positions, cell);
    }

    public InputException Error(string cause) => new($"{Path}, {Place}: {cause}");

    public abstract void Dispose();

    /// <summary>Sets <see cref="AtomCount"/> or <see cref="Table"/>.</summary>
    protected abstract void ReadHeader();

    protected abstract bool Advance();

    /// <summary>Ends the file at a frame that was not written to its end.</summary>
    protected bool StopAtCutOff()
    {
        Warnings.Add($"{Path} is cut off in {Place}; what comes before it is used: {Wording.Count(Math.Max(Index, 0), "whole frame")}.");
        return false;
    }

    protected InputException AtomCountChanged(long count) =>
        Error(
            $"{Wording.Count(count, "atom")}, but the first frame has {AtomCount:N0}. "
                + $"Every frame must hold the same atoms; `End` {Index - 1} uses those before this one."
        );

    protected void UseClockOf(TableLayout table)
    {
        TimeIsInPs = table.Clock?.PsPerUnit is not null;
        string name = table.Clock is { } clock ? table.Names[clock.Column] : "";
        bool unitIsAssumed = name.Length <= "time".Length && table.Clock?.PsPerUnit == 1;
        TimeSource = $"the column {Wording.Quote(name)}{(unitIsAssumed ? ", taken as ps" : "")}";
    }

    /// <summary>Null for a placeholder. A text format asks when a frame is read, since only then is the atom count known.</summary>
    protected UnitCell? IfReal(UnitCell? cell)
    {
        bool isTooSmall = !MayHaveReducedUnits && cell?.Volume < AtomCount * LeastVolumeOfAtom;
        SawPlaceholderCell |= isTooSmall;
        return isTooSmall ? null : cell;
    }

    protected UnitCell? CellOf((Vec3 A, Vec3 B, Vec3 C) vectors)
    {
        (Vec3 a, Vec3 b, Vec3 c) = vectors;
        if (_lastCell is { } last && (last.A, last.B, last.C) == vectors)
        {
            return IfReal(last);
        }

        if (a.Length <= PlaceholderCellNm && b.Length <= PlaceholderCellNm && c.Length <= PlaceholderCellNm)
        {
            SawPlaceholderCell |= a != default;
            return null;
        }

        try
        {
            _lastCell = new UnitCell(a, b, c);
            return IfReal(_lastCell);
        }
        catch (InputException e)
        {
            throw Error($"{e.Message}.");
        }
    }

    protected UnitCell? CellOf(Vec3 lengthsNm, Vec3 degrees) =>
        lengthsNm == default ? null : CellOf(UnitCell.VectorsOf(lengthsNm, degrees));
}
