using System.Reflection;
using System.Text.Json.Serialization;

namespace DeepCV.Features;

/// <summary>The kinds that <see cref="FeatureGroup"/> lists. Each has one name, before the colon of a spec and in model.json.</summary>
internal static class FeatureKinds
{
    private static readonly Dictionary<Type, string> Names = typeof(FeatureGroup)
        .GetCustomAttributes<JsonDerivedTypeAttribute>()
        .ToDictionary(kind => kind.DerivedType, kind => (string)kind.TypeDiscriminator!);

    public static IReadOnlyDictionary<string, Func<FeatureSpec, FeatureGroup>> ByName { get; } =
        Names.ToDictionary(
            kind => kind.Value,
            kind => kind.Key.GetMethod("Create")!.CreateDelegate<Func<FeatureSpec, FeatureGroup>>(),
            StringComparer.OrdinalIgnoreCase
        );

    public static string NameOf(FeatureGroup group) => Names[group.GetType()];
}
