using System.Globalization;
using System.Text;

namespace DeepCV.Export;

/// <summary>The text of a PLUMED input, built action by action.</summary>
internal sealed class PlumedScript
{
    /// <summary>Keeps our labels apart from those of the input that includes this one.</summary>
    public const string Prefix = "dcv_";

    private readonly StringBuilder _text = new();
    private readonly Dictionary<string, string> _labelsByAction = [];
    private readonly Dictionary<string, int> _counts = [];

    public int ActionCount => _counts.Values.Sum();

    /// <summary>Every digit, so that PLUMED reads the same float64.</summary>
    public static string Number(double value) => value.ToString("R", CultureInfo.InvariantCulture).ToLowerInvariant();

    /// <summary>A term to append to an expression.</summary>
    public static string Plus(double value) => double.IsNegative(value) ? Number(value) : "+" + Number(value);

    /// <summary>Adds an action under a numbered label, unless the same action is there already, and returns the label.</summary>
    public string Add(string stem, string action, string? comment = null)
    {
        if (!_labelsByAction.TryGetValue(action, out string? label))
        {
            _counts[stem] = _counts.GetValueOrDefault(stem) + 1;
            _labelsByAction[action] = label = $"{Prefix}{stem}{_counts[stem]}";
            Line($"{label}: {action}{(comment is null ? "" : $"  # {Inert(comment)}")}");
        }

        return label;
    }

    /// <summary>Adds an action that changes the positions which later ones see, so that none of the earlier can be reused.</summary>
    public void MoveAtoms(string action)
    {
        _labelsByAction.Clear();
        Line(action);
    }

    public static string Custom(string argument, string function) => $"CUSTOM ARG={argument} FUNC={function} PERIODIC=NO";

    public static string Combine(IEnumerable<string> arguments, IEnumerable<double> coefficients) =>
        $"COMBINE ARG={string.Join(',', arguments)} COEFFICIENTS={string.Join(',', coefficients.Select(Number))} PERIODIC=NO";

    public void Comment(string text) => Line($"# {Inert(text)}");

    public void Line(string text = "") => _text.Append(text).Append('\n');

    public override string ToString() => _text.ToString();

    /// <summary>Names from the user's files must not end a comment's line, nor open a brace or a continuation.</summary>
    private static string Inert(string text) => string.Concat(text.Select(c => char.IsAscii(c) && !char.IsControl(c) && c is not ('{' or '}' or '\\') ? c : '?'));
}
