using System.Globalization;
using DeepCV.IO;

namespace DeepCV.Trajectories.Formats;

/// <summary>A reader of a text format with one line an atom. Moving keeps the frame's atom lines; reading parses those asked for.</summary>
internal abstract class TextFrameReader(string path) : FrameReader(path)
{
    private readonly List<(int Start, int Length, long Number)> _atomLines = [];
    private char[] _text = new char[1 << 12];
    private int _textLength;
    private long _firstLine;
    private bool _firstFrameIsWaiting;

    protected TextFile File { get; } = new(path);

    protected int AtomLineCount => _atomLines.Count;

    protected override string Place => $"frame {Math.Max(Index, 0)} (line {_firstLine})";

    public override void Dispose() => File.Dispose();

    /// <summary>The atom count is known only from the first frame, so that is read ahead.</summary>
    protected sealed override void ReadHeader()
    {
        _firstFrameIsWaiting = Advance();
        AtomCount = _firstFrameIsWaiting && AtomLineCount > 0 ? AtomLineCount : throw new InputException($"{Path}: no whole frame with atoms was found.");
    }

    protected sealed override bool Advance()
    {
        if (_firstFrameIsWaiting)
        {
            _firstFrameIsWaiting = false;
            return true;
        }

        _atomLines.Clear();
        (_textLength, _firstLine) = (0, File.LineNumber + 1);
        return ReadFrame() && (AtomCount == 0 || AtomLineCount == AtomCount
            ? true
            : throw Error($"{Wording.Count(AtomLineCount, "atom")}, but the first frame has {AtomCount:N0}."));
    }

    /// <summary>Reads the next frame, calling <see cref="KeepAtomLine"/> on each atom. Returns false at the end.</summary>
    protected abstract bool ReadFrame();

    protected void KeepAtomLine()
    {
        ReadOnlySpan<char> line = File.Line;
        if ((long)_textLength + line.Length > _text.Length)
        {
            long size = 2 * ((long)_textLength + line.Length);
            Array.Resize(ref _text, size <= Array.MaxLength ? (int)size : throw File.Error("the frame is too large to read as text. Convert it to XTC or DCD."));
        }

        line.CopyTo(_text.AsSpan(_textLength));
        _atomLines.Add((_textLength, line.Length, File.LineNumber));
        _textLength += line.Length;
    }

    protected ReadOnlySpan<char> AtomLine(int atom) => _text.AsSpan(_atomLines[atom].Start, _atomLines[atom].Length);

    protected InputException AtomError(int atom, string cause) => new($"{Path}, frame {Math.Max(Index, 0)} (line {_atomLines[atom].Number}): {cause}");

    protected double AtomNumber(int atom, ReadOnlySpan<char> field) =>
        TryNumber(field, out double value) ? value : throw AtomError(atom, $"{Wording.Quote(field.Trim())} is not a number.");

    /// <summary>A number on the line that the file is at.</summary>
    protected double Number(ReadOnlySpan<char> field) =>
        TryNumber(field, out double value) ? value : throw File.Error($"{Wording.Quote(field.Trim())} is not a number.");

    protected static bool TryNumber(ReadOnlySpan<char> field, out double value) => double.TryParse(field, NumberStyles.Float, CultureInfo.InvariantCulture, out value);

    /// <summary>GROMACS writes the time into a frame's title, as "t= 10.0". NaN if it is not there.</summary>
    protected static double TitleTime(ReadOnlySpan<char> title)
    {
        int mark = title.StartsWith("t=") ? 0 : title.LastIndexOf(" t=") is >= 0 and var blank ? blank + 1 : -1;
        ReadOnlySpan<char> rest = mark < 0 ? [] : title[(mark + 2)..].TrimStart();
        return TryNumber(rest.IndexOf(' ') is >= 0 and var end ? rest[..end] : rest, out double time) ? time : double.NaN;
    }

    /// <summary>Fixed columns, from 0; what lies past the end of a short line is blank.</summary>
    protected static ReadOnlySpan<char> Columns(ReadOnlySpan<char> line, int start, int length) =>
        start >= line.Length ? [] : line.Slice(start, Math.Min(length, line.Length - start)).Trim();
}
