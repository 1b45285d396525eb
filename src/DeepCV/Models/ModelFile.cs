using System.Text.Json;
using System.Text.Json.Serialization;
using DeepCV.Features;
using DeepCV.Features.Kinds;
using DeepCV.IO;

namespace DeepCV.Models;

/// <summary>The contents of model.json, as docs/model-format.md describes them.</summary>
internal sealed record ModelFile(
    int Format,
    TrainingRecord Training,
    Inputs Inputs,
    ReferenceFrame Reference,
    FeatureGroup[] Features,
    Layer[] Layers
)
{
    public const string Name = "model.json";
    public const int CurrentFormat = 1;

    public static string ToJson(CvModel model) =>
        Json.Format(
            JsonSerializer.SerializeToElement(
                new ModelFile(
                    CurrentFormat,
                    model.Training,
                    model.Features.Inputs,
                    model.Reference,
                    [.. model.Features.Groups],
                    [.. model.Layers]
                ),
                ModelJson.Default.ModelFile
            )
        );

    /// <summary>A text that differs wherever the values of these features and layers would.</summary>
    public static string Definition(FeatureSet features, IEnumerable<Layer> layers) =>
        JsonSerializer.Serialize(features.Inputs, ModelJson.Default.Inputs)
        + JsonSerializer.Serialize([.. features.Groups], ModelJson.Default.FeatureGroupArray)
        + JsonSerializer.Serialize([.. layers], ModelJson.Default.LayerArray);

    public static CvModel Read(string path)
    {
        try
        {
            using var document = JsonDocument.Parse(TextFile.ReadAll(path));
            JsonElement root = document.RootElement;
            if (
                root.ValueKind != JsonValueKind.Object
                || !root.TryGetProperty("format", out JsonElement format)
                || format.ValueKind != JsonValueKind.Number
                || !format.TryGetInt32(out int version)
                || version < 1
            )
            {
                throw new InputException($"{path} is not a DeepCV model: it has no format number. Give the {Name} that train wrote.");
            }

            if (version > CurrentFormat)
            {
                throw new InputException(
                    $"{path} has model format {version}, and this DeepCV reads up to format {CurrentFormat}. Update DeepCV."
                );
            }

            ModelFile file = root.Deserialize(ModelJson.Default.ModelFile)!;
            return file.Flaw() is { } flaw
                ? throw new InputException($"{path} is damaged: {flaw}.")
                : new CvModel(new FeatureSet(file.Inputs, file.Features), file.Layers, file.Training, file.Reference);
        }
        catch (Exception e) when (e is JsonException or NotSupportedException or InvalidOperationException)
        {
            string place =
                e is JsonException { Path: { } at } ? $"at {at}"
                : e is JsonException { LineNumber: { } line } ? $"at line {line + 1}"
                : "in an entry with no kind";
            string cause =
                e is JsonException ? $" {Wording.OneLine(e.Message.Split([" Path: ", " LineNumber: "], StringSplitOptions.None)[0])}" : "";
            throw new InputException($"{path} is damaged or not a DeepCV model, {place}.{cause}", e);
        }
    }

    private string? Flaw()
    {
        if (
            Inputs is AtomInputs { Atoms: var atoms } && atoms.Contains(null)
            || Inputs is ColumnInputs { Columns: var columns } && columns.Contains(null)
        )
        {
            return "an input is null";
        }

        int[] indices = Inputs.Indices();
        if (
            Inputs.Total > Limits.Atoms
            || indices.Any(index => index < 0 || index >= Inputs.Total)
            || indices.Distinct().Count() < indices.Length
        )
        {
            return "an input's index is repeated or out of range";
        }

        int wrong = Array.FindIndex(Features, group =>
            group is null
            || group.Count() == 0
            || group is Columns != Inputs is ColumnInputs
            || !group.IsValid()
            || group.Slots().Any(slot => slot < 0 || slot >= indices.Length)
        );
        if (wrong >= 0 || Features.Length == 0)
        {
            return $"features[{Math.Max(wrong, 0)}] is empty, out of range or does not fit the inputs";
        }

        int width = Features.Sum(group => group.Count());
        foreach ((int index, Layer layer) in Layers.Index())
        {
            if ((width = layer?.OutputWidth(width) ?? -1) < 0)
            {
                return $"layers[{index}] does not fit what comes before it, or holds a number that is not finite";
            }
        }

        return Layers is not [.., AffineLayer] ? "the last layer is not affine"
            : Reference.Values.Length != indices.Length * Inputs.ValuesPerSlot() || !Reference.HasValidCell()
                ? "the reference frame does not fit the inputs"
            : (Training.Eigenvalues.Count != width && Training.Eigenvalues.Count > 0)
            || Training.Minima.Count != width
            || Training.Maxima.Count != width
                ? $"training does not describe {Wording.Count(width, "CV")}"
            : null;
    }
}

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true,
    AllowOutOfOrderMetadataProperties = true,
    GenerationMode = JsonSourceGenerationMode.Metadata,
    Converters = [typeof(LowerCaseEnum<CirclePart>)]
)]
[JsonSerializable(typeof(ModelFile))]
internal sealed partial class ModelJson : JsonSerializerContext;

internal sealed class LowerCaseEnum<T>() : JsonStringEnumConverter<T>(JsonNamingPolicy.SnakeCaseLower, allowIntegerValues: false)
    where T : struct, Enum;
