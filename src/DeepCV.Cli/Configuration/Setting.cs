using System.Globalization;
using DeepCV.Learning.Runtime;

namespace DeepCV.Cli.Configuration;

internal enum SettingShape
{
    /// <summary>One value. A list in a config file is joined with commas.</summary>
    Single,

    /// <summary>The flag may be repeated.</summary>
    Many,

    /// <summary>On or off.</summary>
    Switch,
}

/// <summary>Something that a command can be told, by a flag or by the config key of the same name.</summary>
internal abstract record Setting(string Key, string ValueName, string Description)
{
    public string Flag => $"--{Key}";

    public SettingShape Shape { get; init; }

    /// <summary>In a config file, a path is relative to that file.</summary>
    public bool IsPath { get; init; }

    public static Setting<string> Path(string key, string valueName, string description) =>
        new(key, valueName, description, text =>
            text.Length > 0 && !text.Contains('\0') ? text : throw new InputException("the path is empty or holds a NUL.")
        )
        {
            IsPath = true,
        };

    public static Setting<string> Text(string key, string valueName, string description) => new(key, valueName, description, text => text);

    /// <summary>One of a set of names, in any case.</summary>
    public static Setting<string> Name(string key, string valueName, string description) =>
        new(key, valueName, description, text => text.Trim().ToLowerInvariant());

    /// <summary>Values separated by commas.</summary>
    public static Setting<IReadOnlyList<T>> List<T>(string key, string valueName, string description, Func<string, T> parse) =>
        new(key, valueName, description, text =>
            [.. text.Split(',', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries).Select(parse)]
        );

    public static Setting<bool> Switch(string key, string description) =>
        new(key, "", description, text =>
            bool.TryParse(text, out bool on) ? on : throw new InputException($"{Wording.Quote(text)} is not true or false.")
        )
        {
            Shape = SettingShape.Switch,
        };

    public static Setting<int> Integer(string key, string description) => new(key, "N", description, ParseInteger);

    public static Setting<double> Number(string key, string description) => new(key, "X", description, ParseNumber);

    public static Setting<Duration> Time(string key, string description) => new(key, "TIME", description, Duration.Parse);

    /// <summary>Bytes, from a size such as 2GB or 512MiB.</summary>
    public static long ParseSize(string text)
    {
        string trimmed = text.Trim(),
            unit = trimmed[(trimmed.AsSpan().LastIndexOfAnyInRange('0', '9') + 1)..].Trim().ToUpperInvariant();
        double scale =
            unit is ['K' or 'M' or 'G' or 'T', .. "" or "B" or "IB"]
                ? Math.Pow(unit.Length == 3 ? 1024 : 1000, "KMGT".IndexOf(unit[0], StringComparison.Ordinal) + 1)
            : unit is "" or "B" ? 1
            : 0;
        return
            double.TryParse(trimmed[..^unit.Length], NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
            && number * scale is >= 1e6 and < 1e18
            ? (long)(number * scale)
            : throw new InputException($"{Wording.Quote(text)} is not a size of 1MB or more. Give one such as 500MB or 8GB.");
    }

    public static double ParseNumber(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) && double.IsFinite(number)
            ? number
            : throw new InputException(
                $"{Wording.Quote(text)} is not a number{(text.Contains(',') ? "; use a decimal point, and no separators" : "")}."
            );

    /// <summary>Also takes 5e6.</summary>
    public static long ParseLong(string text) =>
        ParseNumber(text) is var number && double.IsInteger(number) && Math.Abs(number) < 1e15
            ? (long)number
            : throw new InputException($"{Wording.Quote(text)} is not a whole number below 1e15.");

    public static int ParseInteger(string text) =>
        ParseLong(text) is >= int.MinValue and <= int.MaxValue and var number
            ? (int)number
            : throw new InputException($"{Wording.Quote(text)} is too large; the limit is {int.MaxValue}.");
}

/// <summary>A setting with the function that reads its value, which throws <see cref="InputException"/> for a bad one.</summary>
internal sealed record Setting<T>(string Key, string ValueName, string Description, Func<string, T> Parse)
    : Setting(Key, ValueName, Description)
    where T : notnull
{
    /// <summary>For a value whose type is known only at run time.</summary>
    public Setting<object> Boxed() => new(Key, ValueName, Description, text => Parse(text)) { Shape = Shape, IsPath = IsPath };
}
