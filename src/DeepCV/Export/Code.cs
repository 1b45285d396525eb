using System.Globalization;
using System.Text.RegularExpressions;

namespace DeepCV.Export;

/// <summary>Pieces of generated text that are the same in every target's language.</summary>
internal static partial class Code
{
    /// <summary>Every digit, so that the reader gets the same float64.</summary>
    public static string Number(double value) => value.ToString("R", CultureInfo.InvariantCulture).ToLowerInvariant();

    public static string Numbers(IEnumerable<double> values, string separator = ",") => string.Join(separator, values.Select(Number));

    /// <summary>A term to append to an expression.</summary>
    public static string Plus(double value) => double.IsNegative(value) ? Number(value) : "+" + Number(value);

    /// <summary>Names from the user's files must not end a comment, nor open a brace or a continuation.</summary>
    public static string Inert(string text) =>
        string.Concat(text.Select(c => char.IsAscii(c) && !char.IsControl(c) && c is not ('{' or '}' or '\\' or '*' or '?') ? c : '_'));

    public static string Comments(IEnumerable<string> lines, string mark) => string.Concat(lines.Select(line => $"{mark} {Inert(line)}\n"));

    /// <summary>
    /// A file of the Templates folder with each @KEY@ filled in. In Python and C the key is quoted as well, to keep the template valid
    /// there.
    /// </summary>
    public static string Template(string name, params IEnumerable<(string Key, string Value)> values)
    {
        using var reader = new StreamReader(typeof(Code).Assembly.GetManifestResourceStream($"DeepCV.Export.Templates.{name}")!);
        Dictionary<string, string> known = values.ToDictionary();
        return Placeholder().Replace(reader.ReadToEnd().ReplaceLineEndings("\n"), match => known[match.Groups["key"].Value]);
    }

    [GeneratedRegex("\"@(?<key>[A-Z_]+)@\"|@(?<key>[A-Z_]+)@")]
    private static partial Regex Placeholder();
}
