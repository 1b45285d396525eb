using DeepCV.Learning.Methods;
using DeepCV.Learning.Runtime;

namespace DeepCV.Learning.Neural;

/// <summary>Makes a network's objective, given what the network reads and the number of CVs.</summary>
internal delegate Objective ObjectiveFactory(InputView view, int cvs);

/// <summary>
/// Trains a neural method. No one regularisation suits both 10,000 noisy frames and millions of clean ones, so a few
/// get a short trial each. The better half on the validation pairs goes on for twice as long, until one is left to go on to the end.
/// </summary>
internal sealed class NetworkSearch : IDisposable
{
    private const int StepsInTrial = 60;

    private const double Noise = 0.3;

    /// <summary>So few inputs cannot be learned by heart, and noise would only blur them.</summary>
    private const int MostWithoutNoise = 2;

    /// <summary>Mixed features magnify forces, and training without noise holds up less well. Each must fall this much less short of a perfect score.</summary>
    private const double Handicap = 1.05;

    private readonly Problem _problem;
    private readonly ObjectiveFactory _createObjective;
    private readonly int _cvs,
        _batchSize;
    private readonly bool _startsFromLinear;
    private readonly List<Trial> _trials = [];
    private readonly Dictionary<InputView, HeldOutRows> _heldOut = [];

    private NetworkSearch(Problem problem, ObjectiveFactory createObjective, bool startsFromLinear)
    {
        TrainingOptions options = problem.Options;
        (_problem, _createObjective, _startsFromLinear) = (problem, createObjective, startsFromLinear);
        _cvs = Math.Min(
            Preflight.RequireNonlinearRank(problem),
            options.Hidden.Count == 0
                ? Tica.LinearCvs(problem)
                : problem.CvsUpTo(options.Hidden[^1], "the network's last layer reads no more. Widen --hidden, or ask for fewer CVs.")
        );
        if (Math.Min(problem.Split.Validation.Count, problem.Split.Train.Count) < 5 * (_cvs + 1))
        {
            throw new InputException(
                $"{problem.Data.Source.First.Path}: {Wording.Count(problem.Data.FrameCount, "frame")}"
                    + (
                        problem.Lag.Rows > 0
                            ? $" at --lag {problem.Dataset.DurationOf(problem.Lag)} are too few to hold out a block of time for validation. Use a shorter lag, more data, or --method tica."
                            : " are too few to hold some out for validation."
                    )
            )
            {
                IsForLackOfData = true,
            };
        }

        if (!problem.Split.Train.HasWeight || !problem.Split.Validation.HasWeight)
        {
            throw new InputException(
                $"{problem.Data.Source.First.Path}: the bias leaves all weight on one short stretch, so a network has none to "
                    + "validate on. Check the temperature and the bias's unit, or leave that stretch out with --begin."
            )
            {
                IsForLackOfData = true,
            };
        }

        int pairs = problem.Split.Train.Count;
        _batchSize = Math.Min(pairs, options.BatchSize ?? Math.Clamp(pairs / (startsFromLinear ? 16 : 8), 1024, 4096));
        Limits.RequireMemory(
            4.0 * ((2.0 * _batchSize * (problem.Data.Width + options.Hidden.Sum())) + ((12.0 + options.Threads) * WeightCount())),
            "The network",
            "Use a smaller --hidden or --batch-size, or fewer features."
        );
        int ranks = problem.Data.Values.Ranks.Count;
        if (Math.Min(_batchSize, problem.Split.Validation.Count) < ranks)
        {
            throw new InputException($"The batches or the held-out pairs are too few to share among {ranks} ranks. Start fewer.")
            {
                IsForLackOfData = true,
            };
        }
    }

    /// <summary>For a method whose aim is slowness, so that the VAMP-2 score can choose among trials. Each starts from regularised TICA.</summary>
    public static Fit ForSlowModes(Problem problem, ObjectiveFactory createObjective)
    {
        using var search = new NetworkSearch(problem, createObjective, startsFromLinear: true);
        return search.Finish(search.BestTrial()) with { SetAside = problem.Linear.SetAside };
    }

    /// <summary>For a method with another aim: one network on all the features.</summary>
    public static Fit OnAllFeatures(Problem problem, ObjectiveFactory createObjective, WeightInit start = WeightInit.Usual)
    {
        using var search = new NetworkSearch(problem, createObjective, startsFromLinear: false);
        return search.Finish(search.Begin(InputView.Whole(problem), problem.Options.InputNoise ?? 0, start));
    }

    public static DenseStack Stack(Problem problem, int[] widths, WeightInit start)
    {
        var stack = DenseStack.Create(widths, start, problem.Random, TorchRuntime.Device(problem.Options.Device), problem.Options.Threads);
        stack.Ranks = problem.Data.Values.Ranks;
        return stack;
    }

    public void Dispose() => _trials.ForEach(trial => trial.Dispose());

    /// <summary>A linear network has no more CVs than inputs. Input noise acts as a ridge of its variance, so it follows the linear answer's.</summary>
    private IEnumerable<Trial> BeginTrials(InputView view)
    {
        double noise = Math.Clamp(Math.Round(Math.Sqrt(_problem.Linear.Ridge), 1), Noise, 1);
        double[] noises =
            _problem.Options.Hidden.Count == 0 && view.Width < _cvs ? []
            : _problem.Options.InputNoise is { } given ? [given]
            : view.Width > MostWithoutNoise ? [0, view.MixesFeatures ? Noise : noise]
            : [0];
        return noises.Select(own => Begin(view, own, WeightInit.Steep, view.LinearStart(_problem, _cvs)));
    }

    private Trial Begin(InputView view, double noise, WeightInit start, Models.AffineLayer? linear = null)
    {
        Objective objective = _createObjective(view, _cvs);
        DenseStack stack = Stack(_problem, [view.Width, .. _problem.Options.Hidden, _cvs * objective.OutputsPerCv], start);
        if (linear is not null)
        {
            stack.StartFrom(linear);
        }

        HeldOutRows heldOut = _heldOut[view] = _heldOut.GetValueOrDefault(view)
            ?? HeldOutRows.Of(view, _problem.Split.Validation, objective.Decoder?.Widths[^1] ?? 1);
        _trials.Add(
            new Trial(
                _problem,
                new Network(objective, view, noise, stack, _problem.Options.LearningRate, _problem.Random),
                heldOut,
                _batchSize
            )
        );
        return _trials[^1];
    }

    private Trial BestTrial()
    {
        InputView whole = InputView.Crossed(_problem);
        List<Trial> left = [.. whole.Reductions(_problem).Prepend(whole).SelectMany(BeginTrials)];
        _problem.Cancellation.ThrowIfCancellationRequested();
        for (int steps = StepsInTrial; left.Count > 1; steps *= 2)
        {
            foreach ((int index, Trial trial) in left.Index().TakeWhile(_ => !_problem.Dataset.IsCancelled()))
            {
                double done = 0.5 * (1 - ((2 - ((double)index / left.Count)) * StepsInTrial / steps / 2));
                Run(
                    trial,
                    () => trial is { Stop: null, Stalls: 0 } && trial.Steps < steps,
                    () => Report(trial, done, $"trial {_trials.IndexOf(trial) + 1} of {_trials.Count}, ")
                );
            }

            left = [.. left.OrderBy(Shortfall).Take((left.Count + 1) / 2)];
        }

        return left[0];
    }

    private double Shortfall(Trial trial)
    {
        InputView view = trial.Network.View;
        bool declinesNoise = trial.Network.Noise == 0 && view.Width > MostWithoutNoise;
        return (_cvs + 1 - trial.BestScore) * (view.MixesFeatures ? Handicap : 1) * (declinesNoise ? Handicap : 1);
    }

    private void Run(Trial trial, Func<bool> goesOn, Action afterRound) =>
        (_problem.Checkpoint ?? new Checkpoint(_problem, null)).Run(trial, goesOn, afterRound);

    private Fit Finish(Trial best)
    {
        Run(best, () => best.Stop is null, () => Report(best, 0.5 + (0.5 * best.Progress), ""));
        _problem.Checkpoint?.EndSearch();
        if (best.Stop == StopReason.Converged && _problem.Lag.Rows > 0 && !_problem.Dataset.HasPlentyOfFrames)
        {
            best.TakeInValidationPairs();
        }

        return new Fit(best.Network.BestLayers(), best.Network.BestOutputs()) { Network = Summarize(best) };
    }

    private double WeightCount()
    {
        int[] widths = [_problem.Data.Width, .. _problem.Options.Hidden, _cvs];
        return widths.Zip(widths.Skip(1), (inputs, outputs) => (inputs + 1.0) * outputs).Sum() is var count and < int.MaxValue / 8
            ? count
            : throw new InputException("The network would have too many weights. Use a smaller --hidden, or fewer features.");
    }

    private void Report(Trial trial, double fraction, string prefix) =>
        _problem.Log.Progress(
            "Training",
            fraction,
            $"{prefix}epoch {trial.Epochs:F1}, validation {(_problem.Lag.Rows > 0 ? $"VAMP-2 {trial.BestScore:F4}" : $"loss {Wording.Number(trial.BestLoss)}")}"
        );

    private NetworkTraining Summarize(Trial best)
    {
        StopReason stop = _problem.Dataset.IsCancelled() ? StopReason.Interrupted : best.Stop!.Value;
        string input = best.Network.View.Description;
        _problem.Log.Note(
            $"Network: trained on {input}{(best.Network.Noise > 0 ? $" with input noise {best.Network.Noise}" : "")} for {best.Epochs:F1} epochs"
                + (_trials.Count > 1 ? $"; of {_trials.Count} trials this had the best validation score." : ".")
        );
        string kept =
            best.BestStep > 0
                ? $"The best weights, from step {best.BestStep:N0}, were kept"
                : "No step improved the validation score, so the first weights were kept";
        string? warning = stop switch
        {
            StopReason.Interrupted => $"Training was interrupted after {Wording.Count(best.Steps, "step")}. {kept}.",
            StopReason.NumericalFailure =>
                $"Training met a numerical failure at step {best.Steps:N0}: the loss was no longer finite, or the outputs had collapsed. {kept}. Try a lower --learning-rate.",
            _ when best.BestStep == 0 && _problem.Options.Hidden.Count > 0 && !_startsFromLinear =>
                $"{kept}. There may be nothing more to learn, or --learning-rate may be too high.",
            StopReason.EpochLimit when best.Stalls == 0 && best.BestStep > 0 =>
                "The epochs ran out while the validation score was still improving, so the CVs may be unfinished. Raise --epochs.",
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
