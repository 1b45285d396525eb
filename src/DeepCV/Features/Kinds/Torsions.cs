using System.Text.Json.Serialization;
using DeepCV.Geometry;

namespace DeepCV.Features.Kinds;

/// <summary>A periodic quantity enters as two features, so that they have no jump.</summary>
internal enum CirclePart
{
    Sin,
    Cos,
}

/// <summary>The sine or cosine of the torsion of four input slots.</summary>
[method: JsonConstructor]
internal readonly record struct Torsion(string Name, int A, int B, int C, int D, CirclePart Part);

/// <summary>Torsions by the IUPAC convention, which PLUMED, Colvars and OpenMM share: cis is 0.</summary>
internal sealed record Torsions(Torsion[] Items) : FeatureList<Torsion>(Items)
{
    public static FeatureGroup Create(FeatureSpec spec) =>
        new Torsions([
            .. NamedTorsions
                .Find(spec)
                .SelectMany(torsion =>
                    Enum.GetValues<CirclePart>()
                        .Select(part => new Torsion(
                            torsion.Name,
                            spec.Slot(torsion.Atoms[0]),
                            spec.Slot(torsion.Atoms[1]),
                            spec.Slot(torsion.Atoms[2]),
                            spec.Slot(torsion.Atoms[3]),
                            part
                        ))
                ),
        ]);

    public override void Evaluate(in Frame frame, Span<double> values)
    {
        for (int i = 0; i < Items.Length; i++)
        {
            var shape = new Shape(frame, Items[i]);
            values[i] = Items[i].Part == CirclePart.Sin ? shape.Sin : shape.Cos;
        }
    }

    public override void AddGradient(in Frame frame, ReadOnlySpan<double> weights, Span<double> gradient)
    {
        Span<Vec3> atoms = Frame.AsVectors(gradient);
        for (int i = 0; i < Items.Length; i++)
        {
            Torsion torsion = Items[i];
            var shape = new Shape(frame, torsion);
            if (shape.IsCollinear)
            {
                continue;
            }

            // The outer atoms move along their planes' normals; the inner two take what keeps force and torque zero.
            double weight = weights[i] * (torsion.Part == CirclePart.Sin ? shape.Cos : -shape.Sin) * shape.Axis.Length;
            Vec3 first = (-weight / shape.FirstNormal.LengthSquared) * shape.FirstNormal;
            Vec3 last = (weight / shape.LastNormal.LengthSquared) * shape.LastNormal;
            Vec3 lever = ((shape.LastBond.Dot(shape.Axis) * last) - (shape.FirstBond.Dot(shape.Axis) * first)) / shape.Axis.LengthSquared;
            atoms[torsion.A] += first;
            atoms[torsion.B] += lever - first;
            atoms[torsion.C] -= lever + last;
            atoms[torsion.D] += last;
        }
    }

    public override string Name(int feature, string[] labels) =>
        $"{(Items[feature].Part == CirclePart.Sin ? "sin" : "cos")}_{Items[feature].Name}";

    public override string Arguments(int feature, Inputs inputs) =>
        Selection(inputs, Items[feature].A, Items[feature].B, Items[feature].C, Items[feature].D);

    public override IEnumerable<int> Slots() => Items.SelectMany(torsion => new[] { torsion.A, torsion.B, torsion.C, torsion.D });

    /// <summary>The cosine of a peptide bond varies by less; that of a torsion which changes wells, by far more.</summary>
    public override double StiffBelow() => 0.03;

    private readonly struct Shape
    {
        public readonly Vec3 FirstBond,
            Axis,
            LastBond,
            FirstNormal,
            LastNormal;
        public readonly double Sin,
            Cos;
        public readonly bool IsCollinear;

        public Shape(in Frame frame, Torsion torsion)
        {
            (FirstBond, Axis, LastBond) = (
                frame.Separation(torsion.A, torsion.B),
                frame.Separation(torsion.B, torsion.C),
                frame.Separation(torsion.C, torsion.D)
            );
            (FirstNormal, LastNormal) = (FirstBond.Cross(Axis), Axis.Cross(LastBond));
            (double y, double x) = (Axis.Length * FirstBond.Dot(LastNormal), FirstNormal.Dot(LastNormal));
            double radius = Math.Sqrt((x * x) + (y * y));
            IsCollinear = radius == 0;
            (Sin, Cos) = IsCollinear ? (0, 1) : (y / radius, x / radius);
        }
    }
}
