using System.Diagnostics;

namespace DeepCV.Learning.Sampling;

/// <summary>The GPUs that an engine can use, as the values of an environment variable that picks one.</summary>
internal sealed record Gpus(string Variable, string[] Values);

/// <summary>Runs jobs as child processes, which share the cores and take the GPUs in turn.</summary>
internal sealed class LocalLauncher(int walkers, int threads, Gpus gpus) : ILauncher
{
    public int Width => Math.Min(threads, walkers);

    public int Patience => 0;

    /// <summary>A child ends with its parent.</summary>
    public void Adopt(string folder, Action onWait, CancellationToken cancellation) { }

    public string Run(Command job, int slot, Action onWait, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        (string, string?)[] gpu = gpus.Values is [] ? [] : [(gpus.Variable, gpus.Values[slot % gpus.Values.Length])];
        job = job with { Variables = [.. job.Variables, .. gpu, ("OMP_NUM_THREADS", $"{threads / Width}"), ("DEEPCV_WATCH_INPUT", "1")] };
        using var log = new StreamWriter(Path.Combine(job.Folder, ILauncher.Log)) { AutoFlush = true };
        using Process? process = job.Start();
        if (process is null)
        {
            return $"{job.Program} could not be started";
        }

        TextWriter shared = TextWriter.Synchronized(log);
        async Task Copy(StreamReader stream)
        {
            while (await stream.ReadLineAsync(CancellationToken.None).ConfigureAwait(false) is { } line)
            {
                await shared.WriteLineAsync(line).ConfigureAwait(false);
            }
        }

        Task[] copies = [Copy(process.StandardOutput), Copy(process.StandardError)];
        using CancellationTokenRegistration stop = cancellation.Register(process.StandardInput.Close);
        while (!process.WaitForExit(TimeSpan.FromSeconds(0.5)))
        {
            onWait();
        }

        Task.WhenAll(copies).GetAwaiter().GetResult();
        int code = Command.CodeOf(process, cancellation);
        const int Signalled = 128;
        return code switch
        {
            0 => "it was stopped from outside",
            > Signalled => $"it was ended by signal {code - Signalled}",
            _ => $"it ended with the code {code}",
        };
    }
}
