using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Text.Json.Serialization;
using DeepCV.Features.Terms;
using DeepCV.Geometry;

namespace DeepCV.Features.Kinds;

/// <summary>Distances between atoms, in nm.</summary>
internal sealed record Distances(AtomPair[] Items) : DescribedList<AtomPair>(Items)
{
    /// <summary>Bonds vary by up to 0.004 nm and the distances across a bond angle by up to 0.009 nm.</summary>
    public const double StiffBelowNm = 0.01;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Axis? Axis { get; init; }

    public static Distances Create(FeatureSpec spec) => new(spec.Pairs()) { Axis = spec.Axis() };

    /// <summary>Such as z, for a feature's name.</summary>
    public static string Letter(Axis? axis) => $"{axis}".ToLowerInvariant();

    /// <summary>What ends a spec.</summary>
    public static string Option(Axis? axis) => axis is null ? "" : $",axis={Letter(axis)}";

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Evaluate(in Frame frame, Span<double> values)
    {
        if (Axis is not null)
        {
            base.Evaluate(frame, values);
            return;
        }

        AtomPair[] pairs = Items;
        for (int i = 0; i < pairs.Length; i++)
        {
            values[i] = frame.Separation(pairs[i].A, pairs[i].B).LengthSquared;
        }

        TensorPrimitives.Sqrt<double>(values[..pairs.Length], values);
    }

    public override void AddGradient(in Frame frame, ReadOnlySpan<double> weights, Span<double> gradient)
    {
        for (int i = 0; i < Items.Length; i++)
        {
            Measures.AddDistanceGradient(frame, Items[i], Axis, weights[i], gradient);
        }
    }

    public override string Name(int feature, string[] labels) =>
        $"d{Letter(Axis)}_{labels[Items[feature].A]}_{labels[Items[feature].B]}_nm";

    public override string Arguments(int feature, Inputs inputs) =>
        $"{Selection(inputs, Items[feature].A)},{Selection(inputs, Items[feature].B)}{Option(Axis)}";

    public override IEnumerable<int[]> Measured() => Items.Select(pair => new[] { pair.A, pair.B });

    public override IEnumerable<int> Slots() => Items.SelectMany(pair => new[] { pair.A, pair.B });

    public override double StiffBelow() => StiffBelowNm;

    public override int FirstFormat() => Axis is null ? 2 : 3;

    protected override Term Describe(AtomPair item) => Term.Distance(item.A, item.B, Axis);
}
