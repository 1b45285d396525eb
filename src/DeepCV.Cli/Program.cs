using DeepCV.Cli;
using DeepCV.Cli.Commands;

DeepCV.Storage.MemoryAdvice.KeepFreedBlocks();
if (Console.IsErrorRedirected)
{
    // mpirun gives a rank a terminal for its output, and .NET would begin the log with the escape that sets up its keypad.
    Environment.SetEnvironmentVariable("TERM", "dumb");
}

using var interruption = new Interruption();
bool isPython = Environment.GetEnvironmentVariable("DEEPCV_CALLER") == "python";
if (isPython)
{
    Console.OutputEncoding = new System.Text.UTF8Encoding();
    interruption.CancelAtEndOf(Console.OpenStandardInput());
}

var terminal = new Terminal(Console.Out, Console.Error, IsInteractive: !Console.IsErrorRedirected) { IsPython = isPython };
int exitCode = App.Run(args, terminal, interruption.Token);
return exitCode == ExitCode.Interrupted ? interruption.ExitCode : exitCode;
