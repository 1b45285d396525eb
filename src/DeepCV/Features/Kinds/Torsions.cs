using System.Text.Json.Serialization;
using DeepCV.Features.Terms;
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
internal readonly record struct Torsion(string Name, int A, int B, int C, int D, CirclePart Part)
{
    public int[] Slots() => [A, B, C, D];
}

/// <summary>Torsions by the IUPAC convention, which PLUMED, Colvars and OpenMM share: cis is 0.</summary>
internal sealed record Torsions(Torsion[] Items) : DescribedList<Torsion>(Items)
{
    /// <summary>The cosine of a peptide bond varies by less; that of a torsion which changes wells, by far more.</summary>
    public const double Stiff = 0.03;

    public static Torsions Create(FeatureSpec spec) =>
        new([
            .. from torsion in NamedTorsions.Find(spec)
            let slots = Array.ConvertAll(torsion.Atoms, spec.Slot)
            from part in Enum.GetValues<CirclePart>()
            select new Torsion(torsion.Name, slots[0], slots[1], slots[2], slots[3], part),
        ]);

    public override void Evaluate(in Frame frame, Span<double> values)
    {
        for (int i = 0; i < Items.Length; i++)
        {
            Torsion item = Items[i];
            var dihedral = new Dihedral(frame, item.A, item.B, item.C, item.D);
            values[i] = item.Part == CirclePart.Sin ? dihedral.Sin : dihedral.Cos;
            if (
                i + 1 < Items.Length
                && Items[i + 1] is { Part: CirclePart.Cos } next
                && (next.A, next.B, next.C, next.D) == (item.A, item.B, item.C, item.D)
            )
            {
                values[++i] = dihedral.Cos;
            }
        }
    }

    public override void AddGradient(in Frame frame, ReadOnlySpan<double> weights, Span<double> gradient)
    {
        for (int i = 0; i < Items.Length; i++)
        {
            Torsion item = Items[i];
            var dihedral = new Dihedral(frame, item.A, item.B, item.C, item.D);
            double slope = item.Part == CirclePart.Sin ? dihedral.Cos : -dihedral.Sin;
            dihedral.AddGradient(weights[i] * slope, gradient);
        }
    }

    public override string Name(int feature, string[] labels) =>
        $"{(Items[feature].Part == CirclePart.Sin ? "sin" : "cos")}_{Items[feature].Name}";

    public override string Arguments(int feature, Inputs inputs) => Selection(inputs, Items[feature].Slots());

    public override double PeriodWithNext(int feature) =>
        Items[feature] with { Part = CirclePart.Cos } == Items[feature + 1] ? Math.Tau : 0;

    public override IEnumerable<int[]> Measured() => Items.Select(torsion => torsion.Slots());

    public override IEnumerable<int> Slots() => Items.SelectMany(torsion => torsion.Slots());

    public override double StiffBelow() => Stiff;

    protected override Term Describe(Torsion item) =>
        Term.Torsion(item.A, item.B, item.C, item.D).Then(item.Part == CirclePart.Sin ? Function.Sin : Function.Cos);
}
