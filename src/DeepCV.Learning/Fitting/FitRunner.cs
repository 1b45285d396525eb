using DeepCV.Learning.Kernels;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;

namespace DeepCV.Learning.Fitting;

/// <summary>How the fits of one method may be shared out.</summary>
internal enum FitSharing
{
    /// <summary>In turn, each with all threads and ranks. libtorch's own threads, and a caller's loss, allow nothing else.</summary>
    None,

    /// <summary>Side by side on the threads of a process that is by itself.</summary>
    Threads,

    /// <summary>Also among the ranks, for the networks that <see cref="FitTransfer"/> can pass between them.</summary>
    Networks,
}

/// <summary>
/// Makes the final fit, and those without each fold. They are independent, and a small batch keeps few threads busy, so they run side by
/// side where they can. That changes no digit.
/// </summary>
internal sealed class FitRunner
{
    /// <summary>With so many ranks for each fit, too many would stand idle, and they share each batch instead.</summary>
    private const int TooManyRanksPerFit = 2;

    private const string Fitting = "Fitting";

    // What a fit holds: a network's views of the features, and the matrices of its linear problems.
    private const int CopiesOfFeatures = 4;
    private const int Covariances = 6;

    private readonly FitInput _whole;
    private readonly Func<FitInput, Fit> _fit;
    private readonly FitSharing _sharing;
    private readonly Func<Fit, bool> _needsFolds;

    /// <summary>The whole set first. One is null where its fold cannot be held out.</summary>
    private readonly FitInput?[] _inputs;
    private readonly Fit?[] _fits;
    private readonly double[] _progress;
    private readonly Lock _gate = new();
    private bool _dropsFolds;
    private bool _isTraining;

    private FitRunner(FitInput whole, Func<FitInput, Fit> fit, FitSharing sharing, Func<Fit, bool> needsFolds)
    {
        _needsFolds = needsFolds;
        _whole = whole;
        _fit = fit;
        _sharing = whole.Context.IsEager ? FitSharing.None : sharing;
        _inputs = [whole, .. new FitInput?[whole.Set.Dataset.TestedFolds.Length]];
        _fits = new Fit?[_inputs.Length];
        _progress = new double[_inputs.Length];
    }

    private RunContext Context => _whole.Context;

    public static CrossFit Run(FitInput whole, Func<FitInput, Fit> fit, FitSharing sharing, Func<Fit, bool> needsFolds) =>
        new FitRunner(whole, fit, sharing, needsFolds).Run();

    private CrossFit Run()
    {
        Ranks ranks = Context.Ranks;
        bool isDealt = _sharing == FitSharing.Networks && ranks.Count < TooManyRanksPerFit * _fits.Length;
        if (isDealt || (_sharing == FitSharing.Threads && ranks.Count == 1))
        {
            SideBySide();
        }
        else
        {
            InTurn();
        }

        Fit final = _fits[0]!;
        if (final.Network is { } network && Context.IsStopRequested())
        {
            Context.Checkpoint?.Write();
            return new CrossFit(final with { Network = network with { Stop = StopReason.Interrupted } }, []);
        }

        IEnumerable<int> folds = Enumerable.Range(1, _fits.Length - 1).Where(index => !_dropsFolds && _fits[index] is not null);
        return new CrossFit(final, [.. folds.Select(index => new FoldFit(_inputs[index]!.Set, _fits[index]!))]);
    }

    /// <summary>
    /// The final fit comes first, so that an interruption has a model to keep. From then on a signal is no longer thrown.
    /// </summary>
    private void InTurn()
    {
        Make(0, Context);
        HoldOutFolds();
        bool hasNetwork = _fits[0]!.Network is not null;
        _dropsFolds = !_needsFolds(_fits[0]!);
        for (int index = 1; index < _fits.Length && !_dropsFolds && !(hasNetwork && Context.IsStopRequested()); index++)
        {
            Make(index, hasNetwork ? Context.WithoutThrowing() : Context);
        }
    }

    private void SideBySide()
    {
        Ranks ranks = Context.Ranks;
        if (_sharing == FitSharing.Networks)
        {
            _whole.Linear.Prepare(Context);
        }

        HoldOutFolds();
        int[] own = [.. Enumerable.Range(0, _fits.Length).Where(index => index % ranks.Count == ranks.Index)];
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(Context.Stop);
        RunContext alone = Context with { Ranks = Ranks.Alone, Stop = stop.Token };
        int taken = 0;
        int Take() => Interlocked.Increment(ref taken);
        using (var team = new ThreadTeam(Context.Threads))
        {
            team.Run(Math.Min(own.Length, RoomForFits()), (_, lane) =>
            {
                for (int next = lane == 0 ? 0 : Take(); next < own.Length; next = Take())
                {
                    MakeOrStopAll(own[next], alone, stop);
                }
            });
        }

        for (int index = 0; ranks.Count > 1 && index < _fits.Length; index++)
        {
            _fits[index] = FitTransfer.Broadcast(_fits[index], index % ranks.Count, _whole.Features, ranks);
        }
    }

    /// <summary>It draws their seeds from the final fit's generator, so that fit must not be running.</summary>
    private void HoldOutFolds() => Array.ConvertAll(_whole.Set.Dataset.TestedFolds, _whole.Without).CopyTo(_inputs, 1);

    private int RoomForFits()
    {
        FrameMatrix features = _whole.Features;
        double copies = _sharing == FitSharing.Networks ? (double)CopiesOfFeatures * sizeof(float) * features.Rows : 0;
        double bytes = (copies + (Covariances * sizeof(double) * features.Width)) * features.Width;
        bytes += StoreOptions.LeastMemory(features.Width);
        return (int)Math.Clamp((features.Store?.Memory ?? 0) / bytes, 1, _fits.Length);
    }

    private void MakeOrStopAll(int index, RunContext context, CancellationTokenSource stop)
    {
        bool isFoldOfNetwork = index > 0 && _sharing == FitSharing.Networks;
        try
        {
            if (!(isFoldOfNetwork && stop.IsCancellationRequested))
            {
                FrameStore.WithoutOtherRanks(() => Make(index, isFoldOfNetwork ? context.WithoutThrowing() : context));
            }

            // Other ranks could not be told.
            if (index == 0 && Context.Ranks.Count == 1 && !_needsFolds(_fits[0]!))
            {
                _dropsFolds = true;
                stop.Cancel();
            }
        }
        catch
        {
            stop.Cancel();
            throw;
        }
    }

    private Fit? Make(int index, RunContext context)
    {
        var log = new PartLog(this, index);
        FitInput? input = _inputs[index] is { } own ? own with { Context = context with { Log = log, Fit = index } } : null;
        bool followsNetwork = index > 0 && (_sharing == FitSharing.Networks || _fits[0]?.Network is not null);
        log.Progress(followsNetwork ? "Training" : Fitting, 0, followsNetwork ? "starting" : $"{index + 1} of {_fits.Length} fits");
        _fits[index] = index == 0 ? _fit(input!) : FoldFit.Try(input, _fit)?.Fit;
        _progress[index] = 1;
        return _fits[index];
    }

    /// <summary>Shows one fit's progress as a part of the whole. Only the final fit has anything else to say.</summary>
    private sealed class PartLog(FitRunner runner, int index) : RunLog
    {
        private RunLog Outer => runner.Context.Log;

        public override void Note(string message) => Tell(index == 0, () => Outer.Note(message));

        public override void Warn(string message) => Tell(index == 0, () => Outer.Warn(message));

        public override void Progress(string stage, double fraction, string detail)
        {
            string prefix = index == 0 || stage == Fitting ? "" : $"without fold {index} of {runner._fits.Length - 1}, ";
            runner._progress[index] = fraction;

            // Whoever stops a training that has been announced must find a network to keep.
            Tell(index == 0 || runner._isTraining || runner._sharing != FitSharing.Networks, () =>
            {
                Outer.Progress(stage, runner._progress.Average(), prefix + detail);
                runner._isTraining |= index == 0 && stage != Fitting;
            });
        }

        private void Tell(bool isHeard, Action tell)
        {
            lock (runner._gate)
            {
                if (isHeard)
                {
                    tell();
                }
            }
        }
    }
}
