using System.Text;

namespace DeepCV.Export.Plumed;

/// <summary>The text of a PLUMED input, built action by action.</summary>
internal sealed class PlumedScript
{
    /// <summary>Keeps our labels apart from those of the input that includes this one.</summary>
    public const string Prefix = "dcv_";

    private readonly StringBuilder _text = new();
    private readonly Dictionary<string, string> _labelsByAction = [];
    private readonly Dictionary<string, int> _counts = [];

    public PlumedScript(ExportJob job)
    {
        string caution = job.IsMolecule
            ? "Lengths are in nm, PLUMED's default. A UNITS line that changes them makes these CVs wrong."
            : "The input that includes this file must first define those.";
        Line(Code.Comments([.. job.Description, caution], "#"));
    }

    public int ActionCount => _counts.Values.Sum();

    /// <summary>Adds an action under a numbered label, unless the same action is there already, and returns the label.</summary>
    public string Add(string stem, string action, string? comment = null)
    {
        if (!_labelsByAction.TryGetValue(action, out string? label))
        {
            _counts[stem] = _counts.GetValueOrDefault(stem) + 1;
            _labelsByAction[action] = label = $"{Prefix}{stem}{_counts[stem]}";
            Line($"{label}: {action}{(comment is null ? "" : $"  # {Code.Inert(comment)}")}");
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
        $"COMBINE ARG={string.Join(',', arguments)} COEFFICIENTS={Code.Numbers(coefficients)} PERIODIC=NO";

    public void Line(string text = "") => _text.Append(text).Append('\n');

    public override string ToString() => _text.ToString();
}
