using System.Globalization;
using DeepCV.IO;
using DeepCV.Selections;
using Tomlyn.Parsing;
using Tomlyn.Syntax;

namespace DeepCV.Cli.Configuration;

/// <summary>Reads TOML with a key for each flag. Paths in it are relative to the file.</summary>
internal static class ConfigFile
{
    public const string Name = "config.toml";

    public static readonly Setting<string> Flag = Setting.Path("config", "FILE.toml", "Settings with a key for each flag. Flags win.");

    public static Dictionary<string, Given> Read(string path, Setting[] settings)
    {
        Dictionary<string, Given> values = [];
        foreach (KeyValueSyntax entry in Parse(path).KeyValues)
        {
            string place = Place(path, entry.Key!.Span);
            Setting setting = FindSetting(KeyAsWritten(entry.Key), settings, place);
            List<string> texts = TextsOf(entry.Value, place);
            if (setting.IsPath)
            {
                texts = [.. texts.SelectMany(text => Resolve(text, path))];
            }
            else if (setting.Shape == SettingShape.Single)
            {
                texts = [string.Join(',', texts)];
            }

            if (texts.Count == 0)
            {
                continue;
            }

            if (!values.TryAdd(setting.Key, new Given(texts, $"{place}, {setting.Key}")))
            {
                throw new InputException($"{place}: {Wording.Quote(setting.Key)} is given twice.");
            }
        }

        return values;
    }

    private static DocumentSyntax Parse(string path)
    {
        DocumentSyntax document = SyntaxParser.Parse(TextFile.ReadAll(path), path, true);
        if (document.HasErrors)
        {
            DiagnosticMessage first = document.Diagnostics.First(diagnostic => diagnostic.Kind == DiagnosticMessageKind.Error);
            throw new InputException(
                $"{Place(path, first.Span)}: not valid TOML. {Wording.OneLine(first.Message)} "
                    + "(Text needs quotes, as in lag = \"20ps\", and numbers a decimal point.)"
            );
        }

        if (document.Tables.FirstOrDefault() is { } table)
        {
            throw new InputException($"{Place(path, table.Span)}: a config has no [sections]; put every key at the top.");
        }

        return document;
    }

    private static string KeyAsWritten(KeySyntax key)
    {
        if (key.DotKeys is not { ChildrenCount: 0 })
        {
            return key.ToString().Trim();
        }

        return key.Key switch
        {
            BareKeySyntax bare => bare.Key?.Text ?? "",
            StringValueSyntax quoted => quoted.Value ?? "",
            _ => "",
        };
    }

    /// <summary>A key may be in any case, and have underscores for dashes.</summary>
    private static Setting FindSetting(string written, Setting[] settings, string place)
    {
        string key = written.ToLowerInvariant().Replace('_', '-');
        if (Array.Find(settings, known => known.Key == key) is { } setting)
        {
            return setting;
        }

        string suggestion = Wording.Suggest(key, settings.Select(known => known.Key));
        throw new InputException($"{place}: {Wording.Quote(written)} is not a key. {suggestion}");
    }

    private static List<string> TextsOf(ValueSyntax? value, string place) =>
        value is ArraySyntax array ? [.. array.Items.Select(item => Text(item.Value, place))] : [Text(value, place)];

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

    /// <summary>
    /// No shell expands a config's file names, so that is done here. As in a shell, a pattern that matches nothing stays as it is.
    /// </summary>
    private static string[] Resolve(string text, string config)
    {
        string configFolder = Path.GetDirectoryName(config) ?? "";
        string path = text.Length == 0 ? "" : Path.Combine(configFolder, text);
        string pattern = Path.GetFileName(path);
        if (!Wildcard.IsPattern(pattern) || File.Exists(path))
        {
            return [path];
        }

        string folder = Path.GetDirectoryName(path) is { Length: > 0 } named ? named : ".";
        if (!Directory.Exists(folder))
        {
            return [path];
        }

        string[] matches = [.. Directory.EnumerateFiles(folder, pattern).Order(StringComparer.Ordinal)];
        return matches.Length > 0 ? matches : [path];
    }
}
