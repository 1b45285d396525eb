using DeepCV.Cli.Cluster;
using DeepCV.Cli.Configuration;
using DeepCV.Cli.Reports;

namespace DeepCV.Cli.Commands;

/// <summary>One run of a command.</summary>
internal sealed record Call(Arguments Arguments, TextWriter Out, ConsoleLog Log, CancellationToken Cancellation)
{
    /// <summary>The other processes of this call, if MPI started several.</summary>
    public MpiRanks? Ranks { get; init; }
}

/// <summary>A command of the tool: its syntax, and the function that runs it and returns the exit code.</summary>
internal sealed record Verb(string Name, string Description, string Example, Setting[] Operands, Setting[] Flags, Func<Call, int> Run)
    : Syntax(Name, Description, Example, Operands, Flags)
{
    /// <summary>In the order of the help.</summary>
    public static Verb[] All =>
        [
            TrainCommand.Verb,
            CompareCommand.Verb,
            EmbedCommand.Verb,
            ExplainCommand.Verb,
            FesCommand.Verb,
            StatesCommand.Verb,
            RatesCommand.Verb,
            SampleCommand.Verb,
            DistillCommand.Verb,
            ExportCommand.Verb,
            ProjectCommand.Verb,
            FeaturizeCommand.Verb,
            SimulateCommand.Verb,
            InfoCommand.Verb,
            CompletionCommand.Verb,
        ];

    /// <summary>Whether processes that MPI starts share the work.</summary>
    public bool SharesWork { get; init; }
}
