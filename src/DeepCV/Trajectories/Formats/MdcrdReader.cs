using DeepCV.Geometry;
using DeepCV.IO;

namespace DeepCV.Trajectories.Formats;

/// <summary>
/// AMBER's text trajectory: a title, then each frame in lines of ten fields of 8, in Å, and maybe a line with its cell's lengths.
/// </summary>
internal sealed class MdcrdReader(string path) : FrameReader(path)
{
    private const int FieldWidth = 8;
    private const int FieldsInLine = 10;

    private readonly TextFile _file = new(path);
    private readonly List<double> _numbers = [];
    private int _cellFields;
    private Vec3 _degrees = new(90, 90, 90);

    protected override string Place => $"frame {Index} (line {_file.LineNumber})";

    public override UnitCell? Read(ReadOnlySpan<int> items, Span<double> values)
    {
        Vec3 At(int vector) => new(_numbers[3 * vector], _numbers[(3 * vector) + 1], _numbers[(3 * vector) + 2]);
        for (int i = 0; i < items.Length; i++)
        {
            Frame.AsVectors(values)[i] = Units.NmPerAngstrom * At(items[i]);
        }

        return _cellFields == 0 ? null : CellOf(Units.NmPerAngstrom * At(AtomCount), _cellFields == 6 ? At(AtomCount + 1) : _degrees);
    }

    public override void Dispose() => _file.Dispose();

    protected override void ReadHeader()
    {
        // The file gives no atom count, but a frame's last line is short unless the count is a multiple of ten.
        using var ahead = new TextFile(Path);
        ahead.MoveNext();
        long fields = 0;
        int Next() => MoveToNumbers(ahead) ? ahead.Line.TrimEnd().Length / FieldWidth : 0;
        int last = FieldsInLine;
        while (last == FieldsInLine && !(fields >= 3L * Topology?.Atoms.Count))
        {
            fields += last = Next();
        }

        int following = Next();
        bool isSure = last is not (0 or 3 or 6) || following is 3 or 6 || (last != 0 && following == 0);
        if (Topology is null ? !isSure || fields % 3 != 0 || fields is 0 or > 3L * Limits.Atoms : fields != 3L * Topology.Atoms.Count)
        {
            throw new InputException(
                Topology is null
                    ? $"{Path}: an AMBER text trajectory does not give its atom count, and its lines do not show it. Give its `Topology`."
                    : $"{Path}: the lines of its first frame do not hold the {Topology.Atoms.Count:N0} atoms of {Topology.Path}. "
                        + "Was the solvent stripped from one of them?"
            );
        }

        AtomCount = (int)(fields / 3);
        _cellFields = following is 3 or 6 && following != fields ? following : 0;
        if (_cellFields == 3)
        {
            Vec3? known = Topology?.CellDegrees ?? Topology?.ReadOwnStructure?.Invoke().Cell?.Degrees;
            _degrees = known ?? _degrees;
            Warnings.AddRange(
                known is null ? [$"{Path} gives no angles of its cell, so they are taken as 90°. Its AMBER `Topology` has them."] : []
            );
        }

        _file.MoveNext();
    }

    protected override bool Advance()
    {
        _numbers.Clear();
        int coordinates = 3 * AtomCount;
        while (_numbers.Count < coordinates + _cellFields)
        {
            if (!MoveToNumbers(_file))
            {
                return (_numbers.Count > 0 || _file.EndedEarly) && StopAtCutOff();
            }

            int fields = _numbers.Count < coordinates ? Math.Min(FieldsInLine, coordinates - _numbers.Count) : _cellFields;
            ReadOnlySpan<char> line = _file.Line.TrimEnd();
            if (line.Length != fields * FieldWidth)
            {
                return _file.LineIsEnded
                    ? throw Error($"the line has {line.Length} characters, where {AtomCount:N0} atoms need {fields * FieldWidth}.")
                    : StopAtCutOff();
            }

            AmberRestart.AddFields(_file, line, FieldWidth, _numbers);
        }

        return true;
    }

    /// <summary>Replica exchange heads each frame with a line of its own.</summary>
    private static bool MoveToNumbers(TextFile file) =>
        file.MoveToText()
        && (!(file.Line.StartsWith("REMD") || file.Line.StartsWith("HREMD") || file.Line.StartsWith("RXSGLD")) || file.MoveToText());
}
