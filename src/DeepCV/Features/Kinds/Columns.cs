using System.Globalization;
using System.Text.Json.Serialization;
using DeepCV.Geometry;
using DeepCV.Selections;
using DeepCV.Trajectories;

namespace DeepCV.Features.Kinds;

/// <summary>One input slot of a table.</summary>
[method: JsonConstructor]
internal readonly record struct Column(int Slot);

/// <summary>Columns of a table, taken as they are.</summary>
internal sealed record Columns(Column[] Items) : FeatureList<Column>(Items)
{
    public static FeatureGroup Create(FeatureSpec spec)
    {
        TableLayout table = spec.Table;
        List<int> chosen = spec.Arguments is [['!', ..], ..] ? Match("*", table) : [];
        foreach (string argument in spec.Arguments.DefaultIfEmpty("*"))
        {
            bool excluded = argument.StartsWith('!') && table.IndexOf(argument) < 0;
            string pattern = excluded ? argument[1..] : argument;
            List<int> matches = Match(pattern, table);
            if (matches.Count == 0)
            {
                throw spec.Error($"{spec.Trajectories.First.Path} has no column {Wording.Quote(pattern)}. {Wording.Suggest(pattern, table.Names)}");
            }

            chosen = excluded ? [.. chosen.Except(matches)] : [.. chosen.Union(matches)];
        }

        return new Columns([.. chosen.Select(column => new Column(spec.Slot(column)))]);
    }

    public override void Evaluate(in Frame frame, Span<double> values)
    {
        for (int i = 0; i < Items.Length; i++)
        {
            values[i] = frame.Values[Items[i].Slot];
        }
    }

    public override void AddGradient(in Frame frame, ReadOnlySpan<double> weights, Span<double> gradient)
    {
        for (int i = 0; i < Items.Length; i++)
        {
            gradient[Items[i].Slot] += weights[i];
        }
    }

    public override string Name(int feature, string[] labels) => labels[Items[feature].Slot];

    public override IEnumerable<int> Slots() => Items.Select(column => column.Slot);

    public override double StiffBelow() => 0;

    /// <summary>A name, else a position from 0 or a range of them, else a wildcard pattern.</summary>
    private static List<int> Match(string pattern, TableLayout table)
    {
        if (table.IndexOf(pattern) is >= 0 and var named)
        {
            return [named];
        }

        string[] ends = pattern.Split('-');
        if (ends.Length <= 2 && int.TryParse(ends[0], CultureInfo.InvariantCulture, out int first) && int.TryParse(ends[^1], CultureInfo.InvariantCulture, out int last))
        {
            return first <= last && last < table.Names.Count ? [.. Enumerable.Range(first, last - first + 1)] : [];
        }

        return [.. Enumerable.Range(0, table.Names.Count).Where(column => Wildcard.IsPattern(pattern) && Wildcard.Matches(pattern, table.Names[column]))];
    }
}
