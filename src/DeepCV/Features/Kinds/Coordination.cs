using DeepCV.Geometry;

namespace DeepCV.Features.Kinds;

/// <summary>
/// A switching function summed over all pairs between two groups, or within one if the second is empty. As in PLUMED, an atom is not
/// paired with itself, and two atoms that are both in both groups count twice.
/// </summary>
internal sealed record Coordination(string Label, RationalSwitch Switch, int[] First, int[] Second) : SingleFeature
{
    private const long MostPairs = 100_000_000;

    public static FeatureGroup Create(FeatureSpec spec)
    {
        int[][] groups = spec.Selections(1, 2);
        long pairs = groups.Length == 2 ? (long)groups[0].Length * groups[1].Length : groups[0].Length * (groups[0].Length - 1L) / 2;
        return pairs > MostPairs
                ? throw spec.Error(
                    $"this sums {pairs:N0} pairs of atoms in each frame, and the limit is {MostPairs:N0}. Select fewer atoms."
                )
            : groups.SelectMany(group => group).Distinct().Count() < 2 ? throw spec.Error("this gives no pair of atoms.")
            : new Coordination(
                spec.Label(),
                RationalSwitch.From(spec, usualR0: 0.35),
                [.. groups[0].Select(spec.Slot)],
                [.. groups.Skip(1).SelectMany(group => group).Select(spec.Slot)]
            );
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

    public override bool IsValid() => Switch.IsValid() && First.Length > 0;

    /// <summary>Every pair, for a target that has to list them.</summary>
    public List<AtomPair> Pairs(string target) =>
        (long)First.Length * Partners(0).Length <= Limits.Features
            ?
            [
                .. First.SelectMany(
                    (atom, i) => Partners(i).ToArray().Where(other => other != atom).Select(other => new AtomPair(atom, other))
                ),
            ]
            : throw new InputException(
                $"{target} would have to list over {Limits.Features:N0} pairs for a coordination number. Use --to plumed-cpp or c, or smaller selections."
            );

    private ReadOnlySpan<int> Partners(int position) => Second.Length > 0 ? Second : First.AsSpan(position + 1);
}
