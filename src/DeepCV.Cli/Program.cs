using DeepCV.Cli;
using DeepCV.Cli.Commands;

DeepCV.Storage.MemoryAdvice.KeepFreedBlocks();
using var interruption = new Interruption();
int exitCode = App.Run(args, new Terminal(Console.Out, Console.Error, IsInteractive: !Console.IsErrorRedirected), interruption.Token);
return exitCode == ExitCode.Interrupted ? interruption.ExitCode : exitCode;
