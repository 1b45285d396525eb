using DeepCV.Features.Terms;
using DeepCV.Geometry;

namespace DeepCV.Features.Kinds;

/// <summary>For each pair of atoms, a switching function of their distance: near 1 in contact, and 0 apart.</summary>
internal sealed record Contacts(RationalSwitch Switch, AtomPair[] Items) : DescribedList<AtomPair>(Items)
{
    /// <summary>The usual limit for a contact between two alpha carbons.</summary>
    private const double UsualCutoffNm = 0.8;

    /// <summary>Residues closer in sequence are always in contact.</summary>
    public const int UsualSeparation = 3;

    public static Contacts Create(FeatureSpec spec)
    {
        // A topology without residues has none to skip.
        double separation = spec.Number("separation", spec.Topology.ResidueCount > 1 ? UsualSeparation : 0);
        bool FarApart(int a, int b) =>
            spec.Molecule.Chains.Separation(spec.Molecule.ResidueOf(a), spec.Molecule.ResidueOf(b)) >= separation;
        AtomPair[] pairs = spec.Pairs(FarApart);
        return pairs.Length > 0
            ? new Contacts(RationalSwitch.From(spec, UsualCutoffNm), pairs)
            : throw spec.Error($"no two of these atoms are {separation} or more residues apart. Add ',separation=0' to take all pairs.");
    }

    public override void Evaluate(in Frame frame, Span<double> values)
    {
        for (int i = 0; i < Items.Length; i++)
        {
            values[i] = Switch.At(frame.Separation(Items[i].A, Items[i].B).Length).Value;
        }
    }

    public override void AddGradient(in Frame frame, ReadOnlySpan<double> weights, Span<double> gradient)
    {
        for (int i = 0; i < Items.Length; i++)
        {
            Switch.AddGradient(frame, Items[i], weights[i], gradient);
        }
    }

    public override string Name(int feature, string[] labels) => $"contact_{labels[Items[feature].A]}_{labels[Items[feature].B]}";

    public override string Arguments(int feature, Inputs inputs) =>
        $"{Selection(inputs, Items[feature].A)},{Selection(inputs, Items[feature].B)},separation=0,{Switch.Options()}";

    public override IEnumerable<int[]> Measured() => Items.Select(pair => new[] { pair.A, pair.B });

    public override IEnumerable<int> Slots() => Items.SelectMany(pair => new[] { pair.A, pair.B });

    /// <summary>A contact that never forms, or never breaks.</summary>
    public override double StiffBelow() => 0.01;

    public override bool IsValid() => Switch.IsValid();

    public override int FirstFormat() => Switch.Dmax is null ? 2 : 3;

    protected override Term Describe(AtomPair item) => Term.Distance(item.A, item.B).Then(Switch);
}
