using System.Buffers;
using System.Text.RegularExpressions;
using DeepCV.IO;

namespace DeepCV.Trajectories.Tables;

/// <summary>A line near the top of a table.</summary>
internal readonly record struct SampleLine(long Number, string Text)
{
    public bool IsComment => TableHeader.IsComment(Text);
}

/// <summary>How a text table is written, as told from its first lines.</summary>
/// <param name="Format">The dialect's name.</param>
/// <param name="Layout">The columns.</param>
/// <param name="FirstRow">The number of the line at which rows start.</param>
internal sealed partial record TableHeader(string Format, TableLayout Layout, long FirstRow)
{
    /// <summary>Enough to see which columns hold text, and which decimal mark is the commoner.</summary>
    private const int SampleRows = 200;

    /// <summary>Of a very wide table, the sample stops at so many characters once it has a few rows.</summary>
    private const int SampleCharacters = 1 << 22;
    private const int FewestSampleRows = 5;

    /// <summary>A file with more lines of comments than this is not searched further for a row.</summary>
    private const int LongestPreamble = 100_000;

    private static readonly SearchValues<char> Punctuation = SearchValues.Create(" \t,;|\"\u00a0");

    public char Delimiter { get; init; } = Cells.Blanks;

    public bool DecimalComma { get; init; }

    /// <summary>Colvars writes a vector as ( x , y , z ).</summary>
    public bool HasVectors { get; init; }

    /// <summary>The line of names, which files joined end to end repeat.</summary>
    public string? NamesLine { get; init; }

    /// <summary>For a dialect that writes its header anew on a restart: the names in such a line, or null for any other line.</summary>
    public Func<string, string[]?>? NamesAfterRestart { get; init; }

    public static bool IsComment(ReadOnlySpan<char> line) =>
        line.TrimStart() is ['#' or '@' or '%', ..] && !SpreadsheetError().IsMatch(line);

    /// <summary>Plain columns may end in a remark.</summary>
    public static ReadOnlySpan<char> WithoutComment(ReadOnlySpan<char> row, char delimiter) =>
        delimiter == Cells.Blanks && row.IndexOf(" #") is >= 0 and var start ? row[..start] : row;

    /// <summary>Spreadsheets save an empty row as its delimiters alone.</summary>
    public static bool IsBlank(ReadOnlySpan<char> line) => !line.ContainsAnyExcept(Punctuation);

    public static TableHeader Read(string path)
    {
        List<SampleLine> sample = ReadSample(path);
        TableHeader header = PlumedHeader.Read(sample, path)
            ?? ColvarsHeader.Read(sample)
            ?? XvgHeader.Read(sample, path)
            ?? PlainHeader.Read(sample, path);
        return header.Layout.Names.Count <= Limits.Features
            ? header
            : throw new InputException($"{path}: over the limit of {Limits.Features:N0} columns.");
    }

    private static List<SampleLine> ReadSample(string path)
    {
        using var file = new TextFile(path);
        List<SampleLine> sample = [];
        int rows = 0;
        long characters = 0;
        bool IsEnough() => rows >= SampleRows || (rows >= FewestSampleRows && characters >= SampleCharacters);
        while (!IsEnough() && sample.Count < LongestPreamble && file.MoveNext())
        {
            // A last line may be cut off, and must not shape the layout.
            if (!IsBlank(file.Line) && (file.LineIsEnded || rows < 2))
            {
                // A spreadsheet keeps a line break within a quoted name.
                bool goesOn =
                    sample is [.., { IsComment: false } last]
                    && file.Line.Contains('"')
                    && last.Text.AsSpan().Count('"') % 2 == 1
                    && last.Number + 1 == file.LineNumber;
                string before = goesOn ? $"{sample[^1].Text} " : "";
                sample.RemoveRange(sample.Count - (goesOn ? 1 : 0), goesOn ? 1 : 0);
                sample.Add(new SampleLine(file.LineNumber, $"{before}{file.Line}"));
                rows += IsComment(file.Line) ? 0 : 1;
                characters += file.Line.Length;
            }
        }

        return sample;
    }

    /// <summary>Such as #N/A, #DIV/0! and #NAME?, in any language.</summary>
    [GeneratedRegex(@"^\s*#(N/[AD]|NV|[\p{Lu}/0¡¿]{3,}[!?])([,;\t|]|$)")]
    private static partial Regex SpreadsheetError();
}
