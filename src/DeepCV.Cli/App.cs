using System.CommandLine;
using System.CommandLine.Help;
using DeepCV.Cli.Cluster;
using DeepCV.Cli.Commands;
using DeepCV.Cli.Configuration;
using DeepCV.Cli.Reports;
using DeepCV.IO;

namespace DeepCV.Cli;

/// <summary>Parses a call, runs its command, and turns each kind of failure into one message and an exit code.</summary>
internal static class App
{
    private const string Description =
        "Learns slow collective variables from molecular-dynamics trajectories, and exports them for biasing.";

    public static int Run(string[] args, Terminal terminal, CancellationToken cancellation)
    {
        Verb[] verbs = Verb.All;
        IEnumerable<string> keys = verbs.SelectMany(verb => verb.Flags).Select(flag => flag.Key);
        using var log = new ConsoleLog(terminal.Error, terminal.IsInteractive, new FlagSpelling(keys)) { WritesJson = terminal.IsPython };
        MpiRanks? ranks = null;
        try
        {
            ParseResult parsed = Parse(args.Length > 0 ? args : ["--help"], verbs, RunVerb);
            return Invoke(parsed, terminal);
        }
        catch (Exception e)
        {
            (int code, string message) = Explain(e);
            if (ranks is null)
            {
                log.Fail(message);
            }
            else
            {
                ranks.Fail(place => log.Fail(place + message), code);
            }

            return code;
        }

        int RunVerb(Verb verb, ParseResult parsed)
        {
            ranks = verb.SharesWork ? MpiRanks.Join() : null;
            log.IsQuiet = ranks?.Index > 0;
            var call = new Call(new Arguments(verb, parsed), terminal.Out, log, cancellation) { Ranks = ranks };
            if (verb.Flags.Contains(BiasSettings.ReplicaExchange))
            {
                BiasSettings.Complete(call.Arguments);
            }

            return verb.Run(call);
        }
    }

    /// <summary>The parser would take a value such as --time=60 for one of our own flags, unless it is attached to its flag.</summary>
    private static List<string> WithOptionsAttached(string[] args, Verb[] verbs)
    {
        string[] flags = [.. verbs.SelectMany(verb => verb.Flags).Where(flag => flag.HoldsOptions).Select(flag => flag.Flag)];
        List<string> words = [];
        for (int i = 0; i < args.Length; i++)
        {
            words.Add(flags.Contains(args[i]) && args.ElementAtOrDefault(i + 1) is [_, ..] ? $"{args[i]}={args[++i]}" : args[i]);
        }

        return words;
    }

    private static ParseResult Parse(string[] args, Verb[] verbs, Func<Verb, ParseResult, int> run)
    {
        var root = new Command("deepcv", Description)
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

        var configuration = new ParserConfiguration { ResponseFileTokenReplacer = null, EnablePosixBundling = false };
        ParseResult result = root.Parse(WithOptionsAttached(args, verbs), configuration);
        if (result.Errors.Count == 0)
        {
            return result;
        }

        Command called = result.CommandResult.Command;
        if (called == root)
        {
            string suggestion = Wording.Suggest(args[0], verbs.Select(verb => verb.Name));
            throw new InputException($"{Wording.Quote(args[0])} is not a command. {suggestion}");
        }

        throw new InputException($"{result.Errors[0].Message} See 'deepcv {called.Name} --help'.");
    }

    private static int Invoke(ParseResult parsed, Terminal terminal)
    {
        var configuration = new InvocationConfiguration
        {
            Output = terminal.Out,
            Error = terminal.Error,
            EnableDefaultExceptionHandler = false,
        };
        return parsed.Invoke(configuration);
    }

    private static (int Code, string Message) Explain(Exception failure) =>
        failure switch
        {
            InputException { InnerException: { } cause } when OutputFiles.IsFullDisk(cause) => (ExitCode.OurFailure, failure.Message),
            InputException => (ExitCode.BadInput, failure.Message),
            OperationCanceledException => (ExitCode.Interrupted, "Interrupted; nothing was written."),
            OutOfMemoryException => (
                ExitCode.BadInput,
                "The memory ran out. Give a lower --memory, or use fewer features, or fewer frames with --stride."
            ),
            PlatformNotSupportedException or IOException => (ExitCode.OurFailure, failure.Message),
            _ => (ExitCode.OurFailure, $"DeepCV failed, and the fault is ours. Please report this:\n{failure}"),
        };
}
