using System.CommandLine;

namespace DeepCV.Cli.Configuration;

/// <summary>What a command can be told, and how its help reads.</summary>
/// <param name="Name">As typed.</param>
/// <param name="Description">One sentence for the help.</param>
/// <param name="Example">A call that works from the repository's root, without the leading deepcv.</param>
/// <param name="Operands">What stands without a flag, in order. The last may take several values.</param>
/// <param name="Flags">The rest.</param>
internal record Syntax(string Name, string Description, string Example, Setting[] Operands, Setting[] Flags)
{
    /// <summary>Every command also takes --config, which is no key of a config itself.</summary>
    public IEnumerable<Setting> FlagsAndConfig => Flags.Append(ConfigFile.Flag);

    /// <summary>Every value stays text here, so that flags and config keys are converted by the same code.</summary>
    public Command ToCommand()
    {
        var command = new Command(Name, $"{Description}\nExample: deepcv {Example}");
        foreach (Setting operand in Operands)
        {
            command.Add(ToArgument(operand, isLast: operand == Operands[^1]));
        }

        foreach (Setting flag in FlagsAndConfig)
        {
            command.Add(ToOption(flag));
        }

        return command;
    }

    private static Argument ToArgument(Setting operand, bool isLast) =>
        isLast
            ? new Argument<string[]>(operand.Key) { Description = operand.Description, Arity = ArgumentArity.ZeroOrMore }
            : new Argument<string>(operand.Key) { Description = operand.Description, Arity = ArgumentArity.ZeroOrOne };

    private static Option ToOption(Setting flag) =>
        flag.Shape == SettingShape.Switch
            ? new Option<bool>(flag.Flag) { Description = flag.Description, Arity = ArgumentArity.Zero }
            : new Option<string[]>(flag.Flag) { Description = flag.Description, HelpName = flag.ValueName };
}
