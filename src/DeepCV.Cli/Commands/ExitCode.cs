namespace DeepCV.Cli.Commands;

internal static class ExitCode
{
    public const int Success = 0;
    public const int OurFailure = 1;
    public const int BadInput = 2;
    public const int Interrupted = 130;
    public const int Terminated = 143;
}
