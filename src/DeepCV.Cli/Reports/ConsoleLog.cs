using System.Diagnostics;
using System.Globalization;
using DeepCV.Cli.Configuration;
using Spectre.Console;

namespace DeepCV.Cli.Reports;

/// <summary>Messages on standard error. Progress is a bar on a terminal, and a plain line every few seconds in a log file.</summary>
internal sealed class ConsoleLog(TextWriter error, bool interactive, FlagSpelling spelling) : RunLog, IDisposable
{
    private const int BarWidth = 24;

    /// <summary>A space on each side of the bar, and the last column, where a terminal would wrap.</summary>
    private const int SpareColumns = 3;

    /// <summary>Often enough to look smooth.</summary>
    private const double SecondsBetweenBars = 0.1;

    /// <summary>Seldom enough to keep a log file short.</summary>
    private const double SecondsBetweenLines = 3;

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
        bool isNewStage = stage != _stage;
        _stage = stage;

        // An estimate can fall, but a bar that shrinks looks like lost work.
        _fraction = Math.Clamp(fraction, isNewStage ? 0 : _fraction, 1);

        double interval = interactive ? SecondsBetweenBars : SecondsBetweenLines;
        bool startsTraining = isNewStage && stage == "Training";
        bool isDue = startsTraining || _sinceShown.Elapsed.TotalSeconds >= interval;
        if (IsQuiet || !isDue)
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
        if (!IsQuiet)
        {
            error.WriteLine(spelling.Apply(text));
        }
    }

    private void DrawBar(string stage, string detail)
    {
        _console ??= AnsiConsole.Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(error) });
        int room = _console.Profile.Width - stage.Length - SpareColumns;
        int barWidth = Math.Clamp(room - detail.Length, 0, BarWidth);
        int textWidth = Math.Max(0, room - barWidth);
        int filled = (int)Math.Round(_fraction * barWidth);

        bool hasUnicode = _console.Profile.Capabilities.Unicode;
        string done = new(hasUnicode ? '━' : '#', filled);
        string remaining = new(hasUnicode ? '─' : '-', barWidth - filled);
        string text = detail.PadRight(textWidth)[..textWidth];
        error.Write('\r');
        _console.MarkupInterpolated(CultureInfo.InvariantCulture, $"{stage} [blue]{done}[/][grey]{remaining}[/] {text}");
        _barIsShown = true;
    }
}
