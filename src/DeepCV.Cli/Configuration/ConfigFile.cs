using System.Globalization;
using System.Text;
using DeepCV.IO;
using DeepCV.Selections;
using Tomlyn.Parsing;
using Tomlyn.Syntax;

namespace DeepCV.Cli.Configuration;

/// <summary>TOML with a key for each flag. Paths in it are relative to the file.</summary>
internal static class ConfigFile
{
    public const string Name = "config.toml";

    public static readonly Setting<string> Flag = Setting.Path("config", "FILE.toml", "Settings with a key for each flag. Flags win.");

    public static Dictionary<string, Given> Read(string path, Setting[] settings)
    {
        DocumentSyntax document = SyntaxParser.Parse(TextFile.ReadAll(path), path, true);
        if (document.HasErrors)
        {
            DiagnosticMessage first = document.Diagnostics.First(diagnostic => diagnostic.Kind == DiagnosticMessageKind.Error);
            throw new InputException(
                $"{Place(path, first.Span)}: not valid TOML. {Wording.OneLine(first.Message)} (Text needs quotes, as in lag = \"20ps\", and numbers a decimal point.)"
            );
        }

        if (document.Tables.FirstOrDefault() is { } table)
        {
            throw new InputException($"{Place(path, table.Span)}: a config has no [sections]; put every key at the top.");
        }

        Dictionary<string, Given> values = [];
        foreach (KeyValueSyntax entry in document.KeyValues)
        {
            string written = entry.Key is { DotKeys.ChildrenCount: 0, Key: var simple }
                ? (simple as BareKeySyntax)?.Key?.Text ?? (simple as StringValueSyntax)?.Value ?? ""
                : entry.Key?.ToString().Trim() ?? "";
            string key = written.ToLowerInvariant().Replace('_', '-'),
                place = Place(path, entry.Key!.Span);
            Setting setting = Array.Find(settings, known => known.Key == key)
                ?? throw new InputException(
                    $"{place}: {Wording.Quote(written)} is not a key. {Wording.Suggest(key, settings.Select(known => known.Key))}"
                );
            List<string> texts = entry.Value is ArraySyntax array
                ? [.. array.Items.Select(item => Text(item.Value, place))]
                : [Text(entry.Value, place)];
            texts =
                setting.IsPath ? [.. texts.SelectMany(text => Resolve(text, path))]
                : setting.Shape == SettingShape.Single ? [string.Join(',', texts)]
                : texts;
            if (texts.Count > 0 && !values.TryAdd(key, new Given(texts, $"{place}, {key}")))
            {
                throw new InputException($"{place}: {Wording.Quote(key)} is given twice.");
            }
        }

        return values;
    }

    /// <summary>The text of a config that is to lie in <paramref name="folder"/>.</summary>
    public static string Format(Arguments arguments, string folder)
    {
        var text = new StringBuilder(
            $"# The settings of this run. To repeat it: deepcv {arguments.Verb.Name} --config {Name} --out FOLDER\n"
        );
        foreach (
            (Setting setting, object value) in arguments.Used.Where(used =>
                used.Setting.Key is not ("out" or "force" or "resume" or "config")
            )
        )
        {
            text.Append(CultureInfo.InvariantCulture, $"{setting.Key} = {Literal(value, setting.IsPath ? folder : null)}\n");
        }

        return text.ToString();
    }

    private static string Place(string path, SourceSpan span) => $"{path}, line {span.Start.Line + 1}";

    private static string Text(ValueSyntax? value, string place) =>
        value switch
        {
            StringValueSyntax text => text.Value ?? "",
            IntegerValueSyntax integer => integer.Value.ToString(CultureInfo.InvariantCulture),
            FloatValueSyntax number => number.Value.ToString("R", CultureInfo.InvariantCulture),
            BooleanValueSyntax truth => truth.Value ? "true" : "false",
            _ => throw new InputException($"{place}: a value must be text, a number, true or false, or a list of those."),
        };

    /// <summary>No shell expands a config's file names, so that is done here. As in a shell, a pattern that matches nothing stays as it is.</summary>
    private static string[] Resolve(string text, string config)
    {
        string path = text.Length == 0 ? "" : Path.Combine(Path.GetDirectoryName(config) ?? "", text);
        if (!Wildcard.IsPattern(Path.GetFileName(path)) || File.Exists(path))
        {
            return [path];
        }

        string folder = Path.GetDirectoryName(path) is { Length: > 0 } named ? named : ".";
        string[] matches = Directory.Exists(folder)
            ? [.. Directory.EnumerateFiles(folder, Path.GetFileName(path)).Order(StringComparer.Ordinal)]
            : [];
        return matches.Length > 0 ? matches : [path];
    }

    private static string Literal(object value, string? folder) =>
        value switch
        {
            string path when folder is not null => Quote(Portable(path, folder)),
            string or Duration { IsFrames: false } => Quote(value.ToString()!),
            bool truth => truth ? "true" : "false",
            System.Collections.IEnumerable list => $"[{string.Join(", ", list.Cast<object>().Select(item => Literal(item, folder)))}]",
            _ => Convert.ToString(value, CultureInfo.InvariantCulture)!,
        };

    /// <summary>Relative, so that data and results can move together, unless the two share no folder.</summary>
    private static string Portable(string path, string folder)
    {
        string full = Path.GetFullPath(path),
            relative = Path.GetRelativePath(folder, full);
        return (
            relative.EndsWith(Path.DirectorySeparatorChar + full[Path.GetPathRoot(full)!.Length..], StringComparison.Ordinal)
                ? full
                : relative
        ).Replace(Path.DirectorySeparatorChar, '/');
    }

    public static string Quote(string text) =>
        $"\"{string.Concat(text.Select(c => c is '"' or '\\' ? $"\\{c}" : char.IsControl(c) ? $"\\u{(int)c:X4}" : c.ToString()))}\"";
}
