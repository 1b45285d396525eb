using DeepCV.Geometry;
using DeepCV.IO;

namespace DeepCV.Trajectories.Tables;

/// <summary>The rows of a text table of any dialect. It looks one line ahead, to know a row that a crash or a restart has cut off.</summary>
internal sealed class TextTableReader(string path) : FrameReader(path)
{
    private const int Varies = int.MinValue;

    private readonly TextFile _file = new(path);
    private readonly List<Range> _cells = [];
    private TableHeader _header = null!;
    private char[] _row = [];
    private int _rowLength,
        _width;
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

    public override void Dispose() => _file.Dispose();

    protected override void ReadHeader()
    {
        _header = TableHeader.Read(Path);
        (Table, _width) = (_header.Layout, _header.Layout.Names.Count);
        UseClockOf(Table);
        while ((_hasLineAhead = _file.MoveNext()) && _file.LineNumber < _header.FirstRow) { }
    }

    protected override bool Advance()
    {
        while (MoveToRow())
        {
            bool isEnded = TakeRow();
            if (isEnded && !(_hasLineAhead && NamesIn(_file.Line) is not null && !SplitWholeRow()))
            {
                int tail = Cells.TailLength(Row);
                _usualTail = (_usualTail ?? tail) == tail ? tail : Varies;
                return ReadClock();
            }

            if (!isEnded)
            {
                return UnendedRowIsWhole() ? ReadClock() : StopAtCutOff();
            }

            WarnOfFragment(_rowLine);
        }

        _rowLine = _file.LineNumber + 1;
        return _file.EndedEarly && StopAtCutOff();
    }

    private string[]? NamesIn(ReadOnlySpan<char> line) =>
        TableHeader.IsComment(line) ? _header.NamesAfterRestart?.Invoke(line.ToString()) : null;

    private void WarnOfFragment(long line) => Warnings.Add($"{Path}, line {line}: a row was cut off before a restart, and is left out.");

    /// <summary>Passes over what is no row, following the headers of restarts on the way.</summary>
    private bool MoveToRow()
    {
        for (; _hasLineAhead; _hasLineAhead = _file.MoveNext())
        {
            ReadOnlySpan<char> line = _file.Line;
            if (
                _header.NamesAfterRestart is not null
                && !TableHeader.IsComment(line)
                && line.IndexOf('#') is > 0 and var glued
                && NamesIn(line[glued..]) is not null
            )
            {
                WarnOfFragment(_file.LineNumber);
                line = line[glued..];
            }

            if (NamesIn(line) is { } names)
            {
                TableLayout now = TableLayout.Named(names);
                (_moved, _width) = ([.. Table!.Names.Select(now.IndexOf)], names.Length);
            }
            else if (line.Trim() is "&")
            {
                while (_file.MoveToText())
                {
                    if (!TableHeader.IsComment(_file.Line) && _file.Line.Trim() is not "&")
                    {
                        throw _file.Error("a second data set starts here. Write the sets as columns, or to separate files.");
                    }
                }

                return false;
            }
            else if (!TableHeader.IsBlank(line) && !TableHeader.IsComment(line) && !line.SequenceEqual(_header.NamesLine))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Copies the line ahead, and moves past it. Returns whether it had a line ending.</summary>
    private bool TakeRow()
    {
        ReadOnlySpan<char> line = TableHeader.WithoutComment(_file.Line, _header.Delimiter);
        _row = _row.Length >= line.Length ? _row : new char[2 * line.Length];
        line.CopyTo(_row);
        (_rowLength, _rowLine) = (line.Length, _file.LineNumber);
        foreach (char punctuation in _header.HasVectors ? "()," : "")
        {
            _row.AsSpan(0, _rowLength).Replace(punctuation, ' ');
        }

        bool isEnded = _file.LineIsEnded;
        _hasLineAhead = _file.MoveNext();
        return isEnded;
    }

    /// <summary>An engine ends every line, but an editor may not. In a fixed format a cut shows; in a free one the engine's row is dropped.</summary>
    private bool UnendedRowIsWhole()
    {
        bool isFixed = _usualTail is >= 0;
        if (
            _file.EndedEarly
            || !SplitWholeRow()
            || (isFixed ? Cells.TailLength(Row) < _usualTail : _usualTail is not null && _header.NamesAfterRestart is not null)
            || (!Table!.SetAside.Contains(_width - 1) && !Cells.TryNumber(Row[_cells[_width - 1]], out _, _header.DecimalComma))
        )
        {
            return false;
        }

        if (!isFixed)
        {
            Notes.Add(
                $"{Path}: the last line has no line ending. It is taken as whole; if the file is still being written, leave it out with `End`."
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
        (ClockColumn? clock, int? run) = (Table!.Clock, Table.RunColumn);
        Cells.Split(Row, _header.Delimiter, _cells, most: _moved is null ? Math.Max(clock?.Column ?? -1, run ?? -1) + 1 : _width);
        Time = clock is { } time ? Number(time.Column) * (time.PsPerUnit ?? 1) : double.NaN;
        RunLabel = run is { } column && Position(column) < _cells.Count ? string.GetHashCode(Row[_cells[Position(column)]]) : 0;
        return true;
    }

    private int Position(int column) =>
        (_moved?[column] ?? column) is >= 0 and var position
            ? position
            : throw Error($"column {Wording.Quote(Table!.Names[column])} is missing since the last restart's header.");

    private double Number(int column)
    {
        ReadOnlySpan<char> cell = Position(column) < _cells.Count ? Row[_cells[Position(column)]] : [];
        return Cells.TryNumber(cell, out double value, _header.DecimalComma)
            ? value
            : throw Error(
                $"column {Wording.Quote(Table!.Names[column])} "
                    + (
                        cell.IsEmpty
                            ? "is empty."
                            : $"holds {Wording.Quote(cell)}, which is not a number{(cell.ContainsAny(',', '.') ? $" with a decimal {(_header.DecimalComma ? "comma" : "point")} and no thousands separator" : "")}."
                    )
            );
    }
}
