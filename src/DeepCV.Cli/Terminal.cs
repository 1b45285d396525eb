namespace DeepCV.Cli;

/// <summary>Where results and messages go.</summary>
internal sealed record Terminal(TextWriter Out, TextWriter Error, bool IsInteractive);
