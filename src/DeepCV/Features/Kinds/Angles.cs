using System.Text.Json.Serialization;
using DeepCV.Features.Terms;

namespace DeepCV.Features.Kinds;

/// <summary>Three input slots, with the vertex at B.</summary>
[method: JsonConstructor]
internal readonly record struct Angle(int A, int B, int C);

/// <summary>Angles in radians, from 0 to π.</summary>
internal sealed record Angles(Angle[] Items) : DescribedList<Angle>(Items)
{
    public static Angles Create(FeatureSpec spec) =>
        new([.. spec.Tuples(3).Select(atoms => new Angle(spec.Slot(atoms[0]), spec.Slot(atoms[1]), spec.Slot(atoms[2])))]);

    public override string Name(int feature, string[] labels) =>
        $"angle_{labels[Items[feature].A]}_{labels[Items[feature].B]}_{labels[Items[feature].C]}_rad";

    public override string Arguments(int feature, Inputs inputs) => Selection(inputs, Items[feature].A, Items[feature].B, Items[feature].C);

    /// <summary>Bond angles vary by up to 0.1 rad.</summary>
    public override double StiffBelow() => 0.12;

    protected override Term Describe(Angle item) => Term.Angle(item.A, item.B, item.C);
}
