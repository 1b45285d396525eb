using DeepCV.IO;

namespace DeepCV.Trajectories.Tables;

/// <summary>The header of a PLUMED COLVAR: a FIELDS line of names, and SET lines that give the ranges of periodic columns.</summary>
internal static class PlumedHeader
{
    public const string Hills = "PLUMED HILLS";

    /// <summary>Null for a table that is not PLUMED's.</summary>
    public static TableHeader? Read(List<SampleLine> sample, string path)
    {
        int start = sample.FindIndex(line => Fields(line.Text) is [_, ..]);
        if (start < 0 || sample.Take(start).Any(IsRowOfNumbers))
        {
            return null;
        }

        TableLayout layout = TableLayout.Named(Fields(sample[start].Text)!);
        Dictionary<string, Constant> constants = ConstantsIn(sample.Skip(start).TakeWhile(line => line.IsComment));
        layout = layout with
        {
            Periods = PeriodsOf(layout.Names, constants, path),
            Constants = constants.ToDictionary(set => set.Key, set => set.Value.Value, constants.Comparer),
        };

        // DeepCV's own tables say so when their time counts frames.
        if (constants.GetValueOrDefault("time_unit").Value == "frames" && layout.Clock is { } clock)
        {
            layout = layout with { Clock = clock with { PsPerUnit = null } };
        }

        // After a hill's place come its shape, and the time on the wall.
        int shape = layout.Names.TakeWhile(name => !name.StartsWith("sigma_", StringComparison.OrdinalIgnoreCase)).Count();
        bool isHills = shape < layout.IndexOf("height") && layout.IndexOf("biasf") >= 0;
        layout = isHills ? layout.AlsoSettingAside(Enumerable.Range(shape, layout.Names.Count - shape)) : layout;
        return new TableHeader(isHills ? Hills : "PLUMED COLVAR", layout, sample[start].Number + 1) { NamesAfterRestart = Fields };
    }

    private static string[]? Fields(string line) =>
        Cells.Split(line) is ["#!", var word, .. var names] && word.Equals("FIELDS", StringComparison.OrdinalIgnoreCase) ? names : null;

    private static bool IsRowOfNumbers(SampleLine line) =>
        !line.IsComment && Cells.Split(line.Text).All(cell => Cells.TryNumber(cell, out _));

    private static Dictionary<string, Constant> ConstantsIn(IEnumerable<SampleLine> comments)
    {
        Dictionary<string, Constant> constants = new(StringComparer.OrdinalIgnoreCase);
        foreach (SampleLine line in comments)
        {
            if (Cells.Split(line.Text) is ["#!", var word, var key, var value] && word.Equals("SET", StringComparison.OrdinalIgnoreCase))
            {
                constants[key] = new Constant(value, line.Number);
            }
        }

        return constants;
    }

    private static Dictionary<int, double> PeriodsOf(IReadOnlyList<string> names, Dictionary<string, Constant> constants, string path)
    {
        Dictionary<int, double> periods = [];
        foreach ((int column, string name) in names.Index())
        {
            if (!constants.TryGetValue("min_" + name, out Constant min) || !constants.TryGetValue("max_" + name, out Constant max))
            {
                continue;
            }

            double period = Bound(max.Value) - Bound(min.Value);
            if (period is not (> 0 and < double.MaxValue))
            {
                string range = $"{Wording.Quote(min.Value)} to {Wording.Quote(max.Value)}";
                throw new InputException($"{path}, line {min.Line}: {range} is not a range for {Wording.Quote(name)}.");
            }

            periods[column] = period;
        }

        return periods;
    }

    /// <summary>A number, or PLUMED's symbolic -pi, 2pi or pi/2. NaN for anything else.</summary>
    private static double Bound(string text)
    {
        if (text.ToLowerInvariant().Split("pi") is not [var before, var after])
        {
            return NumberOrNaN(text);
        }

        double factor = Factor(before is "-" or "+" ? before + "1" : before.TrimEnd('*'));
        return factor * Math.PI / Factor(after.TrimStart('/'));
    }

    private static double Factor(string text) => text == "" ? 1 : NumberOrNaN(text);

    private static double NumberOrNaN(string text) => Cells.TryNumber(text, out double value) ? value : double.NaN;

    private readonly record struct Constant(string Value, long Line);
}
