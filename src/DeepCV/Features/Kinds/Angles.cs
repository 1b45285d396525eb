using System.Text.Json.Serialization;
using DeepCV.Geometry;

namespace DeepCV.Features.Kinds;

/// <summary>Three input slots, with the vertex at B.</summary>
[method: JsonConstructor]
internal readonly record struct Angle(int A, int B, int C);

/// <summary>Angles in radians, from 0 to π.</summary>
internal sealed record Angles(Angle[] Items) : FeatureList<Angle>(Items)
{
    public static FeatureGroup Create(FeatureSpec spec) =>
        new Angles([.. spec.Tuples(3).Select(atoms => new Angle(spec.Slot(atoms[0]), spec.Slot(atoms[1]), spec.Slot(atoms[2])))]);

    public override void Evaluate(in Frame frame, Span<double> values)
    {
        for (int i = 0; i < Items.Length; i++)
        {
            (Vec3 u, Vec3 v) = (frame.Separation(Items[i].B, Items[i].A), frame.Separation(Items[i].B, Items[i].C));
            values[i] = Math.Atan2(u.Cross(v).Length, u.Dot(v));
        }
    }

    public override void AddGradient(in Frame frame, ReadOnlySpan<double> weights, Span<double> gradient)
    {
        Span<Vec3> atoms = Frame.AsVectors(gradient);
        for (int i = 0; i < Items.Length; i++)
        {
            (int a, int b, int c) = Items[i];
            (Vec3 u, Vec3 v) = (frame.Separation(b, a), frame.Separation(b, c));

            // A straight angle has no plane, and no gradient.
            if (u.Cross(v).Direction is var normal && normal != default)
            {
                (Vec3 first, Vec3 last) = (
                    (weights[i] / u.LengthSquared) * u.Cross(normal),
                    (weights[i] / v.LengthSquared) * normal.Cross(v)
                );
                atoms[a] += first;
                atoms[b] -= first + last;
                atoms[c] += last;
            }
        }
    }

    public override string Name(int feature, string[] labels) =>
        $"angle_{labels[Items[feature].A]}_{labels[Items[feature].B]}_{labels[Items[feature].C]}_rad";

    public override string Arguments(int feature, Inputs inputs) => Selection(inputs, Items[feature].A, Items[feature].B, Items[feature].C);

    public override IEnumerable<int> Slots() => Items.SelectMany(angle => new[] { angle.A, angle.B, angle.C });

    /// <summary>Bond angles vary by up to 0.1 rad.</summary>
    public override double StiffBelow() => 0.12;
}
