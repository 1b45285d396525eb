using System.Diagnostics;
using System.Runtime.ExceptionServices;

namespace DeepCV.Learning.Kernels;

/// <summary>
/// Threads that share out jobs which come every few milliseconds. They stay awake between them, since waking a sleeping core
/// can take as long as a job, and each takes the next job when it is free, so a slowed core holds up no other.
/// </summary>
internal sealed class ThreadTeam : IDisposable
{
    /// <summary>Long enough to bridge the gap between two rounds of one training step.</summary>
    private static readonly TimeSpan StayAwake = TimeSpan.FromMilliseconds(3);

    private readonly Thread[] _helpers;
    private readonly object _gate = new();
    private volatile Round? _round;
    private volatile bool _disposed;

    public ThreadTeam(int size)
    {
        _helpers = [.. Enumerable.Range(1, size - 1).Select(StartHelper)];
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

        round.TakeJobs(member: 0);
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

    private Thread StartHelper(int member)
    {
        var helper = new Thread(() => Help(member)) { IsBackground = true };
        helper.Start();
        return helper;
    }

    private void Help(int member)
    {
        Round? finished = null;
        while (!_disposed)
        {
            WaitForRoundAfter(finished);
            finished = _round;
            finished?.TakeJobs(member);
        }
    }

    /// <summary>Spins at first, and then sleeps.</summary>
    private void WaitForRoundAfter(Round? finished)
    {
        long start = Stopwatch.GetTimestamp();
        while (IsIdleAfter(finished) && Stopwatch.GetElapsedTime(start) < StayAwake)
        {
            Thread.Yield();
        }

        while (IsIdleAfter(finished))
        {
            lock (_gate)
            {
                // A round may have begun before the lock was taken.
                if (IsIdleAfter(finished))
                {
                    Monitor.Wait(_gate);
                }
            }
        }
    }

    private bool IsIdleAfter(Round? finished) => _round == finished && !_disposed;

    /// <summary>The jobs of one call of <see cref="Run"/>.</summary>
    private sealed class Round(int jobs, Action<int, int> work)
    {
        private int _taken;
        private int _done;

        public bool IsDone => Volatile.Read(ref _done) == jobs;

        public ExceptionDispatchInfo? Failure { get; private set; }

        public void TakeJobs(int member)
        {
            for (int job = NextJob(); job < jobs; job = NextJob())
            {
                try
                {
                    work(member, job);
                }
                catch (Exception e)
                {
                    Failure = ExceptionDispatchInfo.Capture(e);
                }

                Interlocked.Increment(ref _done);
            }
        }

        private int NextJob() => Interlocked.Increment(ref _taken) - 1;
    }
}
