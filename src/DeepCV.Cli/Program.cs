using DeepCV.Cli;
using DeepCV.Cli.Commands;

DeepCV.Storage.MemoryAdvice.KeepFreedBlocks();
if (Console.IsErrorRedirected)
{
    // mpirun gives a rank a terminal for its output, and .NET would begin the log with the escape that sets up its keypad.
    Environment.SetEnvironmentVariable("TERM", "dumb");
}

using var interruption = new Interruption();
bool isPython = PythonCaller.IsPresent;
if (isPython)
{
    Console.OutputEncoding = new System.Text.UTF8Encoding();
    interruption.CancelAtEndOf(Console.OpenStandardInput());
}

var terminal = new Terminal(Console.Out, Console.Error, IsInteractive: !Console.IsErrorRedirected) { IsPython = isPython };
int exitCode = App.Run(args, terminal, interruption.Token);
if (isPython && interruption.Token.IsCancellationRequested && exitCode != ExitCode.Success)
{
    PythonCaller.DeleteScratch();
}

return exitCode == ExitCode.Interrupted ? interruption.ExitCode : exitCode;
