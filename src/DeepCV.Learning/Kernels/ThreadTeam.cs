using System.Diagnostics;
using System.Runtime.ExceptionServices;

namespace DeepCV.Learning.Kernels;

/// <summary>
/// Threads that share out jobs which come every few milliseconds. They stay awake between them, since waking a sleeping core
/// can take as long as a job, and each takes the next job when it is free, so a slowed core holds up no other.
/// A team that is made inside a job is that job's team, so threads that have run out of long jobs help with the parts of the others.
/// </summary>
internal sealed class ThreadTeam : IDisposable
{
    /// <summary>Long enough to bridge the gap between two rounds of one training step.</summary>
    private static readonly TimeSpan StayAwake = TimeSpan.FromMilliseconds(3);

    /// <summary>The job that this thread is doing, if any.</summary>
    [ThreadStatic]
    private static (Crew? Crew, int Member, int Depth) _place;

    private readonly Crew _crew;
    private readonly bool _ownsCrew;

    public ThreadTeam(int size)
    {
        _ownsCrew = _place.Crew is null;
        _crew = _place.Crew ?? new Crew(size);
    }

    public int Size => _crew.Size;

    /// <summary>The results of some jobs, in their order.</summary>
    public static T[] Map<T>(int threads, int jobs, Func<int, T> work)
    {
        var results = new T[jobs];
        using var team = new ThreadTeam(threads);
        team.Run(jobs, (_, job) => results[job] = work(job));
        return results;
    }

    /// <summary>
    /// Calls work(member, job) for every job, and returns when all are done. The caller does job 0. Of several failures, that of the
    /// first job is thrown.
    /// </summary>
    public void Run(int jobs, Action<int, int> work)
    {
        int member = _place.Crew == _crew ? _place.Member : 0;
        var round = new Round(_crew, jobs, _place.Depth + 1, work);
        if (jobs > 1)
        {
            _crew.Open(round);
        }

        round.TakeJobsFromFirst(member);

        // Only a deeper round's jobs are sure to be short, and to leave this one's scratch alone.
        _crew.HelpUntil(() => round.IsDone, member, round.Depth);
        _crew.Close(round);
        round.Failure?.Throw();
    }

    public void Dispose()
    {
        if (_ownsCrew)
        {
            _crew.Dismiss();
        }
    }

    private sealed class Crew
    {
        private readonly Thread[] _helpers;
        private readonly object _gate = new();
        private volatile Round[] _open = [];
        private volatile bool _isDismissed;

        public Crew(int size)
        {
            _helpers = [.. Enumerable.Range(1, size - 1).Select(StartHelper)];
        }

        public int Size => _helpers.Length + 1;

        public void Open(Round round) => Change(() => _open = [.. _open, round]);

        public void Close(Round round) => Change(() => _open = Array.FindAll(_open, other => other != round));

        public void Dismiss()
        {
            Change(() => _isDismissed = true);
            Array.ForEach(_helpers, helper => helper.Join());
        }

        /// <summary>Makes a change that a sleeping thread may be waiting for.</summary>
        public void Change(Action change)
        {
            lock (_gate)
            {
                change();
                Monitor.PulseAll(_gate);
            }
        }

        /// <summary>Takes the jobs of rounds below this depth. Without any it spins at first, and then sleeps.</summary>
        public void HelpUntil(Func<bool> isOver, int member, int depth)
        {
            long idleSince = Stopwatch.GetTimestamp();
            while (!isOver())
            {
                if (Oldest(depth) is { } round)
                {
                    round.TakeJobs(member);
                    idleSince = Stopwatch.GetTimestamp();
                }
                else if (Stopwatch.GetElapsedTime(idleSince) < StayAwake)
                {
                    Thread.Yield();
                }
                else
                {
                    Sleep(isOver, depth);
                }
            }
        }

        private void Sleep(Func<bool> isOver, int depth)
        {
            lock (_gate)
            {
                // A round may have begun or ended before the lock was taken.
                if (!isOver() && Oldest(depth) is null)
                {
                    Monitor.Wait(_gate);
                }
            }
        }

        private Round? Oldest(int depth)
        {
            foreach (Round round in _open)
            {
                if (round.Depth > depth && round.HasJobs)
                {
                    return round;
                }
            }

            return null;
        }

        private Thread StartHelper(int member)
        {
            var helper = new Thread(() => HelpUntil(() => _isDismissed, member, 0)) { IsBackground = true };
            helper.Start();
            return helper;
        }
    }

    /// <summary>The jobs of one call of <see cref="Run"/>.</summary>
    private sealed class Round(Crew crew, int jobs, int depth, Action<int, int> work)
    {
        private int _taken = 1;
        private int _done;
        private int _firstFailed = int.MaxValue;

        public int Depth => depth;

        public bool HasJobs => Volatile.Read(ref _taken) < jobs;

        public bool IsDone => Volatile.Read(ref _done) == jobs;

        public ExceptionDispatchInfo? Failure { get; private set; }

        public void TakeJobs(int member) => TakeJobs(member, NextJob());

        public void TakeJobsFromFirst(int member) => TakeJobs(member, 0);

        private void TakeJobs(int member, int first)
        {
            (Crew?, int, int) before = _place;
            _place = (crew, member, depth);
            for (int job = first; job < jobs; job = NextJob())
            {
                try
                {
                    work(member, job);
                }
                catch (Exception e)
                {
                    Fail(job, e);
                }

                if (Interlocked.Increment(ref _done) == jobs)
                {
                    crew.Change(() => { });
                }
            }

            _place = before;
        }

        private void Fail(int job, Exception failure) =>
            crew.Change(() =>
            {
                if (job < _firstFailed)
                {
                    (_firstFailed, Failure) = (job, ExceptionDispatchInfo.Capture(failure));
                }
            });

        private int NextJob() => Interlocked.Increment(ref _taken) - 1;
    }
}
