using System.CommandLine;
using System.CommandLine.Help;
using DeepCV.Cli.Cluster;
using DeepCV.Cli.Commands;
using DeepCV.Cli.Configuration;
using DeepCV.Cli.Reports;

namespace DeepCV.Cli;

/// <summary>Where results and messages go.</summary>
internal sealed record Terminal(TextWriter Out, TextWriter Error, bool IsInteractive);

/// <summary>Parses a call, runs its command, and turns each kind of failure into one message and an exit code.</summary>
internal static class App
{
    public static int Run(string[] args, Terminal terminal, CancellationToken cancellation)
    {
        Verb[] verbs = Verb.All;
        var spelling = new FlagSpelling(verbs.SelectMany(verb => verb.Flags).Select(flag => flag.Key));
        using var log = new ConsoleLog(terminal.Error, terminal.IsInteractive, spelling);
        MpiRanks? ranks = null;
        try
        {
            return Dispatch(args.Length > 0 ? args : ["--help"], verbs, terminal, (verb, parsed) =>
            {
                ranks = verb.SharesWork ? MpiRanks.Join() : null;
                log.IsQuiet = ranks?.Index > 0;
                return verb.Run(new Call(new Arguments(verb, parsed), terminal.Out, log, cancellation) { Ranks = ranks });
            });
        }
        catch (Exception e)
        {
            (int code, string message) = e switch
            {
                InputException => (ExitCode.BadInput, e.Message),
                OperationCanceledException => (ExitCode.Interrupted, "Interrupted; nothing was written."),
                OutOfMemoryException => (
                    ExitCode.BadInput,
                    "The memory ran out. Give a lower --memory, or use fewer features, or fewer frames with --stride."
                ),
                PlatformNotSupportedException or IOException => (ExitCode.OurFailure, e.Message),
                _ => (ExitCode.OurFailure, $"DeepCV failed, and the fault is ours. Please report this:\n{e}"),
            };
            if (ranks is null)
            {
                log.Fail(message);
            }

            ranks?.Fail(place => log.Fail(place + message), code);
            return code;
        }
    }

    private static int Dispatch(string[] args, Verb[] verbs, Terminal terminal, Func<Verb, ParseResult, int> run)
    {
        var root = new Command(
            "deepcv",
            "Learns slow collective variables from molecular-dynamics trajectories, and exports them for biasing."
        )
        {
            new HelpOption { Recursive = true },
            new VersionOption(),
        };
        foreach (Verb verb in verbs)
        {
            Command command = verb.ToCommand();
            command.SetAction(parsed => run(verb, parsed));
            root.Add(command);
        }

        ParseResult result = root.Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null, EnablePosixBundling = false });
        if (result.Errors.Count > 0)
        {
            throw new InputException(
                result.CommandResult.Command == root
                    ? $"{Wording.Quote(args[0])} is not a command. {Wording.Suggest(args[0], verbs.Select(verb => verb.Name))}"
                    : $"{result.Errors[0].Message} See 'deepcv {result.CommandResult.Command.Name} --help'."
            );
        }

        return result.Invoke(
            new InvocationConfiguration
            {
                Output = terminal.Out,
                Error = terminal.Error,
                EnableDefaultExceptionHandler = false,
            }
        );
    }
}
