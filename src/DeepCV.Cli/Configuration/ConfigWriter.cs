using System.Collections;
using System.Globalization;
using System.Text;

namespace DeepCV.Cli.Configuration;

/// <summary>Writes the settings that a call used as a config, with which the call can be repeated.</summary>
internal static class ConfigWriter
{
    /// <summary>These say how one call treats its files, and must not carry over to a repeat.</summary>
    private static readonly string[] UnsavedKeys = ["out", "force", "resume", "config"];

    /// <summary>The text of a config that is to lie in <paramref name="folder"/>.</summary>
    public static string Format(Arguments arguments, string folder)
    {
        string repeat = $"deepcv {arguments.Verb.Name} --config {ConfigFile.Name} --out FOLDER";
        var text = new StringBuilder($"# The settings of this run. To repeat it: {repeat}\n");
        foreach ((Setting setting, object value) in arguments.Used)
        {
            if (!UnsavedKeys.Contains(setting.Key))
            {
                string literal = Literal(value, setting.IsPath ? folder : null);
                text.Append(CultureInfo.InvariantCulture, $"{setting.Key} = {literal}\n");
            }
        }

        return text.ToString();
    }

    /// <summary>As a TOML string.</summary>
    public static string Quote(string text) => $"\"{string.Concat(text.Select(Escape))}\"";

    private static string Escape(char character) =>
        character switch
        {
            '"' or '\\' => $"\\{character}",
            _ when char.IsControl(character) => $"\\u{(int)character:X4}",
            _ => character.ToString(),
        };

    /// <summary>With a folder, text is taken for a path and is written as seen from there.</summary>
    private static string Literal(object value, string? folder) =>
        value switch
        {
            string path when folder is not null => Quote(PortablePath(path, folder)),
            string or Duration { IsFrames: false } => Quote(value.ToString()!),
            bool truth => truth ? "true" : "false",
            IEnumerable list => ListLiteral(list, folder),
            _ => Convert.ToString(value, CultureInfo.InvariantCulture)!,
        };

    private static string ListLiteral(IEnumerable list, string? folder)
    {
        IEnumerable<string> items = list.Cast<object>().Select(item => Literal(item, folder));
        return $"[{string.Join(", ", items)}]";
    }

    /// <summary>Relative, so that data and results can move together, unless the two share no folder.</summary>
    private static string PortablePath(string path, string folder)
    {
        string full = Path.GetFullPath(path);
        string relative = Path.GetRelativePath(folder, full);
        string belowRoot = full[Path.GetPathRoot(full)!.Length..];
        bool climbsToRoot = relative.EndsWith(Path.DirectorySeparatorChar + belowRoot, StringComparison.Ordinal);
        string chosen = climbsToRoot ? full : relative;
        return chosen.Replace(Path.DirectorySeparatorChar, '/');
    }
}
