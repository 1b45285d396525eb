using System.Diagnostics;
using System.Runtime.ExceptionServices;

namespace DeepCV;

/// <summary>Splits work among threads in a fixed way, so that sums come out the same on every run.</summary>
internal static class Workers
{
    /// <summary>Most waits for a turn are shorter than waking a thread takes, so a thread spins this long before it sleeps.</summary>
    private const double SpinMilliseconds = 1;

    /// <summary>Runs <paramref name="work"/> once for each worker, and rethrows the failure of the first that had one.</summary>
    public static void Run(int workers, Action<int> work)
    {
        if (workers == 1)
        {
            work(0);
            return;
        }

        var failures = new ExceptionDispatchInfo?[workers];
        Parallel.For(0, workers, worker => failures[worker] = Attempt(() => work(worker)));
        Array.Find(failures, failure => failure is not null)?.Throw();
    }

    /// <summary>Each worker takes a contiguous share of the items, with a function of its own that may hold working memory.</summary>
    public static void ForEach(int count, int workers, Func<Action<int>> createWork) => Run(workers, worker =>
        {
            Action<int> work = createWork();
            (int start, int end) = Share(count, worker, workers);
            for (int item = start; item < end; item++)
            {
                work(item);
            }
        });

    /// <summary>
    /// Prepares the items on several threads, each with a state of its own, and finishes them one at a time in order.
    /// The first failure in that order ends it.
    /// </summary>
    public static void InOrder<TItem, TState>(
        IEnumerable<TItem> items,
        int workers,
        Func<TState> createState,
        Action<TState, TItem> prepare,
        Action<TState, TItem> finish
    )
        where TState : IDisposable
    {
        using IEnumerator<(int Index, TItem Item)> next = items.Index().GetEnumerator();
        var gate = new object();
        ExceptionDispatchInfo? failure = null;
        int turn = 0;
        bool TryTake(out (int Index, TItem Item) taken)
        {
            lock (gate)
            {
                bool hasMore = failure is null && next.MoveNext();
                taken = hasMore ? next.Current : default;
                return hasMore;
            }
        }

        void AwaitTurn(int index)
        {
            long start = Stopwatch.GetTimestamp();
            while (Volatile.Read(ref turn) != index && Stopwatch.GetElapsedTime(start).TotalMilliseconds < SpinMilliseconds)
            {
                Thread.Yield();
            }

            lock (gate)
            {
                while (turn != index)
                {
                    Monitor.Wait(gate);
                }
            }
        }

        void PassTurn(ExceptionDispatchInfo? firstFailure)
        {
            lock (gate)
            {
                failure = firstFailure;
                turn++;
                Monitor.PulseAll(gate);
            }
        }

        Run(workers, _ =>
        {
            using TState state = createState();
            while (TryTake(out (int Index, TItem Item) taken))
            {
                ExceptionDispatchInfo? ownFailure = Attempt(() => prepare(state, taken.Item));
                AwaitTurn(taken.Index);
                PassTurn(failure ?? ownFailure ?? Attempt(() => finish(state, taken.Item)));
            }
        });
        failure?.Throw();
    }

    /// <summary>One worker's contiguous part of <paramref name="count"/> items.</summary>
    public static (int Start, int End) Share(int count, int worker, int workers) =>
        ((int)((long)count * worker / workers), (int)((long)count * (worker + 1) / workers));

    private static ExceptionDispatchInfo? Attempt(Action action)
    {
        try
        {
            action();
            return null;
        }
        catch (Exception failure)
        {
            return ExceptionDispatchInfo.Capture(failure);
        }
    }
}
