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
        AddCommandLine(parsed);
        if (Find(ConfigFile.Flag) is { } path)
        {
            AddConfig(path);
        }
    }

    public Syntax Verb { get; }

    /// <summary>Each setting that was read or chosen, with its value; a repeatable one has a list.</summary>
    public IEnumerable<(Setting Setting, object Value)> Used => _used.Values;

    /// <summary>All that was given, as text.</summary>
    public string Describe()
    {
        IEnumerable<string> entries = _given.Select(entry => $"{entry.Key}={string.Join('\0', entry.Value.Texts)}");
        return string.Join('\0', entries.Order(StringComparer.Ordinal));
    }

    /// <summary>Acts as if the flag had been given, unless it was.</summary>
    public void Assume(Setting setting, params IReadOnlyList<string> texts) => _given.TryAdd(setting.Key, new Given(texts, setting.Flag));

    public bool Has(Setting setting) => _given.ContainsKey(setting.Key);

    /// <summary>Those of the settings that were given, and that nothing has read.</summary>
    public IEnumerable<Setting> Unread(IEnumerable<Setting> settings) =>
        settings.Where(setting => Has(setting) && !_used.ContainsKey(setting.Key));

    /// <summary>Notes the value in effect, for the run's config.</summary>
    public void Record<T>(Setting<T> setting, T value)
        where T : notnull => _used[setting.Key] = (setting, value);

    public void RecordAll<T>(Setting<T> setting, IReadOnlyList<T> values)
        where T : notnull
    {
        object value = setting.Shape == SettingShape.Many ? values : values[0];
        _used[setting.Key] = (setting, value);
    }

    /// <summary>The values that were given, if any. Reading them records them.</summary>
    public IReadOnlyList<T> All<T>(Setting<T> setting)
        where T : notnull
    {
        if (!_given.TryGetValue(setting.Key, out Given? given))
        {
            return [];
        }

        if (setting.Shape != SettingShape.Many && given.Texts.Count > 1)
        {
            string texts = Wording.List(given.Texts.Select(text => Wording.Quote(text)));
            throw new InputException($"{given.Place} takes one value, but has {given.Texts.Count}: {texts}.");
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

    /// <summary>The value that was given, or else the fallback. Either is recorded.</summary>
    public T Get<T>(Setting<T> setting, T fallback)
        where T : notnull
    {
        T value = All(setting) is [var given] ? given : fallback;
        Record(setting, value);
        return value;
    }

    public string? Find(Setting<string> setting) => All(setting) is [var value] ? value : null;

    public T? Find<T>(Setting<T> setting)
        where T : struct => All(setting) is [var value] ? value : null;

    public T Require<T>(Setting<T> setting)
        where T : notnull => RequireAll(setting)[0];

    public IReadOnlyList<T> RequireAll<T>(Setting<T> setting)
        where T : notnull
    {
        IReadOnlyList<T> values = All(setting);
        if (values.Count == 0)
        {
            throw new InputException($"{NameOf(setting)} is missing. {setting.Description} Example: deepcv {Verb.Example}");
        }

        return values;
    }

    private bool IsOperand(Setting setting) => Verb.Operands.Contains(setting);

    /// <summary>What a message calls the setting.</summary>
    private string NameOf(Setting setting) => IsOperand(setting) ? setting.ValueName : setting.Flag;

    private void AddCommandLine(ParseResult parsed)
    {
        foreach (Setting setting in Verb.Operands.Concat(Verb.FlagsAndConfig))
        {
            string[] texts = TextsOf(setting, parsed);
            RefuseStrayFlags(setting, texts);
            if (texts.Length > 0)
            {
                _given[setting.Key] = new Given(texts, NameOf(setting));
            }
        }
    }

    private void AddConfig(string path)
    {
        foreach ((string key, Given given) in ConfigFile.Read(path, [.. Verb.Operands, .. Verb.Flags]))
        {
            _given.TryAdd(key, given);
        }
    }

    private string[] TextsOf(Setting setting, ParseResult parsed)
    {
        string name = IsOperand(setting) ? setting.Key : setting.Flag;
        if (setting.Shape == SettingShape.Switch && parsed.GetValue<bool>(name))
        {
            return ["true"];
        }

        return parsed.GetResult(name) is { } result ? [.. result.Tokens.Select(token => token.Value)] : [];
    }

    /// <summary>The parser takes an unknown flag for a file, and a flag after one that lacks its value for that value.</summary>
    private void RefuseStrayFlags(Setting setting, string[] texts)
    {
        foreach (string text in texts)
        {
            if (IsOperand(setting) && text.Length > 1 && text.StartsWith('-'))
            {
                string suggestion = Wording.Suggest(text, Verb.FlagsAndConfig.Select(flag => flag.Flag));
                throw new InputException($"{Wording.Quote(text)} is not an option of {Verb.Name}. {suggestion}");
            }

            // A flag's value may start with one dash, as a negative number does.
            if (text.StartsWith("--", StringComparison.Ordinal) && !setting.HoldsOptions)
            {
                throw new InputException($"{setting.Flag} needs a value.");
            }
        }
    }
}
