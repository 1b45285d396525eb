using DeepCV.Features.Terms;
using DeepCV.Geometry;

namespace DeepCV.Features.Kinds;

/// <summary>
/// A switching function summed over all pairs between two groups, or within one if the second is empty. As in PLUMED, an atom is not
/// paired with itself, and two atoms that are both in both groups count twice.
/// </summary>
internal sealed record Coordination(string Label, RationalSwitch Switch, int[] First, int[] Second) : SingleFeature, IDescribed
{
    /// <summary>About a second for each frame.</summary>
    private const long MostPairs = 100_000_000;

    /// <summary>The first minimum of water's radial distribution.</summary>
    private const double UsualCutoffNm = 0.35;

    public static Coordination Create(FeatureSpec spec)
    {
        int[][] groups = spec.Selections(1, 2);
        int[] first = groups[0];
        int[] second = groups.Length == 2 ? groups[1] : [];
        long pairs = second.Length > 0 ? (long)first.Length * second.Length : first.Length * (first.Length - 1L) / 2;
        if (pairs > MostPairs)
        {
            throw spec.Error($"this sums {pairs:N0} pairs of atoms in each frame, and the limit is {MostPairs:N0}. Select fewer atoms.");
        }

        if (first.Union(second).Count() < 2)
        {
            throw spec.Error("this gives no pair of atoms.");
        }

        RationalSwitch function = RationalSwitch.From(spec, UsualCutoffNm);
        return new Coordination(spec.Label(), function, Array.ConvertAll(first, spec.Slot), Array.ConvertAll(second, spec.Slot));
    }

    public override void Evaluate(in Frame frame, Span<double> values)
    {
        double sum = 0;
        for (int i = 0; i < First.Length; i++)
        {
            foreach (int other in Partners(i))
            {
                sum += other == First[i] ? 0 : Switch.At(frame.Separation(First[i], other).Length).Value;
            }
        }

        values[0] = sum;
    }

    public override void AddGradient(in Frame frame, ReadOnlySpan<double> weights, Span<double> gradient)
    {
        for (int i = 0; i < First.Length; i++)
        {
            foreach (int other in Partners(i))
            {
                Switch.AddGradient(frame, new AtomPair(First[i], other), weights[0], gradient);
            }
        }
    }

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

    /// <summary>Asked only by the targets that have no sum over two groups of their own.</summary>
    public Term[] Terms()
    {
        if ((long)First.Length * Partners(0).Length > Limits.Features)
        {
            throw new InputException(
                $"This `target` would have to list over {Limits.Features:N0} pairs for a coordination number. "
                    + "Use plumed-cpp or c, or smaller selections."
            );
        }

        IEnumerable<Term> pairs =
            from position in Enumerable.Range(0, First.Length)
            from other in Partners(position).ToArray()
            where other != First[position]
            select Term.Distance(First[position], other).Then(Switch);
        return [Term.Sum([.. pairs])];
    }

    private ReadOnlySpan<int> Partners(int position) => Second.Length > 0 ? Second : First.AsSpan(position + 1);
}
