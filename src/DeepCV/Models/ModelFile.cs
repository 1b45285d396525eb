using System.Text.Json;
using DeepCV.Features;
using DeepCV.Features.Kinds;
using DeepCV.Geometry;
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
    public const int CurrentFormat = 3;

    /// <summary>The oldest that holds these features, so that an older DeepCV opens what it can and refuses the rest.</summary>
    public static int FormatFor(FeatureSet features) => features.Groups.Max(group => group.FirstFormat());

    public static string ToJson(CvModel model)
    {
        FeatureSet features = model.Features;
        var file = new ModelFile(
            FormatFor(features),
            model.Training,
            features.Inputs,
            model.Reference,
            [.. features.Groups],
            [.. model.Layers]
        );
        return Json.Format(JsonSerializer.SerializeToElement(file, ModelJson.Settings));
    }

    /// <summary>A text that differs wherever the values of these features and layers would.</summary>
    public static string Definition(FeatureSet features, IEnumerable<Layer> layers) =>
        JsonSerializer.Serialize(features.Inputs, ModelJson.Settings)
        + JsonSerializer.Serialize(features.Groups.ToArray(), ModelJson.Settings)
        + JsonSerializer.Serialize(layers.ToArray(), ModelJson.Settings);

    public static CvModel Read(string path)
    {
        try
        {
            using var document = JsonDocument.Parse(TextFile.ReadAll(path));
            bool isOld = KnownFormat(document.RootElement, path) == 1;
            JsonElement root = isOld ? Migration.WithKeysOfFormat2(document.RootElement) : document.RootElement;
            ModelFile file = root.Deserialize<ModelFile>(ModelJson.Settings)!;
            if ((file.FlawOfInputs() ?? file.FlawOfFeatures() ?? file.FlawOfLayers()) is { } flaw)
            {
                throw new InputException($"{path} is damaged: {flaw}.");
            }

            Inputs inputs = isOld ? Migration.WithMolecules(file.Inputs, file.Reference, path) : file.Inputs;
            return new CvModel(new FeatureSet(inputs, file.Features), file.Layers, file.Training, file.Reference) { Format = file.Format };
        }
        catch (Exception e) when (e is JsonException or NotSupportedException or InvalidOperationException or ArgumentException)
        {
            throw new InputException($"{path} is damaged or not a DeepCV model, {PlaceOf(e)}.{CauseOf(e)}", e);
        }
    }

    private static int KnownFormat(JsonElement root, string path)
    {
        int version = 0;
        bool hasFormat =
            root.ValueKind == JsonValueKind.Object
            && root.TryGetProperty("format", out JsonElement format)
            && format.ValueKind == JsonValueKind.Number
            && format.TryGetInt32(out version);
        if (!hasFormat || version < 1)
        {
            throw new InputException($"{path} is not a DeepCV model: it has no format number. Give the {Name} that train wrote.");
        }

        if (version > CurrentFormat)
        {
            throw new InputException(
                $"{path} has model format {version}, and this DeepCV reads up to format {CurrentFormat}. Update DeepCV."
            );
        }

        return version;
    }

    private static string PlaceOf(Exception error) =>
        error switch
        {
            JsonException { Path: { } at } => $"at {at}",
            JsonException { LineNumber: { } line } => $"at line {line + 1}",
            _ => "in an entry with no kind",
        };

    /// <summary>The parser's message, without the place that it appends.</summary>
    private static string CauseOf(Exception error) =>
        error is JsonException ? $" {Wording.OneLine(error.Message.Split([" Path: ", " LineNumber: "], StringSplitOptions.None)[0])}" : "";

    private string? FlawOfInputs()
    {
        bool hasNull = Inputs is AtomInputs atoms ? atoms.Atoms.Contains(null) : ((ColumnInputs)Inputs).Columns.Contains(null);
        if (hasNull)
        {
            return "an input is null";
        }

        int[] indices = Inputs.Indices();
        bool areInRange = Inputs.Total <= Limits.Atoms && indices.All(index => index >= 0 && index < Inputs.Total);
        if (!areInRange || indices.Distinct().Count() < indices.Length)
        {
            return "an input's index is repeated or out of range";
        }

        return Inputs switch
        {
            AtomInputs { Links: var links } when !WholeMolecules.AreTrees(links, indices.Length) => "the links of the inputs are no trees",
            AtomInputs { Molecules: var molecules } when molecules.Any(molecule => molecule?.IsValid(indices.Length) != true) =>
                "a molecule of the inputs is out of range",
            _ => null,
        };
    }

    private string? FlawOfFeatures()
    {
        int slots = Inputs.Indices().Length;
        bool Fits(FeatureGroup? group) =>
            group is not null
            && group.Count() > 0
            && (group is Columns) == (Inputs is ColumnInputs)
            && group.IsValid()
            && group.Slots().All(slot => slot >= 0 && slot < slots);

        int wrong = Features.Length == 0 ? 0 : Array.FindIndex(Features, group => !Fits(group));
        return wrong < 0 ? null : $"features[{wrong}] is empty, out of range or does not fit the inputs";
    }

    private string? FlawOfLayers()
    {
        int width = Features.Sum(group => group.Count());
        foreach ((int index, Layer layer) in Layers.Index())
        {
            width = layer?.OutputWidth(width) ?? -1;
            if (width < 0)
            {
                return $"layers[{index}] does not fit what comes before it, or holds a number that is not finite";
            }
        }

        return Layers is [.., AffineLayer] ? FlawOfRecords(cvs: width) : "the last layer is not affine";
    }

    private string? FlawOfRecords(int cvs)
    {
        if (Reference.Values.Length != Inputs.Indices().Length * Inputs.ValuesPerSlot() || !Reference.HasValidCell())
        {
            return "the reference frame does not fit the inputs";
        }

        bool hasEigenvalues = Training.Eigenvalues.Count == cvs || Training.Eigenvalues.Count == 0;
        bool hasRanges = Training.Minima.Count == cvs && Training.Maxima.Count == cvs;
        return hasEigenvalues && hasRanges ? null : $"training does not describe {Wording.Count(cvs, "CV")}";
    }
}
