using System.Globalization;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace DeepCV.Cli.Reports.Html;

/// <summary>The JSON that a page's scripts draw from.</summary>
internal static class PlotJson
{
    private static readonly JsonSerializerOptions Options = new()
    {
        Converters = { new ShortNumber() },
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    };

    public static string Serialize(object value) => JsonSerializer.Serialize(value, Options);

    /// <summary>Seven digits keep the file small, and a gap stands for what is not a number.</summary>
    private sealed class ShortNumber : JsonConverter<double>
    {
        public override double Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) => reader.GetDouble();

        public override void Write(Utf8JsonWriter writer, double value, JsonSerializerOptions options) =>
            writer.WriteRawValue(double.IsFinite(value) ? value.ToString("G7", CultureInfo.InvariantCulture) : "null");
    }
}
