using System.Text.RegularExpressions;
using DeepCV.IO;

namespace DeepCV.Trajectories.Tables;

/// <summary>The header of a Colvars trajectory: one label for each value, which may be a vector of several columns.</summary>
internal static partial class ColvarsHeader
{
    public const string Format = "Colvars trajectory";

    private static readonly string[] BiasPrefixes = ["E_", "W_", "x0_", "ForceConst_", "ref_"];

    /// <summary>Before a variable's name, these mark its forces, velocity and extended coordinate.</summary>
    private static readonly string[] VariablePrefixes = ["fa_", "ft_", "v_", "vr_", "r_", "Ep_", "Ek_"];

    /// <summary>Null for a table that is not Colvars's.</summary>
    public static TableHeader? Read(List<SampleLine> sample)
    {
        string? firstRow = sample.Find(line => !line.IsComment).Text;
        if (firstRow is null || Labels(sample[0].Text) is not { } labels)
        {
            return null;
        }

        int[] widths = [.. ValueOrVector().Matches(firstRow).Select(value => value.ValueSpan.Count(',') + 1)];
        if (widths.Length != labels.Length)
        {
            return null;
        }

        Dictionary<string, int> widthOf = labels.Zip(widths).DistinctBy(label => label.First).ToDictionary();
        string[] ColumnNames(string[] given) => [.. given.SelectMany(label => Components(label, widthOf.GetValueOrDefault(label, 1)))];

        TableLayout layout = TableLayout.Named(ColumnNames(labels));
        IEnumerable<int> derived = Enumerable.Range(0, layout.Names.Count).Where(column => IsDerived(layout.Names[column], layout));
        return new TableHeader(Format, layout.AlsoSettingAside(derived), sample[0].Number + 1)
        {
            HasVectors = true,
            NamesAfterRestart = line => Labels(line) is { } again ? ColumnNames(again) : null,
        };
    }

    private static string[]? Labels(string line) => Cells.Split(line) is ["#", "step", ..] and [_, .. var labels] ? labels : null;

    private static IEnumerable<string> Components(string label, int width) =>
        width switch
        {
            1 => [label],
            3 => [$"{label}.x", $"{label}.y", $"{label}.z"],
            _ => Enumerable.Range(0, width).Select(component => $"{label}.{component}"),
        };

    private static bool IsDerived(string name, TableLayout layout)
    {
        bool HasPrefix(string prefix) => name.StartsWith(prefix, StringComparison.Ordinal);
        return BiasPrefixes.Any(HasPrefix)
            || VariablePrefixes.Any(prefix => HasPrefix(prefix) && layout.IndexOf(name[prefix.Length..]) >= 0);
    }

    [GeneratedRegex(@"\([^()]*\)|[^\s()]+")]
    private static partial Regex ValueOrVector();
}
