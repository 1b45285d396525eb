using DeepCV.Learning.Linear;
using DeepCV.Learning.Methods;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;

namespace DeepCV.Learning.Neural;

/// <summary>Makes a network's objective, given what the network reads and the number of CVs.</summary>
internal delegate Objective ObjectiveFactory(InputView view, int cvs);

/// <summary>
/// Trains a neural method. No one regularisation suits both 10,000 noisy frames and millions of clean ones, so a few
/// get a short trial each, and the best on the held-out pairs goes on to the end.
/// </summary>
internal sealed class NetworkSearch : IDisposable
{
    private const int StepsInTrial = 400;

    private const double Noise = 0.3;

    /// <summary>A view that mixes features must fall this much less short of a perfect score to be chosen.</summary>
    private const double MixingHandicap = 1.05;

    private readonly Problem _problem;
    private readonly ObjectiveFactory _createObjective;
    private readonly int _cvs, _batchSize;
    private readonly List<Trial> _trials = [];
    private readonly Dictionary<InputView, HeldOutRows> _heldOut = [];
    private readonly Checkpoint _checkpoint;

    private NetworkSearch(Problem problem, ObjectiveFactory createObjective)
    {
        TrainingOptions options = problem.Options;
        (_problem, _createObjective) = (problem, createObjective);
        _cvs = Math.Min(Preflight.RequireNonlinearRank(problem), options.Hidden.Count == 0
            ? Tica.LinearCvs(problem)
            : problem.CvsUpTo(options.Hidden[^1], "the network's last layer reads no more. Widen --hidden, or ask for fewer CVs."));
        if (Math.Min(problem.Split.Validation.Count, problem.Split.Train.Count) < 5 * (_cvs + 1))
        {
            throw new InputException($"{problem.Data.Source.First.Path}: {Wording.Count(problem.Data.FrameCount, "frame")}" + (problem.Lag.Rows > 0
                ? $" at --lag {problem.Dataset.DurationOf(problem.Lag)} are too few to hold out a block of time for validation. Use a shorter lag, more data, or --method tica."
                : " are too few to hold some out for validation."));
        }

        int pairs = problem.Split.Train.Count;
        _batchSize = Math.Min(pairs, options.BatchSize ?? Math.Clamp(pairs / 8, 1024, 4096));
        Limits.RequireMemory(
            4.0 * ((2.0 * _batchSize * (problem.Data.Width + options.Hidden.Sum())) + ((12.0 + options.Threads) * WeightCount())),
            "The network", "Use a smaller --hidden or --batch-size, or fewer features.");
        int ranks = problem.Data.Values.Ranks.Count;
        _checkpoint = Math.Min(_batchSize, problem.Split.Validation.Count) >= ranks
            ? new Checkpoint(problem)
            : throw new InputException($"The batches or the held-out pairs are too few to share among {ranks} ranks. Start fewer.");
    }

    /// <summary>For a method whose aim is slowness, so that the held-out VAMP-2 score can choose among trials.</summary>
    public static Fit ForSlowModes(Problem problem, ObjectiveFactory createObjective)
    {
        using var search = new NetworkSearch(problem, createObjective);
        return search.Finish(search.BestTrial([.. InputView.Candidates(problem).SelectMany(search.Recipes)]));
    }

    /// <summary>For a method with another aim: one network on all the features.</summary>
    public static Fit OnAllFeatures(Problem problem, ObjectiveFactory createObjective, Start start = Start.Usual)
    {
        using var search = new NetworkSearch(problem, createObjective);
        return search.Finish(search.Begin(InputView.Whole(problem.Data), problem.Options.InputNoise ?? 0, start));
    }

    public static DenseStack Stack(Problem problem, int[] widths, Start start)
    {
        var stack = DenseStack.Create(widths, start, problem.Random, TorchRuntime.Device(problem.Options.Device), problem.Options.Threads);
        stack.Ranks = problem.Data.Values.Ranks;
        return stack;
    }

    public void Dispose() => _trials.ForEach(trial => trial.Dispose());

    /// <summary>A linear network has no more CVs than inputs.</summary>
    private IEnumerable<(InputView View, double Noise)> Recipes(InputView view) => _problem.Options.Hidden.Count == 0 && view.Width < _cvs ? [] :
        (_problem.Options.InputNoise is { } given ? [given] : view.Width > 2 ? [0, Noise] : new double[1]).Select(noise => (view, noise));

    private Trial Begin(InputView view, double noise, Start start)
    {
        Objective objective = _createObjective(view, _cvs);
        DenseStack stack = Stack(_problem, [view.Width, .. _problem.Options.Hidden, _cvs * objective.OutputsPerCv], start);
        HeldOutRows heldOut = _heldOut[view] = _heldOut.GetValueOrDefault(view) ?? HeldOutRows.Of(view, _problem.Split.Validation, objective.Decoder?.Widths[^1] ?? 1);
        _trials.Add(new Trial(_problem, new Network(objective, view, noise, stack, _problem.Options.LearningRate, _problem.Random), heldOut, _batchSize));
        return _trials[^1];
    }

    private Trial BestTrial(List<(InputView View, double Noise)> recipes)
    {
        _problem.Cancellation.ThrowIfCancellationRequested();
        double Shortfall(double score, bool mixes) => (_cvs + 1 - score) * (mixes ? MixingHandicap : 1);
        Trial Best() => _trials.MinBy(trial => Shortfall(trial.BestScore, trial.Network.View.MixesFeatures))!;
        for (int i = 0; i < recipes.Count && (i == 0 || !_problem.Dataset.IsCancelled()); i++)
        {
            Trial trial = Begin(recipes[i].View, recipes[i].Noise, Start.Steep);
            _checkpoint.Run(trial, () => trial is { Stop: null, Stalls: 0, Steps: < StepsInTrial }, () =>
                Report(trial, 0.5 * (i + Math.Min(1, (double)trial.Steps / StepsInTrial)) / recipes.Count, recipes.Count > 1 ? $"trial {i + 1} of {recipes.Count}, " : ""));

            // A slow motion that is a small difference of large features is plain to TICA, and hard for gradient descent.
            if (i == recipes.Count - 1 && _problem.Data.Width is > 1 and <= Problem.MostBaselineFeatures && !recipes[i].View.MixesFeatures &&
                _problem.Moments.Score(_cvs).Validation is { } tica && Shortfall(tica, mixes: true) < Shortfall(Best().BestScore, mixes: false))
            {
                recipes.AddRange(Recipes(InputView.OfComponents(_problem, LinearVac.Solve(_problem.Moments.Train), InputView.MostWhitened)));
            }
        }

        return Best();
    }

    private Fit Finish(Trial best)
    {
        _checkpoint.Run(best, () => best.Stop is null, () => Report(best, 0.5 + (0.5 * best.Progress), ""));

        // Without a lag there is no VAMP-2 score to record, and the held-out frames stay so for the method's own.
        FrameMatrix outputs = best.Network.BestOutputs();
        Scores scores = SplitMoments.Of(outputs, _problem.Split, CancellationToken.None).Score(_cvs);
        if (best.Stop == StopReason.Converged && _problem.Lag.Rows > 0 && !_problem.HasPlentyOfPairs)
        {
            best.TakeInHeldOutPairs();
            outputs = best.Network.BestOutputs();
        }

        return new Fit(best.Network.BestLayers(), outputs) { Scores = scores, Network = Summarize(best) };
    }

    private double WeightCount()
    {
        int[] widths = [_problem.Data.Width, .. _problem.Options.Hidden, _cvs];
        return widths.Zip(widths.Skip(1), (inputs, outputs) => (inputs + 1.0) * outputs).Sum() is var count and < int.MaxValue / 8
            ? count
            : throw new InputException("The network would have too many weights. Use a smaller --hidden, or fewer features.");
    }

    private void Report(Trial trial, double fraction, string prefix) => _problem.Log.Progress(
        "Training", fraction, $"{prefix}epoch {trial.Epochs:F1}, validation {(_problem.Lag.Rows > 0 ? $"VAMP-2 {trial.BestScore:F4}" : $"loss {Wording.Number(trial.BestLoss)}")}");

    private NetworkTraining Summarize(Trial best)
    {
        StopReason stop = _problem.Dataset.IsCancelled() ? StopReason.Interrupted : best.Stop!.Value;
        if (stop == StopReason.Interrupted)
        {
            _checkpoint.Write();
        }

        string input = best.Network.View.Description;
        _problem.Log.Note($"Network: trained on {input}{(best.Network.Noise > 0 ? $" with input noise {best.Network.Noise}" : "")} for {best.Epochs:F1} epochs" +
            (_trials.Count > 1 ? $"; of {_trials.Count} trials this had the best held-out score." : "."));
        string kept = best.BestStep > 0 ? $"The best weights, from step {best.BestStep:N0}, were kept" : "No step improved the held-out score, so the hidden layers are still random";
        string? warning = stop switch
        {
            StopReason.Interrupted => $"Training was interrupted after {Wording.Count(best.Steps, "step")}. {kept}.",
            StopReason.NumericalFailure => $"Training met a numerical failure at step {best.Steps:N0}: the loss was no longer finite, or the outputs had collapsed. {kept}. Try a lower --learning-rate.",
            _ when best.BestStep == 0 && _problem.Options.Hidden.Count > 0 => $"{kept}. There may be nothing more to learn, or --learning-rate may be too high.",
            StopReason.EpochLimit when best.Stalls == 0 => "The epochs ran out while the held-out score was still improving, so the CVs may be unfinished. Raise --epochs.",
            _ => null,
        };
        if (warning is not null)
        {
            _problem.Log.Warn(warning);
        }

        return new NetworkTraining
        {
            PairsSeen = _trials.Sum(trial => trial.Steps * trial.BatchSize),
            Seconds = _trials.Sum(trial => trial.Seconds),
            Epochs = best.Epochs,
            BatchSize = best.BatchSize,
            InputNoise = best.Network.Noise,
            Input = input,
            Stop = stop,
            Curve = best.Curve,
        };
    }
}
