using System.Text.RegularExpressions;
using DeepCV.Geometry;
using DeepCV.IO;

namespace DeepCV.Trajectories.Formats;

/// <summary>GROMACS GRO, in nm: a title, the atom count, atoms in fixed columns, and the box.</summary>
internal sealed class GroReader(string path) : TextFrameReader(path)
{
    private const int CoordinatesStart = 20;

    private UnitCell? _cell;

    public override UnitCell? Read(ReadOnlySpan<int> items, Span<double> values)
    {
        // The precision varies, and the spacing of the decimal points gives it away.
        ReadOnlySpan<char> first = AtomLine(0)[Math.Min(CoordinatesStart, AtomLine(0).Length)..];
        ReadOnlySpan<char> afterPoint = first[(first.IndexOf('.') + 1)..];
        int width = afterPoint.IndexOf('.') + 1;
        for (int i = 0; i < items.Length; i++)
        {
            ReadOnlySpan<char> line = AtomLine(items[i]);
            if (width == 0 || line.Length < CoordinatesStart + (3 * width))
            {
                throw AtomError(items[i], "the atom line ends before its coordinates do.");
            }

            for (int axis = 0; axis < 3; axis++)
            {
                values[(3 * i) + axis] = AtomNumber(items[i], line.Slice(CoordinatesStart + (axis * width), width));
            }
        }

        return IfReal(_cell);
    }

    protected override AtomRecord Describe(int atom)
    {
        ReadOnlySpan<char> line = AtomLine(atom);
        ReadOnlySpan<char> number = Columns(line, 0, 5);
        if (!Cells.TryInteger(number, out int residue))
        {
            throw AtomError(atom, $"{Wording.Quote(number)} is not a residue number.");
        }

        return new AtomRecord(Name: Columns(line, 10, 5).ToString(), ResidueName: Columns(line, 5, 5).ToString(), residue);
    }

    protected override bool ReadFrame()
    {
        if (!File.MoveNext())
        {
            return false;
        }

        // The title may be blank, and so may the lines after the last frame.
        bool blankTitle = File.Line.IsWhiteSpace();
        Time = TitleTime(File.Line);
        if (!File.MoveToText())
        {
            return !blankTitle && StopAtCutOff();
        }

        if (!ReadAtomLines(File.Line) || !File.MoveNext())
        {
            return StopAtCutOff();
        }

        string[] box = SplitBox(File.Line.ToString());
        if (!File.LineIsEnded && !LooksWhole(box))
        {
            return StopAtCutOff();
        }

        if (box.Length is not (3 or 9))
        {
            throw File.Error("this should be the box, of 3 or 9 numbers. Is the atom count right?");
        }

        // The diagonal comes first, and an upright box leaves out the rest.
        double[] v = [.. box.Select(cell => Number(cell)), 0, 0, 0, 0, 0, 0];
        _cell = CellOf((new Vec3(v[0], v[3], v[4]), new Vec3(v[5], v[1], v[6]), new Vec3(v[7], v[8], v[2])));
        return true;
    }

    /// <summary>From 1,000 nm on, the fields touch. Each then ends as many digits after its point as the last one does.</summary>
    private static string[] SplitBox(string line)
    {
        string[] cells = Cells.Split(line);
        if (!cells.Any(cell => cell.AsSpan().Count('.') > 1))
        {
            return cells;
        }

        int decimals = cells[^1].Length - 1 - cells[^1].LastIndexOf('.');
        return Cells.Split(Regex.Replace(line, $@"\.[0-9]{{{decimals}}}", "$0 "));
    }

    /// <summary>Whether a box without a line ending has all its decimals, and the tilt that the frame before had.</summary>
    private bool LooksWhole(string[] box)
    {
        bool wasTilted = Index > 0 && _cell?.C.X is not (null or 0);
        bool hasAllNumbers = box.Length == 9 || (box.Length == 3 && !wasTilted);
        return hasAllNumbers && Cells.TailLength(box[^1]) == Cells.TailLength(box[0]);
    }
}
