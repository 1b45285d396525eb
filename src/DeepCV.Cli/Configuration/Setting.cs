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
    /// <summary>Less than a megabyte is surely a size whose unit was forgotten.</summary>
    private const double SmallestSize = 1e6;

    /// <summary>A round number that a long can hold.</summary>
    private const double SizeLimit = 1e18;

    /// <summary>A whole number is read as a double, which holds every one of 15 digits exactly.</summary>
    private const double WholeNumberLimit = 1e15;

    public string Flag => $"--{Key}";

    public SettingShape Shape { get; init; }

    /// <summary>In a config file, a path is relative to that file.</summary>
    public bool IsPath { get; init; }

    /// <summary>Whether its value is another program's options, and so may start with two hyphens.</summary>
    public bool HoldsOptions { get; init; }

    public static Setting<string> Path(string key, string valueName, string description) =>
        new(key, valueName, description, ParsePath) { IsPath = true };

    public static Setting<string> Text(string key, string valueName, string description) => new(key, valueName, description, text => text);

    /// <summary>One of a set of names, in any case.</summary>
    public static Setting<string> Name(string key, string valueName, string description) =>
        new(key, valueName, description, text => text.Trim().ToLowerInvariant());

    /// <summary>Values separated by commas.</summary>
    public static Setting<IReadOnlyList<T>> List<T>(string key, string valueName, string description, Func<string, T> parse) =>
        new(key, valueName, description, text => [.. SplitAtCommas(text).Select(parse)]);

    public static Setting<bool> Switch(string key, string description) =>
        new(key, "", description, ParseSwitch) { Shape = SettingShape.Switch };

    public static Setting<int> Integer(string key, string description) => new(key, "N", description, ParseInteger);

    public static Setting<double> Number(string key, string description) => new(key, "X", description, ParseNumber);

    public static Setting<Duration> Time(string key, string description) => new(key, "TIME", description, Duration.Parse);

    /// <summary>Bytes, from a size such as 2GB or 512MiB.</summary>
    public static long ParseSize(string text)
    {
        string trimmed = text.Trim();
        int unitStart = trimmed.AsSpan().LastIndexOfAnyInRange('0', '9') + 1;
        string unit = trimmed[unitStart..].Trim().ToUpperInvariant();
        if (TryParseNumber(trimmed[..^unit.Length], out double number) && BytesIn(unit) is { } scale)
        {
            double bytes = number * scale;
            if (bytes is >= SmallestSize and < SizeLimit)
            {
                return (long)bytes;
            }
        }

        throw new InputException($"{Wording.Quote(text)} is not a size of 1MB or more. Give one such as 500MB or 8GB.");
    }

    public static double ParseNumber(string text)
    {
        if (TryParseNumber(text, out double number))
        {
            return number;
        }

        string advice = text.Contains(',') ? "; use a decimal point, and no separators" : "";
        throw new InputException($"{Wording.Quote(text)} is not a number{advice}.");
    }

    /// <summary>Also takes 5e6.</summary>
    public static long ParseLong(string text)
    {
        double number = ParseNumber(text);
        if (!double.IsInteger(number) || Math.Abs(number) >= WholeNumberLimit)
        {
            throw new InputException($"{Wording.Quote(text)} is not a whole number below 1e15.");
        }

        return (long)number;
    }

    public static int ParseInteger(string text)
    {
        long number = ParseLong(text);
        if (number is < int.MinValue or > int.MaxValue)
        {
            throw new InputException($"{Wording.Quote(text)} is too large; the limit is {int.MaxValue}.");
        }

        return (int)number;
    }

    private static bool TryParseNumber(string text, out double number) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out number) && double.IsFinite(number);

    /// <summary>K and KB are 1000 bytes and KIB is 1024, and so on up to T. Null for anything else.</summary>
    private static double? BytesIn(string unit)
    {
        if (unit is "" or "B")
        {
            return 1;
        }

        int power = "KMGT".IndexOf(unit[0], StringComparison.Ordinal) + 1;
        if (power == 0)
        {
            return null;
        }

        return unit[1..] switch
        {
            "" or "B" => Math.Pow(1000, power),
            "IB" => Math.Pow(1024, power),
            _ => null,
        };
    }

    private static string ParsePath(string text) =>
        text.Length > 0 && !text.Contains('\0') ? text : throw new InputException("the path is empty or holds a NUL.");

    private static bool ParseSwitch(string text) =>
        bool.TryParse(text, out bool on) ? on : throw new InputException($"{Wording.Quote(text)} is not true or false.");

    private static string[] SplitAtCommas(string text) =>
        text.Split(',', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
}

/// <summary>A setting with the function that reads its value, which throws <see cref="InputException"/> for a bad one.</summary>
internal sealed record Setting<T>(string Key, string ValueName, string Description, Func<string, T> Parse)
    : Setting(Key, ValueName, Description)
    where T : notnull
{
    /// <summary>For a value whose type is known only at run time.</summary>
    public Setting<object> Boxed() => new(Key, ValueName, Description, text => Parse(text)) { Shape = Shape, IsPath = IsPath };
}
