using System.Runtime.CompilerServices;
using System.Text.Json.Serialization;
using DeepCV.Geometry;
using DeepCV.IO;
using DeepCV.Selections;
using DeepCV.Trajectories.Tables;

namespace DeepCV.Features.Kinds;

/// <summary>One input slot of a table: as it is, or for a periodic column the sine or cosine of 2π value / period.</summary>
[method: JsonConstructor]
internal readonly record struct Column(
    int Slot,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] CirclePart? Part = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] double Period = 0
)
{
    public double Frequency() => Math.Tau / Period;

    public double OnCircle(double value) => Part == CirclePart.Sin ? Math.Sin(Frequency() * value) : Math.Cos(Frequency() * value);
}

/// <summary>Columns of a table.</summary>
internal sealed record Columns(Column[] Items) : FeatureList<Column>(Items)
{
    public static FeatureGroup Create(FeatureSpec spec)
    {
        TableLayout table = spec.Table;
        double given = spec.Number("period", 0);
        return new Columns([
            .. Choose(spec)
                .SelectMany(column =>
                    (given != 0 ? given : table.Periods.GetValueOrDefault(column)) switch
                    {
                        0 => [new Column(spec.Slot(column))],
                        > 0 and var period => Enum.GetValues<CirclePart>().Select(part => new Column(spec.Slot(column), part, period)),
                        _ => throw spec.Error("the period must be above zero."),
                    }
                ),
        ]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Evaluate(in Frame frame, Span<double> values)
    {
        Column[] columns = Items;
        ReadOnlySpan<double> row = frame.Values;
        for (int i = 0; i < columns.Length; i++)
        {
            ref readonly Column column = ref columns[i];
            values[i] = column.Part is null ? row[column.Slot] : column.OnCircle(row[column.Slot]);
        }
    }

    public override void AddGradient(in Frame frame, ReadOnlySpan<double> weights, Span<double> gradient)
    {
        for (int i = 0; i < Items.Length; i++)
        {
            (Column column, double value) = (Items[i], frame.Values[Items[i].Slot]);
            gradient[column.Slot] +=
                weights[i]
                * column.Part switch
                {
                    null => 1,
                    CirclePart.Sin => column.Frequency() * Math.Cos(column.Frequency() * value),
                    _ => -column.Frequency() * Math.Sin(column.Frequency() * value),
                };
        }
    }

    public override string Name(int feature, string[] labels) =>
        Items[feature].Part switch
        {
            null => "",
            CirclePart.Sin => "sin_",
            _ => "cos_",
        } + labels[Items[feature].Slot];

    public override string Arguments(int feature, Inputs inputs) =>
        $"\"{((ColumnInputs)inputs).Columns[Items[feature].Slot].Name.Replace("\"", "\"\"", StringComparison.Ordinal)}\""
        + (Items[feature].Part is null ? "" : FormattableString.Invariant($",period={Items[feature].Period}"));

    public override IEnumerable<int> Slots() => Items.Select(column => column.Slot);

    public override double StiffBelow() => 0;

    public override bool IsValid() => Array.TrueForAll(Items, column => column.Part is null || double.IsNormal(column.Frequency()));

    private static List<int> Choose(FeatureSpec spec)
    {
        TableLayout table = spec.Table;
        List<int> chosen = [];
        List<string> arguments = spec.Arguments is [] or [['!', ..], ..] ? ["*", .. spec.Arguments] : [.. spec.Arguments];
        foreach (string argument in arguments)
        {
            bool excluded = argument.StartsWith('!') && table.IndexOf(argument) < 0;
            string pattern = excluded ? argument[1..] : argument;
            List<int> matches = Match(pattern, table);
            if (matches.Count == 0)
            {
                int[] alike =
                [
                    .. Enumerable
                        .Range(0, table.Names.Count)
                        .Where(column => table.Names[column].Equals(pattern, StringComparison.OrdinalIgnoreCase)),
                ];
                throw spec.Error(
                    spec.Trajectories.First.Path
                        + (
                            alike.Length > 1
                                ? $" has both {string.Join(" and ", alike.Select(column => Wording.Quote(table.Names[column])))}, so the case must match."
                            : pattern == "*" ? " has only time, bias or text columns. Name those to use."
                            : $" has no column {Wording.Quote(pattern)}. {Wording.Suggest(pattern, table.Names)}"
                        )
                );
            }

            chosen = excluded ? [.. chosen.Except(matches)] : [.. chosen.Union(matches)];
        }

        if (arguments.Contains("*") && table.SetAside.Except(chosen).Order().ToList() is [_, ..] unused)
        {
            spec.Log.Note(
                $"Time, counter, bias and text columns are features only if named; left out: {Wording.OneLine(Wording.List(unused.Select(column => table.Names[column]), 20))}."
            );
        }

        return chosen;
    }

    /// <summary>A name, else a position from 0 or a range of them, else a pattern. A pattern takes columns that are set aside only if it matches no others.</summary>
    private static List<int> Match(string pattern, TableLayout table)
    {
        if (table.IndexOf(pattern) is >= 0 and var named)
        {
            return [named];
        }

        string[] ends = pattern.Split('-');
        if (ends.Length <= 2 && Cells.TryInteger(ends[0], out int first) && Cells.TryInteger(ends[^1], out int last))
        {
            return first <= last && last < table.Names.Count ? [.. Enumerable.Range(first, last - first + 1)] : [];
        }

        List<int> matches =
        [
            .. Enumerable
                .Range(0, table.Names.Count)
                .Where(column => Wildcard.IsPattern(pattern) && Wildcard.Matches(pattern, table.Names[column])),
        ];
        return pattern != "*" && matches.TrueForAll(table.SetAside.Contains) ? matches : [.. matches.Except(table.SetAside)];
    }
}
