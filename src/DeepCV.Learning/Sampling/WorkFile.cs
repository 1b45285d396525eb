using System.Text.Json;
using System.Text.Json.Serialization;
using DeepCV.IO;

namespace DeepCV.Learning.Sampling;

/// <summary>The files that a run leaves to its walkers and to its own resumption. Each is there whole or not at all.</summary>
internal static class WorkFile
{
    public const string StartAgain = "Start again, with `overwrite` in place of `Resume`.";

    private static readonly JsonSerializerOptions Style = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
        IgnoreReadOnlyProperties = true,
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
    };

    public static T Write<T>(string path, T content)
    {
        Replace(path, Json.Format(JsonSerializer.SerializeToElement(content, Style)));
        return content;
    }

    public static void Replace(string path, string text)
    {
        using var output = new OutputFiles(overwrite: true);
        output.Write(path, text);
        output.Commit();
    }

    /// <summary>Null if it is not there.</summary>
    public static T? Read<T>(string path)
        where T : class
    {
        try
        {
            return File.Exists(path) ? JsonSerializer.Deserialize<T>(File.ReadAllBytes(path), Style) : null;
        }
        catch (JsonException e)
        {
            throw new InputException($"{path}, line {e.LineNumber + 1}: the file is damaged. {StartAgain}", e);
        }
    }
}
