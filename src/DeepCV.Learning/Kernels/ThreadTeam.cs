using System.Diagnostics;
using System.Runtime.ExceptionServices;

namespace DeepCV.Learning.Kernels;

/// <summary>
/// Threads that share out jobs which come every few milliseconds. They stay awake between them, since waking a sleeping core
/// can take as long as a job, and each takes the next job when it is free, so a slowed core holds up no other.
/// </summary>
internal sealed class ThreadTeam : IDisposable
{
    private static readonly TimeSpan StayAwake = TimeSpan.FromMilliseconds(3);

    private readonly Thread[] _helpers;
    private readonly object _gate = new();
    private volatile Round? _round;
    private volatile bool _disposed;

    public ThreadTeam(int size)
    {
        _helpers = [.. Enumerable.Range(1, size - 1).Select(member => new Thread(() => Help(member)) { IsBackground = true })];
        Array.ForEach(_helpers, helper => helper.Start());
    }

    /// <summary>Calls work(member, job) for every job, and returns when all are done. The caller is member 0.</summary>
    public void Run(int jobs, Action<int, int> work)
    {
        var round = new Round(jobs, work);
        lock (_gate)
        {
            _round = round;
            Monitor.PulseAll(_gate);
        }

        round.Take(0);
        while (!round.IsDone)
        {
            Thread.Yield();
        }

        round.Failure?.Throw();
    }

    public void Dispose()
    {
        lock (_gate)
        {
            _disposed = true;
            Monitor.PulseAll(_gate);
        }

        Array.ForEach(_helpers, helper => helper.Join());
    }

    private void Help(int member)
    {
        Round? seen = null;
        while (!_disposed)
        {
            for (long start = Stopwatch.GetTimestamp(); _round == seen && !_disposed && Stopwatch.GetElapsedTime(start) < StayAwake; )
            {
                Thread.Yield();
            }

            while (_round == seen && !_disposed)
            {
                lock (_gate)
                {
                    _ = _round == seen && !_disposed && Monitor.Wait(_gate);
                }
            }

            (seen = _round)?.Take(member);
        }
    }

    private sealed class Round(int jobs, Action<int, int> work)
    {
        private int _taken,
            _done;

        public bool IsDone => Volatile.Read(ref _done) == jobs;

        public ExceptionDispatchInfo? Failure { get; private set; }

        public void Take(int member)
        {
            for (int job; (job = Interlocked.Increment(ref _taken) - 1) < jobs; Interlocked.Increment(ref _done))
            {
                try
                {
                    work(member, job);
                }
                catch (Exception e)
                {
                    Failure = ExceptionDispatchInfo.Capture(e);
                }
            }
        }
    }
}
