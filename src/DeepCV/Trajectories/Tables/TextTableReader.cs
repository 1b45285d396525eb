using System.Runtime.CompilerServices;
using DeepCV.Geometry;
using DeepCV.IO;

namespace DeepCV.Trajectories.Tables;

/// <summary>The rows of a text table of any dialect. It looks a line ahead, to know a row that a crash or a restart has cut off.</summary>
internal sealed class TextTableReader(string path) : FrameReader(path)
{
    private const int Varies = int.MinValue;

    private readonly TextFile _file = new(path);
    private readonly List<Range> _cells = [];
    private TableHeader _header = null!;
    private char[] _row = [];
    private int _rowLength;
    private int _width;
    private long _rowLine;
    private bool _hasLineAhead;

    /// <summary>After a restart with other columns: where each of the first header's columns now is, or -1.</summary>
    private int[]? _moved;

    /// <summary>The decimals of the last number in every row so far, if they agree.</summary>
    private int? _usualTail;

    public override string? Dialect => _header.Format;

    protected override string Place => $"frame {Index} (line {_rowLine})";

    private ReadOnlySpan<char> Row => _row.AsSpan(0, _rowLength);

    public override UnitCell? Read(ReadOnlySpan<int> items, Span<double> values)
    {
        if (!SplitWholeRow())
        {
            throw Error($"{Wording.Count(_cells.Count, "value")}, where the table has {Wording.Count(_width, "column")}.");
        }

        for (int i = 0; i < items.Length; i++)
        {
            values[i] = Number(items[i]);
        }

        return null;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override int ReadPlainRows(Span<double> rows)
    {
        bool isPlain = _header is { Delimiter: Cells.Blanks, DecimalComma: false, Layout.RunColumn: null } && _moved is null;
        int count = 0;
        for (; isPlain && _hasLineAhead && _file.LineIsEnded && rows.Length >= _width; rows = rows[_width..], count++)
        {
            if (!Cells.TryPlainRow(_file.Line, rows[.._width]))
            {
                break;
            }

            NoteTail(_file.Line);
            _hasLineAhead = _file.MoveNext();
        }

        Index += count;
        return count;
    }

    public override void Dispose() => _file.Dispose();

    protected override void ReadHeader()
    {
        _header = TableHeader.Read(Path);
        Table = _header.Layout;
        _width = _header.Layout.Names.Count;
        UseClockOf(Table);
        do
        {
            _hasLineAhead = _file.MoveNext();
        } while (_hasLineAhead && _file.LineNumber < _header.FirstRow);
    }

    protected override bool Advance()
    {
        while (MoveToRow())
        {
            bool isEnded = TakeRow();
            if (!isEnded)
            {
                return UnendedRowIsWhole() ? ReadClock() : StopAtCutOff();
            }

            bool restartFollows = _hasLineAhead && NamesIn(_file.Line) is not null;
            if (restartFollows && !SplitWholeRow())
            {
                WarnOfFragment(_rowLine);
                continue;
            }

            NoteTail(Row);
            return ReadClock();
        }

        _rowLine = _file.LineNumber + 1;
        return _file.EndedEarly && StopAtCutOff();
    }

    private void NoteTail(ReadOnlySpan<char> row) =>
        _usualTail = _usualTail != Varies && Cells.TailLength(row) is var tail && (_usualTail ?? tail) == tail ? tail : Varies;

    private string[]? NamesIn(ReadOnlySpan<char> line) =>
        TableHeader.IsComment(line) ? _header.NamesAfterRestart?.Invoke(line.ToString()) : null;

    private void WarnOfFragment(long line) => Warnings.Add($"{Path}, line {line}: a row was cut off before a restart, and is left out.");

    /// <summary>Passes over what is no row, following the headers of restarts on the way.</summary>
    private bool MoveToRow()
    {
        for (; _hasLineAhead; _hasLineAhead = _file.MoveNext())
        {
            ReadOnlySpan<char> line = WithoutFragment(_file.Line);
            if (NamesIn(line) is { } names)
            {
                TableLayout now = TableLayout.Named(names);
                _moved = [.. Table!.Names.Select(now.IndexOf)];
                _width = names.Length;
            }
            else if (EndsDataSet(line))
            {
                RequireNoMoreRows();
                return false;
            }
            else if (!TableHeader.IsBlank(line) && !TableHeader.IsComment(line) && !line.SequenceEqual(_header.NamesLine))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Grace ends each set of data with an ampersand.</summary>
    private static bool EndsDataSet(ReadOnlySpan<char> line) => line.Trim() is "&";

    private void RequireNoMoreRows()
    {
        while (_file.MoveToText())
        {
            if (!TableHeader.IsComment(_file.Line) && !EndsDataSet(_file.Line))
            {
                throw _file.Error("a second data set starts here. Write the sets as columns, or to separate files.");
            }
        }
    }

    /// <summary>After a crash within a row, a restart writes its header on that same line.</summary>
    private ReadOnlySpan<char> WithoutFragment(ReadOnlySpan<char> line)
    {
        if (_header.NamesAfterRestart is null || TableHeader.IsComment(line))
        {
            return line;
        }

        int headerStart = line.IndexOf('#');
        if (headerStart <= 0 || NamesIn(line[headerStart..]) is null)
        {
            return line;
        }

        WarnOfFragment(_file.LineNumber);
        return line[headerStart..];
    }

    /// <summary>Copies the line ahead, and moves past it. Returns whether it had a line ending.</summary>
    private bool TakeRow()
    {
        ReadOnlySpan<char> line = TableHeader.WithoutComment(_file.Line, _header.Delimiter);
        if (_row.Length < line.Length)
        {
            _row = new char[2 * line.Length];
        }

        line.CopyTo(_row);
        _rowLength = line.Length;
        _rowLine = _file.LineNumber;
        if (_header.HasVectors)
        {
            foreach (char punctuation in "(),")
            {
                _row.AsSpan(0, _rowLength).Replace(punctuation, ' ');
            }
        }

        bool isEnded = _file.LineIsEnded;
        _hasLineAhead = _file.MoveNext();
        return isEnded;
    }

    /// <summary>
    /// An engine ends every line, but an editor may not. In a fixed format a cut shows; in a free one the engine's row is dropped.
    /// </summary>
    private bool UnendedRowIsWhole()
    {
        if (_file.EndedEarly || !SplitWholeRow())
        {
            return false;
        }

        bool isFixed = _usualTail is >= 0;
        bool isFromEngine = _usualTail is not null && _header.NamesAfterRestart is not null;
        bool mayBeCut = isFixed ? Cells.TailLength(Row) < _usualTail : isFromEngine;
        int last = _width - 1;
        bool lastIsUsable = Table!.SetAside.Contains(last) || Cells.TryNumber(Row[_cells[last]], out _, _header.DecimalComma);
        if (mayBeCut || !lastIsUsable)
        {
            return false;
        }

        if (!isFixed)
        {
            Notes.Add(
                $"{Path}: the last line has no line ending. "
                    + "It is taken as whole; if the file is still being written, leave it out with `End`."
            );
        }

        return true;
    }

    /// <summary>Returns whether the row has the table's width, empty cells at its end aside.</summary>
    private bool SplitWholeRow()
    {
        Cells.Split(Row, _header.Delimiter, _cells);
        while (_cells.Count > _width && Row[_cells[^1]].IsEmpty)
        {
            _cells.RemoveAt(_cells.Count - 1);
        }

        return _cells.Count == _width;
    }

    private bool ReadClock()
    {
        ClockColumn? clock = Table!.Clock;
        int? run = Table.RunColumn;
        int cellsNeeded = _moved is null ? Math.Max(clock?.Column ?? -1, run ?? -1) + 1 : _width;
        Cells.Split(Row, _header.Delimiter, _cells, cellsNeeded);
        Time = clock is { } time ? Number(time.Column) * (time.PsPerUnit ?? 1) : double.NaN;
        RunLabel = run is { } column && Position(column) < _cells.Count ? LabelOf(Row[_cells[Position(column)]]) : 0;
        return true;
    }

    /// <summary>FNV-1a, cut to the bits that a double holds. Among millions of runs no two then meet.</summary>
    private static double LabelOf(ReadOnlySpan<char> text)
    {
        ulong hash = 0xCBF29CE484222325;
        foreach (char character in text)
        {
            hash = (hash ^ character) * 0x100000001B3;
        }

        return hash % (1UL << 53);
    }

    private int Position(int column) =>
        (_moved?[column] ?? column) is >= 0 and var position
            ? position
            : throw Error($"column {Wording.Quote(Table!.Names[column])} is missing since the last restart's header.");

    private double Number(int column)
    {
        ReadOnlySpan<char> cell = Position(column) < _cells.Count ? Row[_cells[Position(column)]] : [];
        return Cells.TryNumber(cell, out double value, _header.DecimalComma) ? value : throw NotANumber(column, cell);
    }

    private InputException NotANumber(int column, ReadOnlySpan<char> cell)
    {
        string name = Wording.Quote(Table!.Names[column]);
        if (cell.IsEmpty)
        {
            return Error($"column {name} is empty.");
        }

        string mark = _header.DecimalComma ? "comma" : "point";
        string form = cell.ContainsAny(',', '.') ? $" with a decimal {mark} and no thousands separator" : "";
        return Error($"column {name} holds {Wording.Quote(cell)}, which is not a number{form}.");
    }
}
