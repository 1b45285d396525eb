namespace DeepCV.Cli;

/// <summary>Where results and messages go.</summary>
internal sealed record Terminal(TextWriter Out, TextWriter Error, bool IsInteractive)
{
    /// <summary>Whether the Python package reads the messages. Each is then a line of JSON.</summary>
    public bool IsPython { get; init; }
}
