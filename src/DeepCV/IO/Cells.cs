using System.Buffers;
using System.Globalization;
using System.Runtime.CompilerServices;

namespace DeepCV.IO;

/// <summary>Splits lines into cells and reads their numbers, whatever the locale.</summary>
internal static class Cells
{
    /// <summary>As a delimiter, this stands for any run of blanks.</summary>
    public const char Blanks = ' ';

    private static readonly SearchValues<char> AfterDecimalMark = SearchValues.Create("0123456789eE+-");

    /// <summary>Finds the trimmed cells, without their quotes, up to the <paramref name="most"/> first.</summary>
    public static void Split(ReadOnlySpan<char> line, char delimiter, List<Range> cells, int most = int.MaxValue)
    {
        cells.Clear();
        bool byBlanks = delimiter == Blanks;
        for (int at = 0; at <= line.Length && cells.Count < most; at++)
        {
            while (at < line.Length && char.IsWhiteSpace(line[at]) && (byBlanks || line[at] != delimiter))
            {
                at++;
            }

            if (at == line.Length && byBlanks)
            {
                break;
            }

            int start = at;
            int closingQuote = at < line.Length && line[at] == '"' ? ClosingQuote(line, at) : -1;
            at = Math.Max(at, closingQuote);
            while (at < line.Length && line[at] != delimiter && !(byBlanks && char.IsWhiteSpace(line[at])))
            {
                at++;
            }

            int end = start + line[start..at].TrimEnd().Length;
            bool isQuoted = closingQuote >= 0 && closingQuote == end - 1;
            cells.Add(isQuoted ? (start + 1)..closingQuote : start..end);
        }
    }

    public static string[] Split(string line, char delimiter = Blanks)
    {
        List<Range> cells = [];
        Split(line, delimiter, cells);
        return [.. cells.Select(cell => line[cell].Replace("\"\"", "\"", StringComparison.Ordinal).Trim())];
    }

    /// <summary>Takes no thousands separator, so that 1,234 can never silently be the wrong one of its two meanings.</summary>
    public static bool TryNumber(ReadOnlySpan<char> cell, out double value, bool decimalComma = false)
    {
        // The cell is copied to the stack, and no float64 needs more characters.
        const int Longest = 400;
        if (
            !decimalComma
            && (TryShortDecimal(cell, out value) || double.TryParse(cell, NumberStyles.Float, CultureInfo.InvariantCulture, out value))
        )
        {
            return true;
        }

        value = 0;
        cell = cell.Trim();
        if (cell.Length > Longest || (decimalComma && cell.Contains('.')))
        {
            return false;
        }

        // C's infinity, Fortran's exponent and the typographic minus.
        if (cell.TrimStart("+-").Equals("inf", StringComparison.OrdinalIgnoreCase))
        {
            value = cell[0] == '-' ? double.NegativeInfinity : double.PositiveInfinity;
            return true;
        }

        Span<char> plain = stackalloc char[cell.Length];
        for (int i = 0; i < cell.Length; i++)
        {
            plain[i] = cell[i] switch
            {
                ',' when decimalComma => '.',
                'D' or 'd' => 'e',
                '\u2212' => '-',
                var other => other,
            };
        }

        return double.TryParse(plain, NumberStyles.Float, CultureInfo.InvariantCulture, out value);
    }

    /// <summary>Whether a line holds just so many short decimals between spaces. It is far faster than splitting.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static bool TryPlainRow(ReadOnlySpan<char> line, Span<double> values)
    {
        int at = 0;
        foreach (ref double value in values)
        {
            while (at < line.Length && line[at] == ' ')
            {
                at++;
            }

            at = ShortDecimal(line, at, out value);
            if (at < 0 || (at < line.Length && line[at] != ' '))
            {
                return false;
            }
        }

        return at == line.Length;
    }

    public static bool TryInteger(ReadOnlySpan<char> cell, out int value) =>
        int.TryParse(cell, NumberStyles.Integer, CultureInfo.InvariantCulture, out value);

    /// <summary>The characters after the decimal mark of a line's last number, or -1. In a fixed format, a cut changes this.</summary>
    public static int TailLength(ReadOnlySpan<char> line)
    {
        line = line.TrimEnd();
        int mark = line.LastIndexOfAnyExcept(AfterDecimalMark);
        return mark >= 0 && line[mark] is '.' or ',' ? line.Length - mark - 1 : -1;
    }

    private static bool TryShortDecimal(ReadOnlySpan<char> cell, out double value) => ShortDecimal(cell, 0, out value) == cell.Length;

    /// <summary>
    /// Returns where the decimal at a place ends, or -1. Up to 15 digits and their power of ten are exact in float64, so one division
    /// rounds correctly (Clinger, 1990).
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int ShortDecimal(ReadOnlySpan<char> text, int at, out double value)
    {
        const int MostDigits = 15;
        bool isNegative = at < text.Length && text[at] == '-';
        (long digits, long scale, int count) = (0, 1, 0);
        for (at += isNegative ? 1 : 0; (uint)at < (uint)text.Length && char.IsAsciiDigit(text[at]); at++, count++)
        {
            digits = (10 * digits) + (text[at] - '0');
        }

        if (at < text.Length && text[at] == '.')
        {
            for (at++; (uint)at < (uint)text.Length && char.IsAsciiDigit(text[at]); at++, count++)
            {
                (digits, scale) = ((10 * digits) + (text[at] - '0'), 10 * scale);
            }
        }

        value = (isNegative ? -1.0 : 1.0) * digits / scale;
        return count is > 0 and <= MostDigits ? at : -1;
    }

    private static int ClosingQuote(ReadOnlySpan<char> line, int opening)
    {
        for (int at = opening + 1; at < line.Length; at++)
        {
            if (line[at] != '"')
            {
                continue;
            }

            bool isDoubled = at + 1 < line.Length && line[at + 1] == '"';
            if (!isDoubled)
            {
                return at;
            }

            at++;
        }

        return -1;
    }
}
