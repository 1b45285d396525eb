using DeepCV.Features.Terms;
using DeepCV.Geometry;

namespace DeepCV.Features.Kinds;

/// <summary>Distances between centres of mass, in nm. Here a pair holds positions in the list of centres.</summary>
internal sealed record CentreDistances(Centre[] Centres, AtomPair[] Items) : DescribedList<AtomPair>(Items)
{
    /// <summary>All pairs among several selections, or among the residues of one.</summary>
    public static CentreDistances Create(FeatureSpec spec)
    {
        int[][] selections = spec.Selections(1, int.MaxValue);
        List<(string Label, int[] Atoms)> groups =
            selections.Length > 1 ? [.. selections.Select((atoms, i) => (spec.Label(i), atoms))] : Residues(spec, selections[0]);
        spec.RequireFewPairs(groups.Count * (groups.Count - 1L) / 2);
        IEnumerable<AtomPair> pairs =
            from a in Enumerable.Range(0, groups.Count)
            from b in Enumerable.Range(a + 1, groups.Count - a - 1)
            select new AtomPair(a, b);
        return new CentreDistances(spec.Centres(groups), [.. pairs]);
    }

    public override string Name(int feature, string[] labels) =>
        $"com_{Centres[Items[feature].A].Label}_{Centres[Items[feature].B].Label}_nm";

    public override string Arguments(int feature, Inputs inputs) =>
        $"{Selection(inputs, Centres[Items[feature].A].Body.Atoms)},{Selection(inputs, Centres[Items[feature].B].Body.Atoms)}";

    public override double StiffBelow() => Distances.StiffBelowNm;

    public override bool IsValid() =>
        Array.TrueForAll(Centres, centre => centre is not null && centre.IsValid())
        && new Distances(Items).Slots().All(index => index >= 0 && index < Centres.Length);

    protected override Term Describe(AtomPair item) => Term.Distance(Centres[item.A], Centres[item.B]);

    private static List<(string Label, int[] Atoms)> Residues(FeatureSpec spec, int[] atoms) =>
        [
            .. from atom in atoms
            group atom by spec.Topology.Atoms[atom].Residue into residue
            select (residue.Key.Chain + residue.Key.Label, residue.ToArray()),
        ];
}
