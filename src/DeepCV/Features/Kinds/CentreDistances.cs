using DeepCV.Geometry;

namespace DeepCV.Features.Kinds;

/// <summary>A centre of mass. The weights are the atoms' shares of the mass.</summary>
internal sealed record Centre(string Label, Body Body, double[] Weights);

/// <summary>Minimum-image distances between centres of mass, in nm. Here a pair holds positions in the list of centres.</summary>
internal sealed record CentreDistances(Centre[] Centres, AtomPair[] Items) : FeatureList<AtomPair>(Items)
{
    /// <summary>All pairs among several selections, or among the residues of one.</summary>
    public static FeatureGroup Create(FeatureSpec spec)
    {
        int[][] selections = spec.Selections(1, int.MaxValue);
        List<(string Label, int[] Atoms)> groups =
            selections.Length > 1
                ? [.. selections.Select((atoms, i) => (spec.Label(i), atoms))]
                :
                [
                    .. selections[0]
                        .GroupBy(atom => spec.Topology.Atoms[atom].Residue)
                        .Select(residue => (residue.Key.Chain + residue.Key.Label, residue.ToArray())),
                ];
        spec.RequireFewPairs(groups.Count * (groups.Count - 1L) / 2);
        var builder = new BodyBuilder(spec, groups.Select(group => group.Atoms));
        return new CentreDistances(
            [.. groups.Select(group => new Centre(group.Label, builder.Build(group.Atoms), spec.MassShares(group.Atoms)))],
            [
                .. from a in Enumerable.Range(0, groups.Count)
                from b in Enumerable.Range(a + 1, groups.Count - a - 1)
                select new AtomPair(a, b),
            ]
        );
    }

    public override void Evaluate(in Frame frame, Span<double> values) => new Distances(Items).Evaluate(Locate(frame), values);

    public override void AddGradient(in Frame frame, ReadOnlySpan<double> weights, Span<double> gradient)
    {
        var pulls = new double[3 * Centres.Length];
        new Distances(Items).AddGradient(Locate(frame), weights, pulls);
        foreach ((int index, Centre centre) in Centres.Index())
        {
            for (int i = 0; i < centre.Weights.Length; i++)
            {
                Frame.AsVectors(gradient)[centre.Body.Atoms[i]] += centre.Weights[i] * Frame.AsVectors(pulls)[index];
            }
        }
    }

    public override string Name(int feature, string[] labels) =>
        $"com_{Centres[Items[feature].A].Label}_{Centres[Items[feature].B].Label}_nm";

    public override string Arguments(int feature, Inputs inputs) =>
        $"{Selection(inputs, Centres[Items[feature].A].Body.Atoms)},{Selection(inputs, Centres[Items[feature].B].Body.Atoms)}";

    public override IEnumerable<int> Slots() => Centres.SelectMany(centre => centre.Body.Slots());

    public override double StiffBelow() => Distances.StiffBelowNm;

    public override bool IsValid() =>
        Array.TrueForAll(Centres, centre => centre is not null && centre.Body.IsValid() && centre.Body.Fits(centre.Weights))
        && new Distances(Items).Slots().All(index => index >= 0 && index < Centres.Length);

    /// <summary>The centres as the atoms of a frame of their own.</summary>
    private Frame Locate(in Frame frame)
    {
        var values = new double[3 * Centres.Length];
        for (int i = 0; i < Centres.Length; i++)
        {
            Frame.AsVectors(values)[i] = Centres[i].Body.Centred(frame, Centres[i].Weights).Centre;
        }

        return new Frame(values, frame.Cell);
    }
}
