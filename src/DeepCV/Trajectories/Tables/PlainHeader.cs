using System.Text.RegularExpressions;
using DeepCV.IO;

namespace DeepCV.Trajectories.Tables;

/// <summary>Works out the delimiter, decimal mark and header of CSV, TSV and plain columns, as people and spreadsheets save them.</summary>
internal sealed partial class PlainHeader
{
    /// <summary>In order of preference, where two fit equally well.</summary>
    private const string Delimiters = ",;\t| ";

    /// <summary>Enough that a damaged row or two are outvoted.</summary>
    private const int RowsJudged = 9;

    /// <summary>Fewer values can be evenly spaced by chance.</summary>
    private const int FewestClockRows = 10;

    /// <summary>The share by which the steps of a clock may differ, since its times are rounded.</summary>
    private const double ClockTolerance = 0.01;

    private readonly char _delimiter;
    private readonly int _width;

    /// <summary>The width without columns at the end that are always empty, as a trailing delimiter makes.</summary>
    private readonly int _filledWidth;
    private readonly bool[] _isNumeric;

    /// <summary>The rows of the usual width, times the share of their columns that hold numbers.</summary>
    private readonly double _fit;

    /// <summary>One reading of the sample's last rows, which are surely past any title.</summary>
    private PlainHeader(List<SampleLine> rows, char delimiter)
    {
        _delimiter = delimiter;
        int judged = Math.Clamp(rows.Count - 1, 1, RowsJudged);
        List<string[]> last = [.. rows.TakeLast(judged).Select(CellsOf).Where(cells => cells.Any(IsNumber))];
        if (last.Count == 0)
        {
            _isNumeric = [];
            return;
        }

        _width = last.CountBy(cells => cells.Length).MaxBy(width => width.Value).Key;
        last.RemoveAll(cells => cells.Length != _width);
        IEnumerable<int> columns = Enumerable.Range(0, _width);
        _isNumeric = [.. columns.Select(column => last.Exists(cells => IsNumber(cells[column])))];
        _filledWidth = last.Max(cells => 1 + Array.FindLastIndex(cells, cell => cell != ""));

        // A wrong delimiter leaves others inside the cells, where they spoil the numbers.
        double numericColumns = _isNumeric.Count(numeric => numeric);
        int filledColumns = columns.Count(column => last.Exists(cells => cells[column] != ""));
        _fit = last.Count * numericColumns / filledColumns;
    }

    public static TableHeader Read(List<SampleLine> sample, string path)
    {
        List<SampleLine> rows = sample.FindAll(line => !line.IsComment);
        List<PlainHeader> readings =
        [
            .. Delimiters.Select(delimiter => new PlainHeader(rows, delimiter)).Where(reading => reading._fit > 0),
        ];
        if (readings.Count == 0)
        {
            throw new InputException(
                $"{path}: no rows of numbers were found, and the extension names none of the other formats ({FileFormats.OwnExtensions})."
            );
        }

        // 1,5 is two cells or one number: a header decides, or else a leading zero as in 1,05.
        bool oneNumber = rows.Exists(row => LeadingZeroAfterComma().IsMatch(row.Text));
        PlainHeader best = readings
            .OrderByDescending(reading => reading._fit)
            .ThenByDescending(reading => reading.FindsNames(sample))
            .ThenBy(reading => oneNumber && reading._delimiter == ',')
            .First();
        return best.Describe(sample, path);
    }

    private static bool IsEvenlyRising(double[] values)
    {
        if (values.Length < FewestClockRows)
        {
            return false;
        }

        double firstStep = values[1] - values[0];
        IEnumerable<double> steps = values.Zip(values[1..], (before, after) => after - before);
        return firstStep > 0 && steps.All(step => Math.Abs((step / firstStep) - 1) < ClockTolerance);
    }

    private static bool IsNumber(string cell) => Cells.TryNumber(cell, out _) || Cells.TryNumber(cell, out _, decimalComma: true);

    [GeneratedRegex(@"^\s*-?[0-9]+,0[0-9]+\s*$")]
    private static partial Regex LeadingZeroAfterComma();

    [GeneratedRegex(@"^-?[1-9][0-9]{0,2},[0-9]{3}$")]
    private static partial Regex MaybeThousands();

    [GeneratedRegex(@"^[(\[]?(|-|[fpnumµμ]s|nm|a|å|angstrom|rad|deg|degrees?|k|bar|k(j|cal)/mol)[)\]]?$", RegexOptions.IgnoreCase)]
    private static partial Regex UnitName();

    private string[] CellsOf(SampleLine line)
    {
        if (!line.IsComment)
        {
            return Cells.Split(TableHeader.WithoutComment(line.Text, _delimiter).ToString(), _delimiter);
        }

        // A name such as "Step Nr." holds one blank, and more stand between names.
        string text = line.Text.TrimStart(' ', '#', '%', '!');
        string[] spaced = text.Split("  ", StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
        return _delimiter == Cells.Blanks && _width > 1 && spaced.Length == _width ? spaced : Cells.Split(text, _delimiter);
    }

    /// <summary>A single name with a comma in it shows that the comma is the delimiter after all.</summary>
    private bool FindsNames(List<SampleLine> sample) => FindParts(sample).Names is { } names && (_width > 1 || !names.Text.Contains(','));

    /// <summary>Names are words, or whole numbers beside words.</summary>
    private bool LooksLikeNames(string[] cells)
    {
        if (cells.Length > _width || cells.Length < _filledWidth)
        {
            return false;
        }

        // Only the first column may go without a name, as the index of pandas does.
        if (Enumerable.Range(1, _filledWidth - 1).Any(column => _isNumeric[column] && cells[column] == ""))
        {
            return false;
        }

        bool hasWordOverNumbers = cells.Where((cell, column) => _isNumeric[column] && cell != "" && !IsNumber(cell)).Any();
        if (hasWordOverNumbers)
        {
            return cells.All(cell => !IsNumber(cell) || Cells.TryInteger(cell, out _));
        }

        // pandas numbers unnamed columns from 0.
        bool countsFromZero = cells.SkipWhile(cell => cell == "").Index().All(cell => cell.Item == $"{cell.Index}");
        return countsFromZero && _width > 1 && _delimiter != Cells.Blanks;
    }

    /// <summary>Single letters alone are more likely names than units.</summary>
    private bool LooksLikeUnits(string[] cells) =>
        cells.Length == _width && cells.All(UnitName().IsMatch) && cells.Any(cell => cell is "-" or { Length: > 1 });

    private bool LooksLikeRow(string[] cells) =>
        cells.Length == _width && cells.Where((cell, column) => _isNumeric[column] && IsNumber(cell)).Any();

    /// <summary>The line of names, a line of units under it, and the first row. What else stands above the rows is a title.</summary>
    private (SampleLine? Names, SampleLine? Units, int FirstRow) FindParts(List<SampleLine> sample)
    {
        SampleLine? names = null;
        SampleLine? units = null;
        int? damagedRow = null;
        foreach ((int index, SampleLine line) in sample.Index())
        {
            string[] cells = CellsOf(line);
            int numbers = cells.Count(IsNumber);

            // Names in a comment may yet give way to a plain line of names. Those give way only to a plain line without numbers.
            bool hasPlainNames = names is { IsComment: false };
            bool mayBeNames = line.IsComment ? numbers == 0 && !hasPlainNames : numbers == 0 || !hasPlainNames;
            if (names is not null && LooksLikeUnits(cells))
            {
                units = line;
            }
            else if (mayBeNames && LooksLikeNames(cells))
            {
                names = line;
                units = null;
                damagedRow = null;
            }
            else if (!line.IsComment && numbers > 0 && (hasPlainNames || LooksLikeRow(cells)))
            {
                return (names, units, damagedRow ?? index);
            }
            else if (!line.IsComment && 2 * numbers > cells.Length)
            {
                // Numbers with no header after them are a damaged first row, not a title.
                damagedRow ??= index;
            }
        }

        return (null, null, sample.FindIndex(line => !line.IsComment));
    }

    private TableHeader Describe(List<SampleLine> sample, string path)
    {
        (SampleLine? names, SampleLine? units, int firstRow) = FindParts(sample);
        List<Row> rows = [.. sample.Skip(firstRow).Where(line => !line.IsComment).Select(line => new Row(line.Number, CellsOf(line)))];
        RequireRows(rows, path);
        bool decimalComma = UsesDecimalComma(rows, path);
        TableLayout layout = names is { } header ? TableLayout.Named(CellsOf(header)) : TableLayout.Unnamed(_width);
        if (units is { } unitLine)
        {
            layout = WithTimeUnit(layout, CellsOf(unitLine));
        }

        // An unnamed clock would be the slowest mode of all.
        double FirstValue(Row row) => Cells.TryNumber(row.Cells.FirstOrDefault(), out double value, decimalComma) ? value : double.NaN;
        if (layout.Clock is null && _width > 1 && IsEvenlyRising([.. rows.Select(FirstValue)]))
        {
            layout = layout.AlsoSettingAside([0]) with { Clock = new ClockColumn(0, null) };
        }

        bool IsText(int column) => !rows.Exists(row => row.Cells.ElementAtOrDefault(column) is { } cell && IsNumber(cell));
        layout = layout.AlsoSettingAside(Enumerable.Range(0, layout.Names.Count).Where(IsText));
        string format = _delimiter switch
        {
            _ when _width == 1 => "one column",
            '\t' => "TSV",
            Cells.Blanks => "plain columns",
            _ => $"CSV with '{_delimiter}'",
        };
        return new TableHeader(format + (decimalComma ? " and decimal commas" : ""), layout, sample[firstRow].Number)
        {
            Delimiter = _width == 1 && _delimiter != ',' ? ';' : _delimiter,
            DecimalComma = decimalComma,
            NamesLine = names?.Text,
        };
    }

    /// <summary>A table may have a damaged row or two. An engine's input or log has a few lines of numbers among much else.</summary>
    private void RequireRows(List<Row> rows, string path)
    {
        List<Row> others = rows.FindAll(row => row.Cells.Length != _width && row.Cells.Length != _filledWidth);
        if (others.Count > RowsJudged / 2 && 3 * others.Count > rows.Count && others.DistinctBy(row => row.Cells.Length).Count() > 1)
        {
            throw new InputException(
                $"{path} is no table: line {others[0].Line} and {others.Count - 1} more of its first {rows.Count} do not have the "
                    + $"{_width} values of the "
                    + $"others. Cut out the columns that you want, or convert a structure to one of: {FileFormats.OwnExtensions}."
            );
        }
    }

    private static TableLayout WithTimeUnit(TableLayout layout, string[] units)
    {
        if (layout.Clock is not { } clock)
        {
            return layout;
        }

        string unit = units[clock.Column].Trim('(', ')', '[', ']').ToLowerInvariant();
        return Units.PsPer(unit) is { } ps ? layout with { Clock = clock with { PsPerUnit = ps } } : layout;
    }

    /// <summary>The commoner mark wins, and a cell with the other is then an error when it is read.</summary>
    private bool UsesDecimalComma(List<Row> rows, string path)
    {
        var numbers = rows.SelectMany(row => row.Cells.Where(IsNumber), (row, cell) => (row.Line, Cell: cell)).ToList();
        var withComma = numbers.FindAll(number => number.Cell.Contains(','));
        if (withComma.Count <= numbers.Count(number => number.Cell.Contains('.')))
        {
            return false;
        }

        // A spreadsheet delimits with semicolons where the comma marks decimals.
        if (_delimiter != ';' && withComma.TrueForAll(number => MaybeThousands().IsMatch(number.Cell)))
        {
            (long line, string cell) = withComma[0];
            throw new InputException(
                $"{path}, line {line}: the comma in {Wording.Quote(cell)} may mark decimals or thousands. "
                    + "Save the numbers with a decimal point and no separators."
            );
        }

        return true;
    }

    private readonly record struct Row(long Line, string[] Cells);
}
