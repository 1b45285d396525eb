using System.Text.Json.Serialization;
using DeepCV.Features.Terms;
using DeepCV.Geometry;

namespace DeepCV.Features.Kinds;

/// <summary>Distances between centres of mass, in nm. Here a pair holds positions in the list of centres.</summary>
internal sealed record CentreDistances(Centre[] Centres, AtomPair[] Items) : DescribedList<AtomPair>(Items)
{
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Axis? Axis { get; init; }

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
        var distances = new CentreDistances(spec.Centres(groups), [.. pairs]) { Axis = spec.Axis() };
        distances.WarnOfEndlessGroups(spec);
        return distances;
    }

    public override string Name(int feature, string[] labels) =>
        $"com{Distances.Letter(Axis)}_{Centres[Items[feature].A].Label}_{Centres[Items[feature].B].Label}_nm";

    public override string Arguments(int feature, Inputs inputs) =>
        $"{Selection(inputs, Centres[Items[feature].A].Body.Atoms)},{Selection(inputs, Centres[Items[feature].B].Body.Atoms)}"
        + Distances.Option(Axis);

    public override double StiffBelow() => Distances.StiffBelowNm;

    public override bool IsValid() =>
        Array.TrueForAll(Centres, centre => centre is not null && centre.IsValid())
        && new Distances(Items).Slots().All(index => index >= 0 && index < Centres.Length);

    public override int FirstFormat() => Axis is null ? 2 : 3;

    protected override Term Describe(AtomPair item) => Term.Distance(Centres[item.A], Centres[item.B], Axis);

    /// <summary>Molecules that fill the cell along a direction, as a bilayer's do, have no centre along it.</summary>
    private void WarnOfEndlessGroups(FeatureSpec spec)
    {
        const int Slices = 8;
        if (!spec.Trajectories.Options.Periodic || spec.Molecule.Structure is not { Cell: { } cell } structure)
        {
            return;
        }

        int[] atomOf = spec.AtomsInSlots;
        bool Fills(int[] atoms, int vector) =>
            atoms
                .Select(atom => (int)Math.Floor(Slices * cell.Fractions(structure.Positions[atom])[vector]) & (Slices - 1))
                .Distinct()
                .Count() == Slices;
        bool Matters(int vector) => Axis is not { } axis || Math.Abs(cell.FromFractions(Vec3.Along(vector))[(int)axis]) > 1e-6;
        foreach (Centre centre in Centres)
        {
            int[] atoms = Array.ConvertAll(centre.Body.Atoms, slot => atomOf[slot]);
            if (
                atoms.DistinctBy(spec.Molecule.MoleculeOf).Count() >= Slices
                && Enumerable.Range(0, 3).Any(vector => Matters(vector) && Fills(atoms, vector))
            )
            {
                spec.Log.Warn(
                    $"The molecules of {Wording.Quote(centre.Label)} reach all across the cell, so their centre is arbitrary in that "
                        + "direction. For the depth in a membrane, measure along its normal, as with ',axis=z'."
                );
            }
        }
    }

    private static List<(string Label, int[] Atoms)> Residues(FeatureSpec spec, int[] atoms) =>
        [
            .. from atom in atoms
            group atom by spec.Topology.Atoms[atom].Residue into residue
            select (residue.Key.Chain + residue.Key.Label, residue.ToArray()),
        ];
}
