using DeepCV.Geometry;
using DeepCV.IO;

namespace DeepCV.Trajectories.Formats;

/// <summary>GROMACS GRO, in nm: a title, the atom count, atoms in fixed columns, and the box. The decimal points' spacing gives the precision.</summary>
internal sealed class GroReader(string path) : TextFrameReader(path)
{
    private const int CoordinatesStart = 20;

    private UnitCell? _cell;

    public override UnitCell? Read(ReadOnlySpan<int> items, Span<double> values)
    {
        ReadOnlySpan<char> first = AtomLine(0)[Math.Min(CoordinatesStart, AtomLine(0).Length)..];
        int width = first[(first.IndexOf('.') + 1)..].IndexOf('.') + 1;
        for (int i = 0; i < items.Length; i++)
        {
            ReadOnlySpan<char> line = AtomLine(items[i]);
            for (int axis = 0; axis < 3; axis++)
            {
                values[(3 * i) + axis] =
                    width > 0 && line.Length >= CoordinatesStart + (3 * width)
                        ? AtomNumber(items[i], line.Slice(CoordinatesStart + (axis * width), width))
                        : throw AtomError(items[i], "the atom line ends before its coordinates do.");
            }
        }

        return _cell;
    }

    protected override AtomRecord Describe(int atom)
    {
        ReadOnlySpan<char> line = AtomLine(atom);
        return Cells.TryInteger(Columns(line, 0, 5), out int residue)
            ? new AtomRecord(Columns(line, 10, 5).ToString(), Columns(line, 5, 5).ToString(), residue)
            : throw AtomError(atom, $"{Wording.Quote(Columns(line, 0, 5))} is not a residue number.");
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

        string[] box = Cells.Split(File.Line.ToString());
        bool complete = box.Length is 3 or 9;
        if (
            !File.LineIsEnded
            && !(
                complete
                && Cells.TailLength(box[^1]) == Cells.TailLength(box[0])
                && (Index <= 0 || box.Length == 9 || _cell?.C.X is null or 0)
            )
        )
        {
            return StopAtCutOff();
        }

        double[] v = complete
            ? [.. box.Select(cell => Number(cell)), 0, 0, 0, 0, 0, 0]
            : throw File.Error("this should be the box, of 3 or 9 numbers. Is the atom count right?");
        _cell = CellOf((new Vec3(v[0], v[3], v[4]), new Vec3(v[5], v[1], v[6]), new Vec3(v[7], v[8], v[2])));
        return true;
    }
}
