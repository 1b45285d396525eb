using System.Runtime.InteropServices;

namespace DeepCV.Cli;

/// <summary>
/// Turns Ctrl-C and SIGTERM into a cancellation, so that work so far can be saved. A later second signal ends the process at once.
/// </summary>
internal sealed class Interruption : IDisposable
{
    /// <summary>A launcher often passes on a signal that the process group has just had, and that is not a second one.</summary>
    private const int EchoMilliseconds = 1000;

    private readonly CancellationTokenSource _source = new();
    private readonly PosixSignalRegistration[] _registrations;
    private long _firstSignalAt;

    public Interruption() =>
        _registrations = [
            PosixSignalRegistration.Create(PosixSignal.SIGINT, Handle),
            PosixSignalRegistration.Create(PosixSignal.SIGTERM, Handle),
        ];

    public CancellationToken Token => _source.Token;

    public int ExitCode { get; private set; } = Commands.ExitCode.Interrupted;

    /// <summary>A caller that holds a pipe open can so stop the work on any system, and does so too by dying.</summary>
    public void CancelAtEndOf(Stream input)
    {
        var watcher = new Thread(() =>
        {
            input.CopyTo(Stream.Null);
            try
            {
                _source.Cancel();
            }
            catch (ObjectDisposedException)
            {
                // The work has ended.
            }
        })
        {
            IsBackground = true,
        };
        watcher.Start();
    }

    public void Dispose()
    {
        Array.ForEach(_registrations, registration => registration.Dispose());
        _source.Dispose();
    }

    private void Handle(PosixSignalContext context)
    {
        Interlocked.CompareExchange(ref _firstSignalAt, Environment.TickCount64, 0);
        bool isFirstOrEcho = Environment.TickCount64 - _firstSignalAt < EchoMilliseconds;

        // What is cancelled here is the signal's usual effect, which is to end the process.
        context.Cancel = isFirstOrEcho;
        ExitCode = context.Signal == PosixSignal.SIGTERM ? Commands.ExitCode.Terminated : Commands.ExitCode.Interrupted;
        _source.Cancel();
    }
}
