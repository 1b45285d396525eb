using DeepCV.Features.Terms;
using DeepCV.Geometry;

namespace DeepCV.Features.Kinds;

/// <summary>
/// A switching function summed over all pairs between two groups, or within one if the second is empty. As in PLUMED, an atom is not
/// paired with itself, and two atoms that are both in both groups count twice.
/// </summary>
internal sealed record Coordination(string Label, RationalSwitch Switch, int[] First, int[] Second) : SingleFeature, IDescribed
{
    /// <summary>The first minimum of water's radial distribution.</summary>
    private const double UsualCutoffNm = 0.35;

    public static Coordination Create(FeatureSpec spec)
    {
        int[][] groups = spec.Selections(1, 2);
        int[] first = groups[0];
        int[] second = groups.Length == 2 ? groups[1] : [];
        if (first.Union(second).Count() < 2)
        {
            throw spec.Error("this gives no pair of atoms.");
        }

        RationalSwitch function = RationalSwitch.From(spec, UsualCutoffNm);
        spec.RequireQuickSum(second.Length > 0 ? (long)first.Length * second.Length : first.Length * (first.Length - 1L) / 2, function);
        return new Coordination(spec.Label(), function, Array.ConvertAll(first, spec.Slot), Array.ConvertAll(second, spec.Slot));
    }

    public override void Evaluate(in Frame frame, Span<double> values) => values[0] = Sum(frame, 0, []);

    public override void AddGradient(in Frame frame, ReadOnlySpan<double> weights, Span<double> gradient) =>
        Sum(frame, weights[0], gradient);

    public override string Name(int feature, string[] labels) => $"coordination_{Label}";

    public override string Arguments(int feature, Inputs inputs) =>
        $"{Selection(inputs, First)},{(Second.Length > 0 ? Selection(inputs, Second) + "," : "")}{Switch.Options()}";

    public override IEnumerable<int> Slots() => First.Concat(Second);

    public override IEnumerable<int[]> Measured() =>
        [
            [.. First.Union(Second)],
        ];

    /// <summary>Parts of this sum for an engine. Each lies within one whole molecule, or takes the minimum image throughout.</summary>
    public List<(Coordination Part, bool IsWithin)> Split(WholeMolecules whole)
    {
        List<(Coordination, bool)> parts = [];
        void Add(int[] first, int[]? second, bool isWithin)
        {
            if (first.Length > 0 && second is not [] && first.Union(second ?? []).Count() > 1)
            {
                parts.Add((this with { First = first, Second = second ?? [] }, isWithin));
            }
        }

        bool isOneGroup = Second.Length == 0;
        int[] rest = First;
        foreach (int molecule in First.Select(slot => whole.OfSlot[slot]).Distinct().Where(molecule => molecule != WholeMolecules.None))
        {
            bool IsMember(int slot) => whole.OfSlot[slot] == molecule;
            if (isOneGroup || Second.Any(IsMember))
            {
                int[] members = Array.FindAll(First, IsMember);
                rest = Array.FindAll(rest, slot => !IsMember(slot));
                Add(members, isOneGroup ? null : Array.FindAll(Second, IsMember), isWithin: true);
                Add(members, isOneGroup ? rest : Array.FindAll(Second, slot => !IsMember(slot)), isWithin: false);
            }
        }

        Add(rest, isOneGroup ? null : Second, isWithin: false);
        return parts;
    }

    public override bool IsValid() => Switch.IsValid() && First.Length > 0;

    public override int FirstFormat() => Switch.Dmax is null ? 2 : 3;

    /// <summary>Asked only by the targets that have no sum over two groups of their own.</summary>
    public Term[] Terms()
    {
        Limits.RequireFewPairsToList((long)First.Length * Partners(0).Length);
        IEnumerable<Term> pairs =
            from position in Enumerable.Range(0, First.Length)
            from other in Partners(position).ToArray()
            where other != First[position]
            select Term.Distance(First[position], other).Then(Switch);
        return [Term.Sum([.. pairs])];
    }

    /// <summary>Also adds its weighted gradient, unless that is empty.</summary>
    private double Sum(in Frame frame, double weight, Span<double> gradient)
    {
        int[] others = Second.Length > 0 ? Second : First;
        using var cells = new CellList(frame.Positions, frame.Cell, others, Switch.Reach);
        List<Neighbour> near = [];
        double sum = 0;
        for (int i = 0; i < First.Length; i++)
        {
            foreach ((int member, Vec3 nearest) in cells.Around(frame.Positions[First[i]], near, Second.Length > 0 ? int.MaxValue : i))
            {
                var pair = new AtomPair(First[i], others[member]);
                Vec3 separation = frame.AreInOneMolecule(pair.A, pair.B) ? frame.Separation(pair.A, pair.B) : nearest;
                (double value, double slope) = pair.A == pair.B ? (0, 0) : Switch.At(separation.Length);
                sum += value;
                if (!gradient.IsEmpty)
                {
                    Measures.AddPull(pair, weight * slope * separation.Direction, gradient);
                }
            }
        }

        return sum;
    }

    private ReadOnlySpan<int> Partners(int position) => Second.Length > 0 ? Second : First.AsSpan(position + 1);
}
