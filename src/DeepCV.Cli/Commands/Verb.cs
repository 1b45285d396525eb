using System.CommandLine;
using DeepCV.Cli.Configuration;
using DeepCV.Cli.Reports;

namespace DeepCV.Cli.Commands;

/// <summary>One run of a command.</summary>
internal sealed record Call(Arguments Arguments, TextWriter Out, ConsoleLog Log, CancellationToken Cancellation)
{
    /// <summary>The other processes of this call, if MPI started several.</summary>
    public Cluster.MpiRanks? Ranks { get; init; }
}

/// <summary>A command of the tool.</summary>
/// <param name="Name">As typed.</param>
/// <param name="Description">One sentence for the help.</param>
/// <param name="Example">A call that works from the repository's root, without the leading deepcv.</param>
/// <param name="Operands">What stands without a flag, in order. The last may take several values.</param>
/// <param name="Flags">The rest.</param>
/// <param name="Run">Returns the exit code.</param>
internal sealed record Verb(string Name, string Description, string Example, Setting[] Operands, Setting[] Flags, Func<Call, int> Run)
{
    /// <summary>Whether processes that MPI starts share the work.</summary>
    public bool SharesWork { get; init; }

    /// <summary>Every value stays text here, so that flags and config keys are converted by the same code.</summary>
    public Command ToCommand()
    {
        var command = new Command(Name, $"{Description}\nExample: deepcv {Example}");
        foreach (Setting operand in Operands)
        {
            command.Add(
                operand == Operands[^1]
                    ? new Argument<string[]>(operand.Key) { Description = operand.Description, Arity = ArgumentArity.ZeroOrMore }
                    : new Argument<string>(operand.Key) { Description = operand.Description, Arity = ArgumentArity.ZeroOrOne }
            );
        }

        foreach (Setting flag in Flags.Append(Common.Config))
        {
            command.Add(
                flag.Shape == SettingShape.Switch
                    ? new Option<bool>($"--{flag.Key}") { Description = flag.Description, Arity = ArgumentArity.Zero }
                    : new Option<string[]>($"--{flag.Key}") { Description = flag.Description, HelpName = flag.ValueName }
            );
        }

        return command;
    }
}
