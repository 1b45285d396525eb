using System.Globalization;
using DeepCV.Cli.Configuration;
using DeepCV.Learning;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Methods;
using DeepCV.Learning.Neural;

namespace DeepCV.Cli.Commands;

/// <summary>Makes a flag, a config key and a line of help from each option that a method declares.</summary>
internal static class MethodFlags
{
    /// <summary>Records that share an option's name share its flag.</summary>
    public static IEnumerable<Setting> Of(IReadOnlyList<Method> methods) =>
        from defaults in OptionsOf(methods)
        from option in Option.AllOf(defaults)
        group SettingOf(option, Help(option, defaults, methods)) by option.Name into namesakes
        select namesakes.First() with
        {
            Description = string.Join(' ', namesakes.Select(setting => setting.Description)),
        };

    /// <summary>The flags of one record, with no method named in their help.</summary>
    public static IEnumerable<Setting> Of(MethodOptions defaults) =>
        Option.AllOf(defaults).Select(option => SettingOf(option, Help(option, defaults, [])));

    public static IEnumerable<MethodOptions> OptionsOf(IEnumerable<Method> methods) =>
        methods.SelectMany(method => method.Options).DistinctBy(defaults => defaults.GetType());

    /// <summary>The defaults, changed by what was given. Each value in effect is recorded for the run's config.</summary>
    public static MethodOptions Read(Arguments arguments, MethodOptions defaults)
    {
        MethodOptions options = defaults;
        foreach (Option option in Option.AllOf(defaults))
        {
            Setting<object> setting = SettingOf(option, "");
            if (options.WhyUnused(option.Name) is { } reason)
            {
                if (arguments.Has(setting))
                {
                    throw new InputException(reason);
                }
            }
            else if (arguments.All(setting) is [var given])
            {
                // A flag cannot be given an empty list, so 0 stands for one.
                options = option.With(options, given is IReadOnlyList<int> and [0] ? Array.Empty<int>() : given);
            }
            else if (option.ValueIn(options) is { } usual)
            {
                arguments.Record(setting, usual);
            }
        }

        return options;
    }

    /// <summary>For the run's config, one option whose default the method has chosen.</summary>
    public static void Record(Arguments arguments, MethodOptions options, string name)
    {
        Option option = Option.AllOf(options).Single(option => option.Name == name);
        arguments.Record(SettingOf(option, ""), option.ValueIn(options)!);
    }

    private static Setting<object> SettingOf(Option option, string help)
    {
        string key = FlagSpelling.KeyOf(option.Name);
        return option.ValueType switch
        {
            Type type when type == typeof(int) => Setting.Integer(key, help).Boxed(),
            Type type when type == typeof(double) => Setting.Number(key, help).Boxed(),
            Type type when type == typeof(bool) => Setting.Switch(key, help).Boxed(),
            Type type when type == typeof(string) => Setting.Name(key, "NAME", help).Boxed(),
            Type type when type == typeof(IReadOnlyList<int>) => Setting.List(key, "N,N", help, Setting.ParseInteger).Boxed(),
            Type type when type == typeof(IReadOnlyList<double>) => Setting.List(key, "X,X", help, Setting.ParseNumber).Boxed(),
            Type type => throw new NotSupportedException($"The option {option.Name} is a {type}, which no flag can hold."),
        };
    }

    private static string Help(Option option, MethodOptions defaults, IEnumerable<Method> methods)
    {
        string text = option.Rules.Help;
        if (option.Rules.Choices.Length > 0)
        {
            text += $": {string.Join(", ", option.Rules.Choices)}";
        }

        if (option.ValueIn(defaults) is { } usual and not bool)
        {
            text += $" (default {Option.Text(usual)})";
        }

        // Half of all methods are networks, and their options speak for themselves.
        string[] users = [.. methods.Where(method => method.Reads(defaults.GetType())).Select(method => method.Name)];
        if (users.Length == 0 || defaults is NetworkOptions)
        {
            return $"{text}.";
        }

        return $"For {string.Join(", ", users)}: {char.ToLower(text[0], CultureInfo.InvariantCulture)}{text[1..]}.";
    }
}
