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
        Parallel.For(0, workers, worker =>
        {
            try
            {
                work(worker);
            }
            catch (Exception failure)
            {
                failures[worker] = ExceptionDispatchInfo.Capture(failure);
            }
        });
        Array.Find(failures, failure => failure is not null)?.Throw();
    }

    /// <summary>One worker's contiguous part of <paramref name="count"/> items.</summary>
    public static (int Start, int End) Share(int count, int worker, int workers) =>
        ((int)((long)count * worker / workers), (int)((long)count * (worker + 1) / workers));
}
