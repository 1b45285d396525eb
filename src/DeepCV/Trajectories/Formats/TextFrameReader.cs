using DeepCV.Geometry;
using DeepCV.IO;

namespace DeepCV.Trajectories.Formats;

/// <summary>A reader of a text format with one line an atom. Moving keeps the atom lines; reading parses those asked for.</summary>
internal abstract class TextFrameReader(string path) : FrameReader(path)
{
    private readonly List<(int Start, int Length, long Number)> _atomLines = [];
    private readonly List<Range> _cells = [];
    private char[] _text = new char[1 << 12];
    private int _textLength;
    private int _splitAtom = -1;
    private long _firstLine;
    private bool _firstFrameIsWaiting;

    protected TextFile File { get; } = new(path);

    /// <summary>Whether the cell has a space group with symmetry, which that of a simulation has not.</summary>
    protected bool IsOfCrystal { get; set; }

    protected int AtomLineCount => _atomLines.Count;

    protected override string Place => $"frame {Math.Max(Index, 0)} (line {_firstLine})";

    /// <summary>The atoms of a new reader's first frame.</summary>
    public static Topology ReadTopology(TextFrameReader unopened)
    {
        using TextFrameReader reader = Open(unopened);
        return new Topology(reader.Path, [.. Enumerable.Range(0, reader.AtomCount).Select(reader.Describe)])
        {
            Bonds = reader.Bonds(),
            IsOfCrystal = reader.IsOfCrystal,
        };
    }

    public override void Dispose() => File.Dispose();

    /// <summary>The atom count is known only from the first frame, so that is read ahead.</summary>
    protected sealed override void ReadHeader()
    {
        _firstFrameIsWaiting = Advance();
        if (!_firstFrameIsWaiting || AtomLineCount == 0)
        {
            throw new InputException($"{Path}: no whole frame with atoms was found.");
        }

        AtomCount = AtomLineCount;
    }

    protected sealed override bool Advance()
    {
        if (_firstFrameIsWaiting)
        {
            _firstFrameIsWaiting = false;
            return true;
        }

        _atomLines.Clear();
        _textLength = 0;
        _splitAtom = -1;
        _firstLine = File.LineNumber + 1;
        if (!ReadFrame())
        {
            return Warnings.Count == 0 && File.EndedEarly && StopAtCutOff();
        }

        return AtomCount == 0 || AtomLineCount == AtomCount ? true : throw AtomCountChanged(AtomLineCount);
    }

    /// <summary>Reads the next frame, calling <see cref="KeepAtomLine"/> on each atom. Returns false at the end.</summary>
    protected abstract bool ReadFrame();

    protected abstract AtomRecord Describe(int atom);

    /// <summary>Those that come with the first frame.</summary>
    protected virtual List<AtomPair> Bonds() => [];

    /// <summary>Keeps as many lines as <paramref name="countText"/> says. Returns false if the file ends first.</summary>
    protected bool ReadAtomLines(ReadOnlySpan<char> countText, int linesBack = 0)
    {
        if (!File.LineIsEnded)
        {
            return false;
        }

        if (!Cells.TryInteger(countText, out int count) || count is < 1 or > Limits.Atoms)
        {
            string cause = $"{Wording.Quote(countText.Trim())} is not an atom count from 1 to {Limits.Atoms:N0}.";
            throw ErrorAt(File.LineNumber - linesBack, cause);
        }

        if (AtomCount > 0 && count != AtomCount)
        {
            throw AtomCountChanged(count);
        }

        while (AtomLineCount < count && File.MoveNext())
        {
            KeepAtomLine();
        }

        return AtomLineCount == count;
    }

    /// <summary>A program ends every line, so an unended one is cut unless it has the shape of the one before.</summary>
    protected bool LastAtomLineLooksCut()
    {
        if (File.LineIsEnded)
        {
            return false;
        }

        string last = AtomLine(AtomLineCount - 1).ToString();
        string before = AtomLine(Math.Max(0, AtomLineCount - 2)).ToString();
        bool lacksCells = Cells.Split(last).Length < Cells.Split(before).Length;
        bool mayLackDecimals = AtomLineCount == 1 || Cells.TailLength(last) < Math.Max(0, Cells.TailLength(before));

        // A lone frame may be hand-written, with any number of decimals.
        return lacksCells || (Index > 0 && mayLackDecimals);
    }

    /// <summary>One of the blank-separated cells of an atom's line.</summary>
    protected ReadOnlySpan<char> AtomCell(int atom, int column)
    {
        if (_splitAtom != atom)
        {
            _splitAtom = atom;
            Cells.Split(AtomLine(atom), Cells.Blanks, _cells);
        }

        return column < _cells.Count
            ? AtomLine(atom)[_cells[column]]
            : throw AtomError(atom, $"the atom line has {Wording.Count(_cells.Count, "value")}, and needs {column + 1}.");
    }

    protected void KeepAtomLine()
    {
        ReadOnlySpan<char> line = File.Line;
        if ((long)_textLength + line.Length > _text.Length)
        {
            long size = 2 * ((long)_textLength + line.Length);
            if (size > Array.MaxLength)
            {
                throw File.Error("the frame is too large to read as text. Convert it to XTC or DCD.");
            }

            Array.Resize(ref _text, (int)size);
        }

        line.CopyTo(_text.AsSpan(_textLength));
        _atomLines.Add((_textLength, line.Length, File.LineNumber));
        _textLength += line.Length;
    }

    protected ReadOnlySpan<char> AtomLine(int atom) => _text.AsSpan(_atomLines[atom].Start, _atomLines[atom].Length);

    protected InputException AtomError(int atom, string cause) => ErrorAt(_atomLines[atom].Number, cause);

    protected double AtomNumber(int atom, ReadOnlySpan<char> field) =>
        Cells.TryNumber(field, out double value) ? value : throw AtomError(atom, $"{Wording.Quote(field.Trim())} is not a number.");

    /// <summary>A number on the line that the file is at.</summary>
    protected double Number(ReadOnlySpan<char> field) =>
        Cells.TryNumber(field, out double value) ? value : throw File.Error($"{Wording.Quote(field.Trim())} is not a number.");

    /// <summary>GROMACS writes the time into a frame's title, as "t= 10.0". NaN if it is not there.</summary>
    protected static double TitleTime(ReadOnlySpan<char> title)
    {
        const string Key = "t=";
        int mark = title.StartsWith(Key) ? 0 : title.LastIndexOf($" {Key}") + 1;
        if (!title[mark..].StartsWith(Key))
        {
            return double.NaN;
        }

        ReadOnlySpan<char> rest = title[(mark + Key.Length)..].TrimStart();
        int blank = rest.IndexOf(' ');
        return Cells.TryNumber(blank >= 0 ? rest[..blank] : rest, out double time) ? time : double.NaN;
    }

    /// <summary>Fixed columns, from 0; what lies past the end of a short line is blank.</summary>
    protected static ReadOnlySpan<char> Columns(ReadOnlySpan<char> line, int start, int length) =>
        start >= line.Length ? [] : line.Slice(start, Math.Min(length, line.Length - start)).Trim();

    private InputException ErrorAt(long line, string cause) => new($"{Path}, frame {Math.Max(Index, 0)} (line {line}): {cause}");
}
