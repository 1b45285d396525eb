using DeepCV.Cli;
using DeepCV.Cli.Commands;

DeepCV.Storage.MemoryAdvice.KeepFreedBlocks();
using var interruption = new Interruption();
var terminal = new Terminal(Console.Out, Console.Error, IsInteractive: !Console.IsErrorRedirected);
int exitCode = App.Run(args, terminal, interruption.Token);
return exitCode == ExitCode.Interrupted ? interruption.ExitCode : exitCode;
