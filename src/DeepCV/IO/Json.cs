using System.Text;
using System.Text.Json;

namespace DeepCV.IO;

/// <summary>Indents JSON, but keeps a list of numbers or a small record on one line, so that a weight matrix reads as rows.</summary>
internal static class Json
{
    public static string Format(JsonElement root)
    {
        var text = new StringBuilder();
        Append(text, root, "", inList: false);
        return text.Append('\n').ToString();
    }

    private static void Append(StringBuilder text, JsonElement element, string indent, bool inList)
    {
        if (IsScalar(element))
        {
            text.Append(element.GetRawText());
            return;
        }

        bool isObject = element.ValueKind == JsonValueKind.Object;
        List<(string Key, JsonElement Value)> members = isObject
            ? [.. element.EnumerateObject().Select(member => ($"\"{JsonEncodedText.Encode(member.Name)}\": ", member.Value))]
            : [.. element.EnumerateArray().Select(item => ("", item))];
        bool allScalars = members.TrueForAll(member => IsScalar(member.Value));
        bool hasText = members.Exists(member => member.Value.ValueKind == JsonValueKind.String);
        bool isCompact = isObject ? inList : !hasText;
        bool oneLine = members.Count == 0 || (allScalars && isCompact);
        string beforeFirst = oneLine ? "" : $"\n{indent}  ";
        string between = oneLine ? ", " : $",{beforeFirst}";
        string afterLast = oneLine ? "" : $"\n{indent}";

        text.Append(isObject ? '{' : '[');
        foreach ((int index, (string key, JsonElement value)) in members.Index())
        {
            text.Append(index == 0 ? beforeFirst : between).Append(key);
            Append(text, value, indent + "  ", inList: !isObject);
        }

        text.Append(afterLast).Append(isObject ? '}' : ']');
    }

    private static bool IsScalar(JsonElement element) => element.ValueKind is not (JsonValueKind.Object or JsonValueKind.Array);
}
