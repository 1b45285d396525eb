using System.Diagnostics;
using System.Runtime.ExceptionServices;

namespace DeepCV;

/// <summary>Splits work among threads in a fixed way, so that sums come out the same on every run.</summary>
internal static class Workers
{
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

    /// <summary>Prepares the items on several threads, each with a state of its own, and finishes them one at a time in order. The first failure in that order ends it.</summary>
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

        Run(workers, _ =>
        {
            using TState state = createState();
            while (TryTake(out (int Index, TItem Item) taken))
            {
                ExceptionDispatchInfo? own = Attempt(() => prepare(state, taken.Item));

                // Most waits are shorter than waking a thread takes.
                for (
                    long start = Stopwatch.GetTimestamp();
                    Volatile.Read(ref turn) != taken.Index && Stopwatch.GetElapsedTime(start).TotalMilliseconds < 1;

                )
                {
                    Thread.Yield();
                }

                lock (gate)
                {
                    while (turn != taken.Index)
                    {
                        Monitor.Wait(gate);
                    }
                }

                own = failure ?? own ?? Attempt(() => finish(state, taken.Item));
                lock (gate)
                {
                    (failure, turn) = (own, turn + 1);
                    Monitor.PulseAll(gate);
                }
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
