using System.CommandLine;

namespace DeepCV.Cli.Configuration;

/// <summary>A setting's values as text, and where they were given.</summary>
internal sealed record Given(IReadOnlyList<string> Texts, string Place);

/// <summary>The settings of one call: flags first, then the config file. It remembers the values used, so that they can be saved.</summary>
internal sealed class Arguments
{
    private readonly Dictionary<string, Given> _given = [];
    private readonly OrderedDictionary<string, (Setting Setting, object Value)> _used = [];

    public Arguments(Syntax verb, ParseResult parsed)
    {
        Verb = verb;
        Setting[] flags = [.. verb.Flags, ConfigFile.Flag];
        foreach (Setting setting in verb.Operands.Concat(flags))
        {
            bool isOperand = verb.Operands.Contains(setting);
            string name = isOperand ? setting.Key : $"--{setting.Key}";
            string[] texts =
                setting.Shape == SettingShape.Switch && parsed.GetValue<bool>(name)
                    ? ["true"]
                    : [.. parsed.GetResult(name)?.Tokens.Select(token => token.Value) ?? []];

            // The parser takes an unknown flag for a file, and a flag after one that lacks its value for that value.
            if (
                Array.Find(texts, text => text.StartsWith("--", StringComparison.Ordinal) || (isOperand && text is ['-', _, ..])) is
                { } stray
            )
            {
                throw new InputException(
                    isOperand
                        ? $"{Wording.Quote(stray)} is not an option of {verb.Name}. {Wording.Suggest(stray, flags.Select(flag => $"--{flag.Key}"))}"
                        : $"{name} needs a value."
                );
            }

            if (texts.Length > 0)
            {
                _given[setting.Key] = new Given(texts, isOperand ? setting.ValueName : name);
            }
        }

        if (Find(ConfigFile.Flag) is { } path)
        {
            foreach ((string key, Given given) in ConfigFile.Read(path, [.. verb.Operands, .. verb.Flags]))
            {
                _given.TryAdd(key, given);
            }
        }
    }

    public Syntax Verb { get; }

    /// <summary>Each setting that was read or chosen, with its value; a repeatable one has a list.</summary>
    public IEnumerable<(Setting Setting, object Value)> Used => _used.Values;

    /// <summary>All that was given, as text.</summary>
    public string Describe() =>
        string.Join('\0', _given.Select(entry => $"{entry.Key}={string.Join('\0', entry.Value.Texts)}").Order(StringComparer.Ordinal));

    /// <summary>Acts as if the flag had been given, unless it was.</summary>
    public void Assume(Setting setting, string text) => _given.TryAdd(setting.Key, new Given([text], $"--{setting.Key}"));

    public bool Has(Setting setting) => _given.ContainsKey(setting.Key);

    /// <summary>Those of the settings that were given, and that nothing has read.</summary>
    public IEnumerable<Setting> Unread(IEnumerable<Setting> settings) =>
        settings.Where(setting => Has(setting) && !_used.ContainsKey(setting.Key));

    public T Record<T>(Setting<T> setting, T value)
        where T : notnull => (T)(_used[setting.Key] = (setting, value)).Item2;

    public void RecordAll<T>(Setting<T> setting, IReadOnlyList<T> values)
        where T : notnull => _used[setting.Key] = (setting, setting.Shape == SettingShape.Many ? values : values[0]);

    public IReadOnlyList<T> All<T>(Setting<T> setting)
        where T : notnull
    {
        if (!_given.TryGetValue(setting.Key, out Given? given))
        {
            return [];
        }

        if (setting.Shape != SettingShape.Many && given.Texts.Count > 1)
        {
            throw new InputException(
                $"{given.Place} takes one value, but has {given.Texts.Count}: {Wording.List(given.Texts.Select(text => Wording.Quote(text)))}."
            );
        }

        try
        {
            T[] values = [.. given.Texts.Select(setting.Parse)];
            RecordAll(setting, values);
            return values;
        }
        catch (InputException e)
        {
            throw new InputException($"{given.Place}: {e.Message}", e);
        }
    }

    public T Get<T>(Setting<T> setting, T fallback)
        where T : notnull => Record(setting, All(setting) is [var value] ? value : fallback);

    public string? Find(Setting<string> setting) => All(setting) is [var value] ? value : null;

    public T? Find<T>(Setting<T> setting)
        where T : struct => All(setting) is [var value] ? value : null;

    public T Require<T>(Setting<T> setting)
        where T : notnull => RequireAll(setting)[0];

    public IReadOnlyList<T> RequireAll<T>(Setting<T> setting)
        where T : notnull =>
        All(setting) is [_, ..] values
            ? values
            : throw new InputException(
                $"{(Verb.Operands.Contains(setting) ? setting.ValueName : $"--{setting.Key}")} is missing. {setting.Description} Example: deepcv {Verb.Example}"
            );
}
