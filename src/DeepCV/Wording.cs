using System.Globalization;

namespace DeepCV;

/// <summary>Shared pieces of messages.</summary>
internal static class Wording
{
    /// <summary>About half a line of a terminal.</summary>
    private const int LongestQuote = 60;

    /// <summary>Enough for every keyword and kind of feature, but not for the columns of a wide table.</summary>
    private const int MostChoicesListed = 40;

    /// <summary>With more than one slip in so many characters, a name is no misspelling of another.</summary>
    private const int CharactersPerSlip = 3;

    public static string Count(long count, string noun) =>
        string.Create(CultureInfo.InvariantCulture, $"{count:N0} {noun}{(count == 1 ? "" : "s")}");

    /// <summary>A measured number, to the given significant digits and without an exponent in the usual range.</summary>
    public static string Number(double value, int digits = 4)
    {
        const int MostDecimals = 15;
        double size = Math.Abs(value);
        if (size is not (>= 1e-4 and < 1e12))
        {
            return value.ToString("G" + digits, CultureInfo.InvariantCulture);
        }

        int exponent = (int)Math.Floor(Math.Log10(size));
        int decimals = Math.Clamp(digits - 1 - exponent, 0, MostDecimals);
        return Math.Round(value, decimals).ToString("0.###############", CultureInfo.InvariantCulture);
    }

    /// <summary>From the least to the greatest, or the one number that they round to.</summary>
    public static string Span(IEnumerable<double> values)
    {
        double[] all = [.. values.DefaultIfEmpty()];
        return string.Join(" to ", new[] { Number(all.Min()), Number(all.Max()) }.Distinct());
    }

    public static string Bytes(double bytes) => bytes >= 1e9 ? $"{Number(bytes / 1e9, 3)} GB" : $"{Number(bytes / 1e6, 3)} MB";

    /// <summary>The first few items, and how many more there are.</summary>
    public static string List(IEnumerable<string> items, int most = 6)
    {
        List<string> all = [.. items];
        return string.Join(", ", all.Take(most)) + (all.Count > most ? $" and {all.Count - most} more" : "");
    }

    /// <summary>Text from a file, made short and safe to print.</summary>
    public static string Quote(ReadOnlySpan<char> text)
    {
        string shortened = text.Length > LongestQuote ? $"{text[..LongestQuote]}..." : text.ToString();
        return $"'{OneLine(shortened)}'";
    }

    public static string OneLine(string text) => string.Concat(text.Select(c => char.IsControl(c) ? '?' : c));

    /// <summary>"Did you mean ...?" for a near miss, and otherwise the list of choices.</summary>
    public static string Suggest(string given, IEnumerable<string> choices)
    {
        List<string> all = [.. choices];
        string? nearest = all.MinBy(choice => EditDistance(given, choice));
        int mostSlips = Math.Max(1, given.Length / CharactersPerSlip);
        return nearest is not null && EditDistance(given, nearest) <= mostSlips
            ? $"Did you mean {Quote(nearest)}?"
            : $"The choices are {OneLine(List(all, MostChoicesListed))}.";
    }

    /// <summary>Insertions, deletions, substitutions and swaps of neighbours, without regard to case.</summary>
    private static int EditDistance(string first, string second)
    {
        const int LongestCompared = 64;
        string a = first[..Math.Min(first.Length, LongestCompared)].ToUpperInvariant();
        string b = second[..Math.Min(second.Length, LongestCompared)].ToUpperInvariant();
        var cost = new int[a.Length + 1, b.Length + 1];
        for (int i = 0; i <= a.Length; i++)
        {
            for (int j = 0; j <= b.Length; j++)
            {
                if (i == 0 || j == 0)
                {
                    cost[i, j] = i + j;
                    continue;
                }

                int byGap = Math.Min(cost[i - 1, j], cost[i, j - 1]) + 1;
                int bySubstitution = cost[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
                cost[i, j] = Math.Min(byGap, bySubstitution);
                bool isSwap = i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1];
                if (isSwap)
                {
                    cost[i, j] = Math.Min(cost[i, j], cost[i - 2, j - 2] + 1);
                }
            }
        }

        return cost[a.Length, b.Length];
    }
}
