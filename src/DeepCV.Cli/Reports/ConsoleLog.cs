using System.Diagnostics;
using DeepCV.Cli.Configuration;
using Spectre.Console;

namespace DeepCV.Cli.Reports;

/// <summary>Messages on standard error. Progress is a bar on a terminal, and a plain line every few seconds in a log file.</summary>
internal sealed class ConsoleLog(TextWriter error, bool interactive, FlagSpelling spelling) : RunLog, IDisposable
{
    private const int BarWidth = 24;

    private readonly Stopwatch _sinceShown = Stopwatch.StartNew();
    private IAnsiConsole? _console;
    private string? _stage;
    private double _fraction;
    private bool _barIsShown;

    /// <summary>Shows only errors.</summary>
    public bool IsQuiet { get; set; }

    public FlagSpelling Spelling => spelling;

    public override void Note(string message) => WriteLine(message);

    public override void Warn(string message)
    {
        base.Warn(spelling.Apply(message));
        WriteLine($"warning: {message}");
    }

    public void Fail(string message)
    {
        IsQuiet = false;
        WriteLine($"error: {message}");
    }

    public override void Progress(string stage, double fraction, string detail)
    {
        // An estimate can fall, but a bar that shrinks looks like lost work.
        bool isNew = stage != _stage;
        (_stage, _fraction) = (stage, Math.Clamp(fraction, isNew ? 0 : _fraction, 1));
        if (IsQuiet || (_sinceShown.Elapsed.TotalSeconds < (interactive ? 0.1 : 3) && !(isNew && stage == "Training")))
        {
            return;
        }

        _sinceShown.Restart();
        if (interactive)
        {
            DrawBar(stage, detail);
        }
        else
        {
            error.WriteLine($"{stage}: {detail}");
        }
    }

    /// <summary>Clears the bar, so that other output starts on an empty line.</summary>
    public void EndProgress()
    {
        if (_barIsShown)
        {
            error.Write($"\r{new string(' ', _console!.Profile.Width - 1)}\r");
            _barIsShown = false;
        }
    }

    public void Dispose() => EndProgress();

    private void WriteLine(string text)
    {
        EndProgress();
        (IsQuiet ? TextWriter.Null : error).WriteLine(spelling.Apply(text));
    }

    private void DrawBar(string stage, string detail)
    {
        _console ??= AnsiConsole.Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(error) });
        int room = _console.Profile.Width - stage.Length - 3;
        int width = Math.Clamp(room - detail.Length, 0, BarWidth),
            filled = (int)Math.Round(_fraction * width);
        (char full, char empty) = _console.Profile.Capabilities.Unicode ? ('━', '─') : ('#', '-');
        string text = detail.PadRight(Math.Max(0, room - width))[..Math.Max(0, room - width)];
        error.Write('\r');
        _console.MarkupInterpolated(
            System.Globalization.CultureInfo.InvariantCulture,
            $"{stage} [blue]{new string(full, filled)}[/][grey]{new string(empty, width - filled)}[/] {text}"
        );
        _barIsShown = true;
    }
}
