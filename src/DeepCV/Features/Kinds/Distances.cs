using System.Runtime.CompilerServices;
using System.Text.Json.Serialization;
using DeepCV.Geometry;

namespace DeepCV.Features.Kinds;

/// <summary>Two input slots.</summary>
[method: JsonConstructor]
internal readonly record struct AtomPair(int A, int B);

/// <summary>Minimum-image distances between atoms, in nm.</summary>
internal sealed record Distances(AtomPair[] Items) : FeatureList<AtomPair>(Items)
{
    /// <summary>Bonds vary by up to 0.004 nm and the distances across a bond angle by up to 0.009 nm.</summary>
    public const double StiffBelowNm = 0.01;

    public static FeatureGroup Create(FeatureSpec spec) => new Distances(spec.Pairs());

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Evaluate(in Frame frame, Span<double> values)
    {
        AtomPair[] pairs = Items;
        for (int i = 0; i < pairs.Length; i++)
        {
            values[i] = frame.Separation(pairs[i].A, pairs[i].B).Length;
        }
    }

    public override void AddGradient(in Frame frame, ReadOnlySpan<double> weights, Span<double> gradient)
    {
        Span<Vec3> atoms = Frame.AsVectors(gradient);
        for (int i = 0; i < Items.Length; i++)
        {
            Vec3 pull = weights[i] * frame.Separation(Items[i].A, Items[i].B).Direction;
            atoms[Items[i].A] -= pull;
            atoms[Items[i].B] += pull;
        }
    }

    public override string Name(int feature, string[] labels) => $"d_{labels[Items[feature].A]}_{labels[Items[feature].B]}_nm";

    public override IEnumerable<int> Slots() => Items.SelectMany(pair => new[] { pair.A, pair.B });

    public override double StiffBelow() => StiffBelowNm;
}
