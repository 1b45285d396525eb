using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using DeepCV.Features;
using DeepCV.Features.Kinds;
using DeepCV.Geometry;

namespace DeepCV.Models;

/// <summary>
/// How the parts of a model are spelled in JSON. A kind that is not listed here is read by reflection, which starts slower.
/// </summary>
[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true,
    AllowOutOfOrderMetadataProperties = true,
    GenerationMode = JsonSourceGenerationMode.Metadata,
    Converters = [typeof(LowerCaseEnum<CirclePart>), typeof(LowerCaseEnum<Axis>), typeof(LowerCaseEnum<BondOrder>)]
)]
[JsonSerializable(typeof(ModelFile))]
[JsonSerializable(typeof(Distances))]
[JsonSerializable(typeof(CentreDistances))]
[JsonSerializable(typeof(Contacts))]
[JsonSerializable(typeof(Coordination))]
[JsonSerializable(typeof(Hydration))]
[JsonSerializable(typeof(Neighbours))]
[JsonSerializable(typeof(Steinhardt))]
[JsonSerializable(typeof(Angles))]
[JsonSerializable(typeof(Torsions))]
[JsonSerializable(typeof(Positions))]
[JsonSerializable(typeof(Rmsd))]
[JsonSerializable(typeof(Gyration))]
[JsonSerializable(typeof(Columns))]
internal sealed partial class ModelJson : JsonSerializerContext
{
    private static readonly Lazy<JsonSerializerOptions> WithKinds = new(() =>
        new(Default!.Options)
        {
            TypeInfoResolver = JsonTypeInfoResolver.Combine(Default, new DefaultJsonTypeInfoResolver()).WithAddedModifier(AddKinds),
        }
    );

    public static JsonSerializerOptions Settings => WithKinds.Value;

    private static void AddKinds(JsonTypeInfo info)
    {
        if (info.Type == typeof(FeatureGroup))
        {
            info.PolymorphismOptions = new JsonPolymorphismOptions { TypeDiscriminatorPropertyName = "kind" };
            FeatureKinds.All.ForEach(kind => info.PolymorphismOptions.DerivedTypes.Add(new JsonDerivedType(kind.Type, kind.Name)));
        }
    }
}

internal sealed class LowerCaseEnum<T>() : JsonStringEnumConverter<T>(JsonNamingPolicy.SnakeCaseLower, allowIntegerValues: false)
    where T : struct, Enum;
