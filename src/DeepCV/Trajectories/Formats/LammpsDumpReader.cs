using DeepCV.Geometry;
using DeepCV.IO;

namespace DeepCV.Trajectories.Formats;

/// <summary>LAMMPS text dumps. Atoms are put in the order of their ids. Lengths are in Å unless the dump names other units.</summary>
internal sealed class LammpsDumpReader(string path) : TextFrameReader(path)
{
    /// <summary>The suffixes of x, y and z, best first: unwrapped, wrapped, and both as fractions of the box.</summary>
    private static readonly string[] Representations = ["u", "", "su", "s"];

    private static readonly Dictionary<string, (double Nm, double Ps)> UnitStyles = new()
    {
        ["real"] = (0.1, 1e-3),
        ["metal"] = (0.1, 1),
        ["nano"] = (1, 1e3),
        ["micro"] = (1e3, 1e6),
        ["electron"] = (0.052917721, 1e-3),
        ["si"] = (1e9, 1e12),
        ["cgs"] = (1e7, 1e12),
    };

    private readonly Vec3[] _box = new Vec3[3];
    private readonly bool[] _periodic = new bool[3];
    private Vec3 _origin;
    private string[] _columns = [];
    private (double Nm, double Ps)? _units;
    private Dictionary<int, int>? _atomOfId;
    private int[]? _lineOfAtom;

    protected override bool MayHaveReducedUnits => true;

    public override UnitCell? Read(ReadOnlySpan<int> items, Span<double> values)
    {
        string suffix = Array.Find(Representations, suffix => "xyz".All(axis => _columns.Contains(axis + suffix)))
            ?? throw Error("the dump has no x, y and z columns.");
        int x = Array.IndexOf(_columns, "x" + suffix);
        int y = Array.IndexOf(_columns, "y" + suffix);
        int z = Array.IndexOf(_columns, "z" + suffix);
        double nm = _units?.Nm ?? Units.NmPerAngstrom;
        for (int i = 0; i < items.Length; i++)
        {
            int line = LineOf(items[i]);
            var p = new Vec3(AtomNumber(line, AtomCell(line, x)), AtomNumber(line, AtomCell(line, y)), AtomNumber(line, AtomCell(line, z)));
            bool isScaled = suffix.StartsWith('s');
            Vec3 position = isScaled ? _origin + (p.X * _box[0]) + (p.Y * _box[1]) + (p.Z * _box[2]) : p;
            Frame.AsVectors(values)[i] = nm * position;
        }

        Vec3 Row(int row) => _periodic[row] ? nm * _box[row] : default;
        return CellOf((Row(0), Row(1), Row(2)));
    }

    protected override AtomRecord Describe(int atom)
    {
        int line = LineOf(atom);
        string? Cell(string column) => Array.IndexOf(_columns, column) is >= 0 and var at ? AtomCell(line, at).ToString() : null;
        string name = Cell("element") ?? Cell("type") ?? "X";
        int residue = Cells.TryInteger(Cell("mol"), out int molecule) ? molecule : 1;
        return new AtomRecord(name, Topology.NoResidue, residue)
        {
            Element = Cell("element") ?? "",
            Mass = Cells.TryNumber(Cell("mass"), out double mass) ? mass : null,
        };
    }

    protected override bool ReadFrame()
    {
        string? count = null;
        double? elapsed = null;
        _lineOfAtom = null;
        bool started = false;
        for (; File.MoveToText(); started = true)
        {
            string[] item = Cells.Split(File.Line.ToString());
            if (File.LineIsEnded && item is not ["ITEM:", _, ..])
            {
                throw File.Error("an ITEM: line should be here. Is this a LAMMPS dump, and is its atom count right?");
            }

            if (File.LineIsEnded && item is [_, "ATOMS", .. var columns])
            {
                return ReadAtoms(columns, count, elapsed) || StopAtCutOff();
            }

            bool isWhole = item is [_, "BOX", "BOUNDS", .. var flags] ? ReadBox(flags) : MoveToEndedLine();
            if (!isWhole)
            {
                return StopAtCutOff();
            }

            switch (item[1])
            {
                case "TIMESTEP":
                    Time = Step = Number(File.Line);
                    break;
                case "TIME":
                    elapsed = Number(File.Line);
                    break;
                case "NUMBER":
                    count = File.Line.ToString();
                    break;
                case "UNITS":
                    _units = UnitStyles.TryGetValue(File.Line.Trim().ToString(), out var style) ? style : null;
                    break;
            }
        }

        return started && StopAtCutOff();
    }

    private bool MoveToEndedLine() => File.MoveNext() && File.LineIsEnded;

    /// <summary>Returns false if they are cut off.</summary>
    private bool ReadAtoms(string[] columns, string? count, double? elapsed)
    {
        _columns = columns;
        if (AtomCount == 0 && !columns.Contains("id"))
        {
            Warnings.Add(
                $"{Path} has no id column, and LAMMPS reorders its atoms between frames. "
                    + "The results are wrong unless it was written with 'dump_modify sort id'."
            );
        }

        // Without both the time and its unit, the step's number stays the clock.
        double? elapsedPs = elapsed * _units?.Ps;
        TimeIsInPs = elapsedPs is not null;
        Time = elapsedPs ?? Time;
        if (count is null)
        {
            throw File.Error("ITEM: NUMBER OF ATOMS is missing.");
        }

        return ReadAtomLines(count) && !LastAtomLineLooksCut();
    }

    private bool ReadBox(string[] flags)
    {
        // A line holds a vector and a coordinate of the origin, or else two bounds and perhaps a tilt.
        bool general = flags.Contains("abc");
        bool tilted = flags.Contains("xy");
        int boundsWidth = tilted ? 3 : 2;
        int width = general ? 4 : boundsWidth;
        var rows = new double[3][];
        for (int row = 0; row < 3; row++)
        {
            if (!MoveToEndedLine())
            {
                return false;
            }

            rows[row] = [.. Cells.Split(File.Line.ToString()).Select(cell => Number(cell))];
            _periodic[row] = flags.Length < 3 || flags[flags.Length - 3 + row] is "pp" or "xy" or "xz" or "yz";
            if (rows[row].Length != width)
            {
                throw File.Error("this line of the box has the wrong number of values.");
            }
        }

        if (general)
        {
            Array.ConvertAll(rows, row => new Vec3(row[0], row[1], row[2])).CopyTo(_box, 0);
            _origin = new Vec3(rows[0][3], rows[1][3], rows[2][3]);
            return true;
        }

        // The bounds are those of the upright box around the tilted one.
        (double xy, double xz, double yz) = tilted ? (rows[0][2], rows[1][2], rows[2][2]) : default;
        _origin = new Vec3(rows[0][0] - Math.Min(0, xy) - Math.Min(0, xz), rows[1][0] - Math.Min(0, yz), rows[2][0]);
        _box[0] = new Vec3(rows[0][1] - rows[0][0] - Math.Abs(xy) - Math.Abs(xz), 0, 0);
        _box[1] = new Vec3(xy, rows[1][1] - rows[1][0] - Math.Abs(yz), 0);
        _box[2] = new Vec3(xz, yz, rows[2][1] - rows[2][0]);
        return true;
    }

    private int LineOf(int atom)
    {
        int column = Array.IndexOf(_columns, "id");
        if (column < 0)
        {
            return atom;
        }

        _lineOfAtom ??= LinesInOrderOfId(column);
        return _lineOfAtom[atom];
    }

    private int[] LinesInOrderOfId(int idColumn)
    {
        var ids = new int[AtomLineCount];
        for (int line = 0; line < ids.Length; line++)
        {
            if (!Cells.TryInteger(AtomCell(line, idColumn), out ids[line]))
            {
                throw AtomError(line, "the id is not a whole number.");
            }
        }

        _atomOfId ??= ids.Distinct().Order().Index().ToDictionary(entry => entry.Item, entry => entry.Index);
        var lines = new int[ids.Length];
        Array.Fill(lines, -1);
        foreach ((int line, int id) in ids.Index())
        {
            if (!_atomOfId.TryGetValue(id, out int atom) || lines[atom] >= 0)
            {
                throw AtomError(line, $"the id {id} is repeated, or was not in the first frame.");
            }

            lines[atom] = line;
        }

        return lines;
    }
}
