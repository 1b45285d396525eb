using System.Text.RegularExpressions;
using DeepCV.IO;

namespace DeepCV.Trajectories.Tables;

/// <summary>The headers that simulation programs write. Each function gives null for a table that is not its program's.</summary>
internal static partial class EngineHeaders
{
    /// <summary>Colvars's columns for a bias, and for a variable's velocity, forces and extended coordinate.</summary>
    private static readonly string[] ColvarsPrefixes =
    [
        "E_",
        "W_",
        "x0_",
        "ForceConst_",
        "ref_",
        "fa_",
        "ft_",
        "v_",
        "vr_",
        "r_",
        "Ep_",
        "Ek_",
    ];

    public static TableHeader? Plumed(List<SampleLine> sample, string path)
    {
        static string[]? Fields(string line) =>
            Cells.Split(line) is ["#!", var word, .. var names] && word.Equals("FIELDS", StringComparison.OrdinalIgnoreCase) ? names : null;
        int start = sample.FindIndex(line => Fields(line.Text) is [_, ..]);
        if (
            start < 0
            || sample
                .Take(start)
                .Any(line => !TableHeader.IsComment(line.Text) && Cells.Split(line.Text).All(cell => Cells.TryNumber(cell, out _)))
        )
        {
            return null;
        }

        TableLayout layout = TableLayout.Named(Fields(sample[start].Text)!);
        Dictionary<string, (string Value, long Line)> constants = new(StringComparer.OrdinalIgnoreCase);
        foreach (SampleLine line in sample.Skip(start).TakeWhile(line => TableHeader.IsComment(line.Text)))
        {
            if (Cells.Split(line.Text) is ["#!", var set, var key, var value] && set.Equals("SET", StringComparison.OrdinalIgnoreCase))
            {
                constants[key] = (value, line.Number);
            }
        }

        Dictionary<int, double> periods = [];
        foreach ((int column, string name) in layout.Names.Index())
        {
            if (constants.TryGetValue("min_" + name, out var min) && constants.TryGetValue("max_" + name, out var max))
            {
                periods[column] = Bound(max.Value) - Bound(min.Value) is > 0 and < double.MaxValue and var period
                    ? period
                    : throw new InputException(
                        $"{path}, line {min.Line}: {Wording.Quote(min.Value)} to {Wording.Quote(max.Value)} is not a range for {Wording.Quote(name)}."
                    );
            }
        }

        bool inFrames = constants.GetValueOrDefault("time_unit").Value == "frames";
        layout = layout with
        {
            Periods = periods,
            Clock = inFrames && layout.Clock is { } clock ? clock with { PsPerUnit = null } : layout.Clock,
        };
        return new TableHeader("PLUMED COLVAR", layout, sample[start].Number + 1) { NamesAfterRestart = Fields };
    }

    public static TableHeader? Colvars(List<SampleLine> sample)
    {
        static string[]? Labels(string line) => Cells.Split(line) is ["#", "step", ..] and [_, .. var labels] ? labels : null;
        if (
            sample.Count == 0
            || Labels(sample[0].Text) is not { } labels
            || sample.Find(line => !TableHeader.IsComment(line.Text)).Text is not { } row
        )
        {
            return null;
        }

        int[] widths = [.. ValueOrVector().Matches(row).Select(value => value.ValueSpan.Count(',') + 1)];
        if (widths.Length != labels.Length)
        {
            return null;
        }

        Dictionary<string, int> widthOf = labels.Zip(widths).DistinctBy(label => label.First).ToDictionary();
        string[] Components(string[] names) =>
            [
                .. names.SelectMany(name =>
                    widthOf.GetValueOrDefault(name, 1) is > 1 and var width
                        ? Enumerable.Range(0, width).Select(i => $"{name}.{(width == 3 ? "xyz"[i..(i + 1)] : i)}")
                        : [name]
                ),
            ];
        TableLayout layout = TableLayout.Named(Components(labels));
        bool IsDerived(string name) =>
            ColvarsPrefixes
                .Index()
                .Any(prefix =>
                    name.StartsWith(prefix.Item, StringComparison.Ordinal)
                    && (prefix.Index < 5 || layout.IndexOf(name[prefix.Item.Length..]) >= 0)
                );
        return new TableHeader(
            "Colvars trajectory",
            layout.AlsoSettingAside(Enumerable.Range(0, layout.Names.Count).Where(column => IsDerived(layout.Names[column]))),
            sample[0].Number + 1
        )
        {
            HasVectors = true,
            NamesAfterRestart = line => Labels(line) is { } again ? Components(again) : null,
        };
    }

    public static TableHeader? Xvg(List<SampleLine> sample, string path)
    {
        Dictionary<string, string> labels = sample
            .Select(line => GraceLabel().Match(line.Text))
            .Where(match => match.Success)
            .DistinctBy(match => match.Groups[1].Value)
            .ToDictionary(match => match.Groups[1].Value, match => match.Groups[2].Value);
        SampleLine row = sample.Find(line => !TableHeader.IsComment(line.Text));
        if (row.Text is null || (labels.Count == 0 && !FileFormats.ExtensionOf(path).Equals(".xvg", StringComparison.Ordinal)))
        {
            return null;
        }

        // Grace writes the micro sign as an escape.
        string[] cells = Cells.Split(row.Text);
        string first = labels.GetValueOrDefault("xaxis", "time").Replace(@"\xm\f{}", "u", StringComparison.Ordinal);
        TableLayout layout = TableLayout.Named([
            .. Enumerable
                .Range(0, cells.Length)
                .Select(column =>
                    column == 0
                        ? first
                        : labels.GetValueOrDefault($"s{column - 1}")
                            ?? (
                                column == 1 && cells.Count(cell => Cells.TryNumber(cell, out _)) == 2
                                    ? labels.GetValueOrDefault("yaxis")
                                    : null
                            )
                            ?? $"c{column}"
                ),
        ]);
        return new TableHeader(
            "GROMACS xvg",
            layout.AlsoSettingAside(Enumerable.Range(0, cells.Length).Where(column => !Cells.TryNumber(cells[column], out _))),
            row.Number
        );
    }

    /// <summary>A number, or PLUMED's symbolic -pi, 2pi or pi/2. NaN for anything else.</summary>
    private static double Bound(string text)
    {
        static double Number(string part, double blank) =>
            part == "" ? blank
            : Cells.TryNumber(part, out double value) ? value
            : double.NaN;
        return text.ToLowerInvariant().Split("pi") is [var factor, var divisor]
            ? Number(factor is "-" or "+" ? factor + "1" : factor.TrimEnd('*'), 1) * Math.PI / Number(divisor.TrimStart('/'), 1)
            : Number(text, double.NaN);
    }

    [GeneratedRegex(@"\([^()]*\)|[^\s()]+")]
    private static partial Regex ValueOrVector();

    [GeneratedRegex("^@\\s*(xaxis|yaxis|s[0-9]+)\\s+(?:label|legend)\\s+\"(.+)\"")]
    private static partial Regex GraceLabel();
}
