using System.Text.RegularExpressions;
using DeepCV.IO;

namespace DeepCV.Trajectories.Tables;

/// <summary>Works out the delimiter, decimal mark and header of CSV, TSV and plain columns, as people and spreadsheets save them.</summary>
internal sealed partial class PlainHeader
{
    private const int RowsJudged = 9;

    private readonly char _delimiter;
    private readonly int _width;

    /// <summary>The width without columns at the end that are always empty, as a trailing delimiter makes.</summary>
    private readonly int _filledWidth;
    private readonly bool[] _isNumeric;
    private readonly double _fit;

    /// <summary>One reading of the sample's last rows, which are surely past any title.</summary>
    private PlainHeader(List<SampleLine> rows, char delimiter)
    {
        _delimiter = delimiter;
        List<string[]> last = [.. rows.TakeLast(Math.Clamp(rows.Count - 1, 1, RowsJudged)).Select(CellsOf)];
        _width = last.CountBy(cells => cells.Any(IsNumber) ? cells.Length : 0)
            .OrderBy(width => width.Key == 0)
            .ThenByDescending(width => width.Value)
            .First()
            .Key;
        last.RemoveAll(cells => cells.Length != _width || !cells.Any(IsNumber));
        _isNumeric = [.. Enumerable.Range(0, _width).Select(column => last.Exists(cells => IsNumber(cells[column])))];
        _filledWidth = last.Select(cells => 1 + Array.FindLastIndex(cells, cell => cell != "")).DefaultIfEmpty().Max();

        // A wrong delimiter leaves others inside the cells, where they spoil the numbers.
        _fit =
            _width == 0
                ? 0
                : last.Count
                    * (double)_isNumeric.Count(numeric => numeric)
                    / Enumerable.Range(0, _width).Count(column => last.Exists(cells => cells[column] != ""));
    }

    public static TableHeader Read(List<SampleLine> sample, string path)
    {
        List<SampleLine> rows = sample.FindAll(line => !TableHeader.IsComment(line.Text));
        List<PlainHeader> readings =
            rows.Count == 0 ? [] : [.. ",;\t| ".Select(delimiter => new PlainHeader(rows, delimiter)).Where(reading => reading._fit > 0)];

        // 1,5 is two cells or one number: a header decides, or else a leading zero as in 1,05.
        bool oneNumber = rows.Exists(row => LeadingZeroAfterComma().IsMatch(row.Text));
        PlainHeader best = readings
            .OrderByDescending(reading => reading._fit)
            .ThenByDescending(reading =>
                reading.Split(sample).Names is not null && (reading._width > 1 || !reading.Split(sample).Names!.Value.Text.Contains(','))
            )
            .ThenBy(reading => oneNumber && reading._delimiter == ',')
            .FirstOrDefault()
            ?? throw new InputException(
                $"{path}: no rows of numbers were found, and the extension names none of the other formats ({FileFormats.OwnExtensions})."
            );
        return best.Describe(sample, path);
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
        if (!TableHeader.IsComment(line.Text))
        {
            return Cells.Split(TableHeader.WithoutComment(line.Text, _delimiter).ToString(), _delimiter);
        }

        // A name such as "Step Nr." holds one blank, and more stand between names.
        string text = line.Text.TrimStart(' ', '#', '%', '!');
        string[] spaced = text.Split("  ", StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
        return _delimiter == Cells.Blanks && _width > 1 && spaced.Length == _width ? spaced : Cells.Split(text, _delimiter);
    }

    /// <summary>Names are words, or whole numbers beside words. pandas numbers unnamed columns from 0, perhaps after a blank over its index.</summary>
    private bool LooksLikeNames(string[] cells) =>
        cells.Length <= _width
        && cells.Length >= _filledWidth
        && Enumerable.Range(1, _filledWidth - 1).All(column => !_isNumeric[column] || cells[column] != "")
        && (
            cells.Where((cell, column) => _isNumeric[column] && cell != "" && !IsNumber(cell)).Any()
                ? cells.All(cell => !IsNumber(cell) || Cells.TryInteger(cell, out _))
                : _width > 1
                    && _delimiter != Cells.Blanks
                    && cells.SkipWhile(cell => cell == "").Index().All(cell => cell.Item == $"{cell.Index}")
        );

    /// <summary>The line of names, a line of units under it, and the first row. What else stands above the rows is a title.</summary>
    private (SampleLine? Names, SampleLine? Units, int FirstRow) Split(List<SampleLine> sample)
    {
        (SampleLine? names, SampleLine? units, int firstNumbers) = (null, null, -1);
        foreach ((int index, SampleLine line) in sample.Index())
        {
            string[] cells = CellsOf(line);
            bool isComment = TableHeader.IsComment(line.Text),
                hasNumber = cells.Any(IsNumber),
                hasNames = names is { } found && !TableHeader.IsComment(found.Text);
            if (
                names is not null
                && cells.Length == _width
                && cells.All(UnitName().IsMatch)
                && cells.Any(cell => cell is "-" or { Length: > 1 })
            )
            {
                units = line;
            }
            else if (LooksLikeNames(cells) && !(hasNames && (hasNumber || isComment)) && !(isComment && hasNumber))
            {
                (names, units, firstNumbers) = (line, null, -1);
            }
            else if (
                !isComment
                && (hasNames || (cells.Length == _width && cells.Where((cell, column) => _isNumeric[column] && IsNumber(cell)).Any()))
                && hasNumber
            )
            {
                return (names, units, firstNumbers >= 0 ? firstNumbers : index);
            }
            else if (!isComment && firstNumbers < 0 && 2 * cells.Count(IsNumber) > cells.Length)
            {
                // Numbers with no header after them are a damaged first row, not a title.
                firstNumbers = index;
            }
        }

        return (null, null, sample.FindIndex(line => !TableHeader.IsComment(line.Text)));
    }

    private TableHeader Describe(List<SampleLine> sample, string path)
    {
        (SampleLine? names, SampleLine? units, int firstRow) = Split(sample);
        List<(long Line, string[] Cells)> rows =
        [
            .. sample.Skip(firstRow).Where(line => !TableHeader.IsComment(line.Text)).Select(line => (line.Number, CellsOf(line))),
        ];
        bool decimalComma = UsesDecimalComma(rows, path);
        TableLayout layout = names is { } header ? TableLayout.Named(CellsOf(header)) : TableLayout.Unnamed(_width);
        if (
            units is { } unitLine
            && layout.Clock is { } clock
            && Units.PsPer(CellsOf(unitLine)[clock.Column].Trim('(', ')', '[', ']').ToLowerInvariant()) is { } ps
        )
        {
            layout = layout with { Clock = clock with { PsPerUnit = ps } };
        }

        // An unnamed clock would be the slowest mode of all.
        double[] first =
        [
            .. rows.Select(row => Cells.TryNumber(row.Cells.FirstOrDefault(), out double value, decimalComma) ? value : double.NaN),
        ];
        if (
            layout.Clock is null
            && _width > 1
            && first.Length >= 10
            && first[1] > first[0]
            && first.Zip(first[1..], (a, b) => b - a).All(step => Math.Abs((step / (first[1] - first[0])) - 1) < 0.01)
        )
        {
            layout = layout.AlsoSettingAside([0]) with { Clock = new ClockColumn(0, null) };
        }

        bool IsText(int column) => !rows.Exists(row => row.Cells.ElementAtOrDefault(column) is { } cell && IsNumber(cell));
        layout = layout.AlsoSettingAside(Enumerable.Range(0, layout.Names.Count).Where(IsText));
        string format =
            _width == 1
                ? "one column"
                : _delimiter switch
                {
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

    /// <summary>The commoner mark wins, and a cell with the other is then an error when it is read.</summary>
    private bool UsesDecimalComma(List<(long Line, string[] Cells)> rows, string path)
    {
        List<(long Line, string Cell)> numbers = [.. rows.SelectMany(row => row.Cells.Where(IsNumber).Select(cell => (row.Line, cell)))];
        List<(long Line, string Cell)> withComma = numbers.FindAll(number => number.Cell.Contains(','));
        return withComma.Count > numbers.Count(number => number.Cell.Contains('.'))
            && (
                _delimiter == ';' || !withComma.TrueForAll(number => MaybeThousands().IsMatch(number.Cell))
                    ? true
                    : throw new InputException(
                        $"{path}, line {withComma[0].Line}: the comma in {Wording.Quote(withComma[0].Cell)} may mark decimals or thousands. Save the numbers with a decimal point and no separators."
                    )
            );
    }
}
