using System.Diagnostics;
using System.Globalization;
using System.Text.Json.Nodes;
using DeepCV.Cli.Configuration;
using Spectre.Console;

namespace DeepCV.Cli.Reports;

/// <summary>
/// Messages on standard error. Progress is a bar on a terminal, and a plain line every few seconds in a log file. A stage that has
/// nothing new to tell is shown again with its age, so that no wait is silent.
/// </summary>
internal sealed class ConsoleLog(TextWriter error, bool interactive, FlagSpelling spelling) : RunLog, IDisposable
{
    private const int BarWidth = 24;
    private const string NoteKind = "note";

    /// <summary>A space on each side of the bar, and the last column, where a terminal would wrap.</summary>
    private const int SpareColumns = 3;

    /// <summary>Often enough to look smooth.</summary>
    private const double SecondsBetweenBars = 0.1;

    /// <summary>The longest silence, at first.</summary>
    private const double SecondsBetweenLines = 1.8;

    /// <summary>In a long run the lines come at this share of the time so far, which keeps a log file short.</summary>
    private const double ShareBetweenLines = 0.02;

    private readonly Lock _gate = new();
    private readonly Stopwatch _sinceStart = Stopwatch.StartNew();
    private readonly Stopwatch _sinceShown = Stopwatch.StartNew();
    private readonly Stopwatch _sinceReport = new();
    private IAnsiConsole? _console;
    private Thread? _repeater;
    private string? _stage;
    private string _detail = "";
    private double _fraction;
    private bool _barIsShown;
    private bool _isDisposed;

    /// <summary>Shows only errors.</summary>
    public bool IsQuiet { get; set; }

    /// <summary>For the Python package: each message is an object on one line, with its <c>kind</c> and <c>text</c>.</summary>
    public bool WritesJson { get; init; }

    public FlagSpelling Spelling => spelling;

    private bool IsLive => interactive || WritesJson;

    private double LongestSilence => Math.Max(SecondsBetweenLines, ShareBetweenLines * _sinceStart.Elapsed.TotalSeconds);

    public override void Note(string message) => WriteLine(NoteKind, message);

    public override void Warn(string message)
    {
        lock (_gate)
        {
            base.Warn(spelling.Apply(message));
        }

        WriteLine("warning", message);
    }

    /// <summary>A folder may hold other files too, so Python is told which are this call's.</summary>
    public void Wrote(IReadOnlyList<string> paths)
    {
        const int MostListed = 8;
        Note($"Wrote {Wording.List(paths, MostListed)}.");
        foreach (string path in WritesJson ? paths : [])
        {
            WriteJson("file", path);
        }
    }

    public void Fail(string message)
    {
        EndProgress();
        IsQuiet = false;
        WriteLine("error", message);
    }

    public override void Progress(string stage, double fraction, string detail)
    {
        lock (_gate)
        {
            bool isNewStage = stage != _stage;
            (_stage, _detail) = (stage, detail);
            _sinceReport.Restart();

            // An estimate can fall, but a bar that shrinks looks like lost work.
            _fraction = Math.Clamp(fraction, isNewStage ? 0 : _fraction, 1);
            if ((isNewStage && stage == "Training") || _sinceShown.Elapsed.TotalSeconds >= (IsLive ? SecondsBetweenBars : LongestSilence))
            {
                Show(stage, detail);
            }

            // The pool's threads may all be at work, and would keep a timer waiting.
            _repeater ??= StartRepeater();
        }
    }

    /// <summary>Ends the stage and clears its bar, so that other output starts on an empty line.</summary>
    public void EndProgress()
    {
        lock (_gate)
        {
            _stage = null;
            ClearBar();
        }
    }

    public void Dispose()
    {
        EndProgress();
        Volatile.Write(ref _isDisposed, true);
    }

    private Thread StartRepeater()
    {
        var repeater = new Thread(() =>
        {
            while (!Volatile.Read(ref _isDisposed))
            {
                Thread.Sleep(TimeSpan.FromSeconds(SecondsBetweenBars));
                RepeatIfSilent();
            }
        })
        {
            IsBackground = true,
        };
        repeater.Start();
        return repeater;
    }

    private void RepeatIfSilent()
    {
        lock (_gate)
        {
            try
            {
                if (_stage is not null && _sinceShown.Elapsed.TotalSeconds >= (IsLive ? 1 : LongestSilence))
                {
                    double age = _sinceReport.Elapsed.TotalSeconds;
                    Show(_stage, age < 1 ? _detail : $"{_detail} (for {age:F0} s)");
                }
            }
            catch (Exception e) when (IO.OutputFiles.IsWriteFailure(e))
            {
                // The work itself meets this at its next message, where it can be reported.
                _stage = null;
            }
        }
    }

    private void Show(string stage, string detail)
    {
        _sinceShown.Restart();
        if (WritesJson)
        {
            WriteJson("progress", $"{stage}: {detail}");
        }
        else if (!IsQuiet && interactive)
        {
            DrawBar(stage, detail);
        }
        else if (!IsQuiet)
        {
            error.WriteLine($"{stage}: {detail}");
        }
    }

    private void ClearBar()
    {
        if (_barIsShown)
        {
            error.Write($"\r{new string(' ', _console!.Profile.Width - 1)}\r");
            _barIsShown = false;
        }
    }

    private void WriteJson(string kind, string text) => error.WriteLine(new JsonObject { ["kind"] = kind, ["text"] = text }.ToJsonString());

    private void WriteLine(string kind, string text)
    {
        lock (_gate)
        {
            ClearBar();
            _sinceShown.Restart();
            if (WritesJson)
            {
                WriteJson(kind, spelling.Apply(text));
            }
            else if (!IsQuiet)
            {
                error.WriteLine(spelling.Apply(kind == NoteKind ? text : $"{kind}: {text}"));
            }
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
