using DeepCV.Features.Kinds;

namespace DeepCV.Features;

/// <summary>What may stand before the colon of a feature's spec.</summary>
internal static class FeatureKinds
{
    public static IReadOnlyDictionary<string, Func<FeatureSpec, FeatureGroup>> ByName { get; } = new Dictionary<string, Func<FeatureSpec, FeatureGroup>>(StringComparer.OrdinalIgnoreCase)
    {
        ["distances"] = Distances.Create,
        ["com-distances"] = CentreDistances.Create,
        ["contacts"] = Contacts.Create,
        ["coordination"] = Coordination.Create,
        ["angles"] = Angles.Create,
        ["torsions"] = Torsions.Create,
        ["positions"] = Positions.Create,
        ["rmsd"] = Rmsd.Create,
        ["rg"] = Gyration.Create,
        ["columns"] = Columns.Create,
    };
}
