using DeepCV.Features.Kinds;

namespace DeepCV.Features;

/// <summary>The name stands before the colon of a spec, and under "kind" in model.json.</summary>
internal sealed record FeatureKind(string Name, Type Type, Func<FeatureSpec, FeatureGroup> Create)
{
    public static FeatureKind Of<TGroup>(string name, Func<FeatureSpec, TGroup> create)
        where TGroup : FeatureGroup => new(name, typeof(TGroup), create);
}

internal static class FeatureKinds
{
    /// <summary>A new kind takes a line here.</summary>
    public static List<FeatureKind> All { get; } =
    [
        FeatureKind.Of("distances", Distances.Create),
        FeatureKind.Of("com-distances", CentreDistances.Create),
        FeatureKind.Of("contacts", Contacts.Create),
        FeatureKind.Of("coordination", Coordination.Create),
        FeatureKind.Of("hydration", Hydration.Create),
        FeatureKind.Of("neighbours", Neighbours.Create),
        FeatureKind.Of("steinhardt", Steinhardt.Create),
        FeatureKind.Of("angles", Angles.Create),
        FeatureKind.Of("torsions", Torsions.Create),
        FeatureKind.Of("positions", Positions.Create),
        FeatureKind.Of("rmsd", Rmsd.Create),
        FeatureKind.Of("rg", Gyration.Create),
        FeatureKind.Of("columns", Columns.Create),
    ];

    public static FeatureKind? Find(string name) => All.Find(kind => kind.Name.Equals(name, StringComparison.OrdinalIgnoreCase));

    public static string NameOf(FeatureGroup group) => All.Single(kind => kind.Type == group.GetType()).Name;
}
