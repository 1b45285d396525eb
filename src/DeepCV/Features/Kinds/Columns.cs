using System.Runtime.CompilerServices;
using System.Text.Json.Serialization;
using DeepCV.Geometry;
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

    public double Slope(double value) =>
        Part switch
        {
            null => 1,
            CirclePart.Sin => Frequency() * Math.Cos(Frequency() * value),
            _ => -Frequency() * Math.Sin(Frequency() * value),
        };
}

/// <summary>Columns of a table.</summary>
internal sealed record Columns(Column[] Items) : FeatureList<Column>(Items)
{
    public static Columns Create(FeatureSpec spec)
    {
        TableLayout table = spec.Table;
        int[] columns = [.. ColumnChoice.Of(spec)];
        string[] names = Array.ConvertAll(columns, column => table.Names[column]);
        double given = spec.Number("period", double.NaN);
        double[] periods = double.IsNaN(given) ? PeriodsOf(names, spec) : Array.ConvertAll(columns, _ => given);
        List<Column> items = [];
        foreach ((int column, double period) in columns.Zip(periods))
        {
            int slot = spec.Slot(column);
            items.AddRange(
                period switch
                {
                    0 => [new(slot)],
                    > 0 => [new(slot, CirclePart.Sin, period), new(slot, CirclePart.Cos, period)],
                    _ => throw spec.Error("the period must be above zero."),
                }
            );
        }

        return new Columns([.. items]);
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
            int slot = Items[i].Slot;
            gradient[slot] += weights[i] * Items[i].Slope(frame.Values[slot]);
        }
    }

    public override string Name(int feature, string[] labels) =>
        Items[feature].Part switch
        {
            null => "",
            CirclePart.Sin => "sin_",
            _ => "cos_",
        } + labels[Items[feature].Slot];

    public override string Arguments(int feature, Inputs inputs)
    {
        Column column = Items[feature];
        string name = ((ColumnInputs)inputs).Columns[column.Slot].Name;
        string quoted = $"\"{name.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";
        return column.Part is null ? quoted : FormattableString.Invariant($"{quoted},period={column.Period}");
    }

    public override double PeriodWithNext(int feature)
    {
        Column column = Items[feature];
        return column.Part == CirclePart.Sin && column with { Part = CirclePart.Cos } == Items[feature + 1] ? column.Period : 0;
    }

    public override IEnumerable<int> Slots() => Items.Select(column => column.Slot);

    public override double StiffBelow() => 0;

    public override bool IsValid() => Array.TrueForAll(Items, column => column.Part is null || double.IsNormal(column.Frequency()));

    private static double[] PeriodsOf(string[] names, FeatureSpec spec)
    {
        double[] periods = names.Length == 0 ? [] : ColumnPeriods.Of(spec.Trajectories, names);
        string[] seen = [.. names.Where((name, i) => periods[i] > 0 && !spec.Table.Periods.ContainsKey(spec.Table.IndexOf(name)))];
        if (seen.Length > 0)
        {
            spec.Log.Note(
                $"These columns jump between the ends of one turn, so they are taken as angles: {Wording.OneLine(Wording.List(seen))}. "
                    + "The option period=0 takes them as they are."
            );
        }

        return periods;
    }
}
