using DeepCV.Features.Terms;
using DeepCV.Geometry;

namespace DeepCV.Features.Kinds;

/// <summary>The coordination number of one rank, from 1 for the highest; or else their mean or a central moment.</summary>
internal readonly record struct Statistic(bool IsMoment, int Order);

/// <summary>Statistics of the coordination numbers of some atoms, which do not change when two of those are exchanged.</summary>
/// <param name="Label">For the names.</param>
/// <param name="Switch">What a neighbour counts for.</param>
/// <param name="Atoms">The slots whose neighbours are counted.</param>
/// <param name="Others">The slots that count as neighbours.</param>
/// <param name="Items">One for each feature.</param>
internal sealed record Neighbours(string Label, RationalSwitch Switch, int[] Atoms, int[] Others, Statistic[] Items)
    : FeatureList<Statistic>(Items)
{
    public const int HighestMoment = 3;

    /// <summary>Ranks that lie closer than this differ little.</summary>
    private const int UsualRanks = 20;

    public static Neighbours Create(FeatureSpec spec)
    {
        int[][] groups = spec.Selections(1, 2);
        (int[] atoms, int[] others) = (groups[0], groups[^1]);
        RationalSwitch function = Shells.FunctionFor(spec, atoms, others);
        int count = Math.Min(atoms.Length, spec.Whole("ranks", UsualRanks, 0, Limits.Features));
        IEnumerable<int> ranks = Enumerable.Range(0, count).Select(i => 1 + (int)((long)i * (atoms.Length - 1) / Math.Max(1, count - 1)));
        IEnumerable<int> moments = Enumerable.Range(1, Math.Min(HighestMoment, atoms.Length > 1 ? atoms.Length : 1 - count));
        Statistic[] items = [.. ranks.Select(rank => new Statistic(false, rank)), .. moments.Select(order => new Statistic(true, order))];
        if (spec.Option("only") is { } only)
        {
            items = [.. All(atoms.Length).Where(item => NameOf(item) == only)];
        }

        return items is []
            ? throw spec.Error($"only takes rank1 to rank{atoms.Length}, mean, moment2 or moment3.")
            : new Neighbours(spec.Label(), function, Array.ConvertAll(atoms, spec.Slot), Array.ConvertAll(others, spec.Slot), items);
    }

    public override void Evaluate(in Frame frame, Span<double> values)
    {
        double[] counts = Shells.OfAtoms(frame, Atoms, Others, Switch).Counts;
        double mean = counts.Average();
        int[] order = Ranked(counts);
        for (int i = 0; i < Items.Length; i++)
        {
            int k = Items[i].Order;
            values[i] =
                !Items[i].IsMoment ? counts[order[k - 1]]
                : k == 1 ? mean
                : Moment(counts, mean, k);
        }
    }

    public override void AddGradient(in Frame frame, ReadOnlySpan<double> weights, Span<double> gradient)
    {
        Shells shells = Shells.OfAtoms(frame, Atoms, Others, Switch);
        (double[] counts, double mean) = (shells.Counts, shells.Counts.Average());
        int[] order = Ranked(counts);
        var slopes = new double[counts.Length];
        for (int i = 0; i < Items.Length; i++)
        {
            int k = Items[i].Order;
            if (!Items[i].IsMoment)
            {
                slopes[order[k - 1]] += weights[i];
                continue;
            }

            double lower = Moment(counts, mean, k - 1);
            for (int atom = 0; atom < counts.Length; atom++)
            {
                slopes[atom] += weights[i] * (k == 1 ? 1 : k * (Math.Pow(counts[atom] - mean, k - 1) - lower)) / counts.Length;
            }
        }

        foreach (Shells.Pair pair in shells.Pairs)
        {
            Vec3 pull = slopes[pair.Place] * pair.Slope * pair.Separation.Direction;
            Measures.AddPull(new AtomPair(Atoms[pair.Place], Others[pair.Other]), pull, gradient);
        }
    }

    public override string Name(int feature, string[] labels) => $"neighbours_{Label}_{NameOf(Items[feature])}";

    public override string Arguments(int feature, Inputs inputs) =>
        $"{Selection(inputs, Atoms)},{Selection(inputs, Others)},only={NameOf(Items[feature])},{Switch.OptionsOfShell()}";

    public override IEnumerable<int> Slots() => Atoms.Concat(Others);

    /// <summary>They spread their force over many atoms.</summary>
    public override double StiffBelow() => 0;

    public override bool IsValid() =>
        Switch.IsValid()
        && Array.TrueForAll([Atoms, Others], slots => slots.Length > 0 && slots.Distinct().Count() == slots.Length)
        && !Items.Except(All(Atoms.Length)).Any();

    public override int FirstFormat() => 3;

    private static IEnumerable<Statistic> All(int atoms) =>
        Enumerable
            .Range(1, atoms)
            .Select(rank => new Statistic(false, rank))
            .Concat(Enumerable.Range(1, HighestMoment).Select(order => new Statistic(true, order)));

    private static string NameOf(Statistic item) => item is (true, 1) ? "mean" : $"{(item.IsMoment ? "moment" : "rank")}{item.Order}";

    private static double Moment(double[] counts, double mean, int order) => counts.Average(count => Math.Pow(count - mean, order));

    private static int[] Ranked(double[] counts) => [.. Enumerable.Range(0, counts.Length).OrderByDescending(atom => counts[atom])];
}
