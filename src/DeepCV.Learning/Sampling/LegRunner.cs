using System.Runtime.ExceptionServices;
using DeepCV.IO;
using DeepCV.Models;

namespace DeepCV.Learning.Sampling;

/// <summary>Brings a leg to its end with an engine and a launcher, whatever an earlier process left of it.</summary>
internal sealed class LegRunner(Workspace work, IEngine engine, ILauncher launcher, SamplingProgress progress)
{
    private readonly Lock _exporting = new();
    private string? _exported;
    private bool _isInstalled;

    /// <summary>Calls the function for each walker, with a slot of the launcher. The first failure stops the others.</summary>
    public void SideBySide(int walkers, Action<int, int, CancellationToken> walk, CancellationToken interruption)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(interruption);
        Exception? failure = null;
        int taken = -1;
        Workers.Run(Math.Min(launcher.Width, walkers), slot =>
        {
            try
            {
                for (int walker; (walker = Interlocked.Increment(ref taken)) < walkers; )
                {
                    walk(walker, slot, stop.Token);
                }
            }
            catch (Exception e)
            {
                Interlocked.CompareExchange(ref failure, e, null);
                stop.Cancel();
            }
        });
        if (failure is not null)
        {
            ExceptionDispatchInfo.Throw(failure);
        }
    }

    public LegOutcome Finish(string folder, LegPlan plan, int slot, CancellationToken cancellation)
    {
        if (LegOutcome.In(folder) is { } earlier)
        {
            return earlier;
        }

        Provide(plan.Export is null ? null : Path.GetFullPath(Path.Combine(folder, plan.Export)), cancellation);
        void Report() => progress.Report(folder, Leg.FramesIn(folder) * plan.PacesInFrame);
        launcher.Adopt(folder, Report, cancellation);
        WorkFile.Write(Path.Combine(folder, LegPlan.Name), plan);
        (string? ending, long furthest, int inVain) = (null, Leg.FramesIn(folder), 0);
        while (true)
        {
            WaitForLock(folder, cancellation);
            if (engine.Read(folder, plan, cancellation) is { } outcome)
            {
                return outcome;
            }

            if (ending is not null)
            {
                long frames = Leg.FramesIn(folder);
                (inVain, furthest) = (frames > furthest ? 0 : inVain + 1, Math.Max(frames, furthest));
                Tell(folder, ending, givesUp: inVain >= launcher.Patience);
            }

            Command job = engine.Prepare(folder, plan, cancellation) with { Folder = Path.GetFullPath(folder) };
            Report();
            ending = launcher.Run(job, slot, Report, cancellation);
        }
    }

    /// <summary>After a kill, the last run's job may still be saving.</summary>
    private static void WaitForLock(string folder, CancellationToken cancellation)
    {
        string path = Path.Combine(folder, "lock");
        while (File.Exists(path))
        {
            try
            {
                new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.None).Dispose();
                return;
            }
            catch (IOException e) when (!OutputFiles.IsFullDisk(e))
            {
                cancellation.WaitHandle.WaitOne(100);
                cancellation.ThrowIfCancellationRequested();
            }
        }
    }

    /// <summary>What jobs load is made anew by each process, so a resumed run gets this version's and suits this machine.</summary>
    private void Provide(string? cvs, CancellationToken cancellation)
    {
        lock (_exporting)
        {
            if (!_isInstalled)
            {
                engine.Install(work.Folder, cancellation);
                if (work.Recipe.Restraint is { } restraint)
                {
                    engine.Export(restraint, work.Folder);
                }

                _isInstalled = true;
            }

            if (cvs is not null && cvs != _exported)
            {
                engine.Export(CvModel.Load(cvs), cvs, work.Recipe, cancellation);
                _exported = cvs;
            }
        }
    }

    private void Tell(string folder, string ending, bool givesUp)
    {
        string log = Path.Combine(folder, ILauncher.Log);
        if (!givesUp)
        {
            progress.Note($"The walker in {folder} is unfinished, as {ending}. It goes on from its checkpoint in a new job.");
            return;
        }

        string words =
            File.Exists(log) && engine.LastWords(File.ReadAllText(log)) is { } last ? $" Its last words in {ILauncher.Log}: {last}." : "";
        throw new InputException($"The walker in {folder} failed: {ending}.{words} `Resume` goes on from its checkpoint.");
    }
}
