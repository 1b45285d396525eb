using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Kernels;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning.Neural;

/// <summary>Sets up the networks of one fit, runs them in rounds, and turns the chosen one into a <see cref="Fit"/>.</summary>
internal sealed class NetworkTrainer : IDisposable
{
    /// <summary>The share of the progress bar that comes before the last trial.</summary>
    private const double ShareOfSearch = 0.5;

    private readonly FitInput _input;
    private readonly bool _startsFromLinear;
    private readonly Schedule _schedule;
    private readonly List<Trial> _trials = [];
    private readonly Dictionary<InputView, ValidationBatch> _validationOfView = [];

    /// <param name="input">With <see cref="NetworkOptions"/>.</param>
    /// <param name="pace">The method's, whose rate the user may replace.</param>
    /// <param name="strata">See <see cref="InnerValidation.Rows"/>.</param>
    /// <param name="mostPairs">For a loss that prepares something costly for each.</param>
    public NetworkTrainer(FitInput input, Pace pace, FrameMatrix? strata = null, int mostPairs = int.MaxValue)
    {
        _input = input;
        _startsFromLinear = pace.StartsFromLinear;
        Options = input.Options.Get<NetworkOptions>();
        Pace = pace with { LearningRate = Options.LearningRate ?? pace.LearningRate };
        Pairs = input.Set.Pairs.Thin(mostPairs);
        Split = ValidationSplit.Of(Pairs, InnerValidation.Rows(input, strata));
        Cvs = NetworkChecks.CvCount(input, Split);
        NetworkChecks.RequireEnoughPairs(input.Set, Split, Cvs);

        int pairs = Split.Train.Count;
        int usualBatch = Math.Clamp(pairs / pace.Batches, pace.SmallestBatch, pace.LargestBatch);
        int batchSize = Math.Min(pairs, Options.BatchSize ?? usualBatch);
        NetworkChecks.RequireRoom(input, Split, Cvs, batchSize);

        bool endsEarly = !input.Set.Lag.IsNone || input.Set.Dataset.HasPlentyOfFrames;
        _schedule = new Schedule(Split.Train, batchSize, Options.Epochs, Pace, endsEarly) { HoldsSingleFrames = input.Set.Lag.IsNone };
    }

    public NetworkOptions Options { get; }

    public Pace Pace { get; }

    public int Cvs { get; }

    /// <summary>All that it reads, on both sides of the split.</summary>
    public PairList Pairs { get; }

    public ValidationSplit Split { get; }

    private RunContext Context => _input.Context;

    /// <summary>Trains one network on all the features, for a method whose aim need not be slowness.</summary>
    /// <param name="input">With <see cref="NetworkOptions"/>.</param>
    /// <param name="createObjective">From what the network reads and the number of CVs.</param>
    /// <param name="start">How the weights begin.</param>
    /// <param name="strata">See <see cref="InnerValidation.Rows"/>.</param>
    public static Fit Train(FitInput input, Func<InputView, int, Objective> createObjective, WeightInit start, FrameMatrix? strata = null)
    {
        using var trainer = new NetworkTrainer(input, Pace.FromRandom, strata);
        InputView view = InputView.OfAllFeatures(input, removed: []);
        Objective objective = createObjective(view, trainer.Cvs);
        return trainer.Finish(trainer.Begin(objective, view, trainer.Options.InputNoise ?? 0, start));
    }

    public static DenseStack CreateStack(FitInput input, int[] widths, WeightInit start)
    {
        RunContext context = input.Context;
        DenseStack stack = context.IsEager
            ? new EagerStack(widths, start, input.Random, TorchRuntime.Device(context.Device, context.PlaceOnMachine))
            : new FusedStack(widths, start, input.Random, Kernel.Widest, context.Threads);
        stack.Ranks = context.Ranks;
        return stack;
    }

    public Trial Begin(Objective objective, InputView view, double noise, WeightInit start, AffineLayer? linear = null)
    {
        DenseStack stack = CreateStack(_input, [view.Width, .. Options.Hidden, Cvs * objective.OutputsPerCv], start);
        if (linear is not null)
        {
            stack.StartFrom(linear);
        }

        if (!_validationOfView.TryGetValue(view, out ValidationBatch? validation))
        {
            _validationOfView[view] = validation = ValidationBatch.Of(view, Split.Validation, objective, _schedule.HoldsSingleFrames);
        }

        var network = new Network(objective, view, noise, stack, Pace, _input.Random);
        _trials.Add(new Trial(network, _schedule, validation, _input.Random.Next(), Context));
        return _trials[^1];
    }

    /// <summary>Runs a trial up to so many steps, or until it first stalls.</summary>
    public void RunTrial(Trial trial, int steps, double shareSearched, string name) =>
        Run(
            trial,
            () => trial is { Stop: null, Stalls: 0 } && trial.Steps < steps,
            () => Report(trial, ShareOfSearch * shareSearched, name)
        );

    public Fit Finish(Trial best)
    {
        Run(best, () => best.Stop is null, () => Report(best, double.Lerp(ShareOfSearch, 1, best.Progress), ""));
        Context.Checkpoint?.Of(Context.Fit).EndSearch(Context);
        TrainingSet set = _input.Set;
        if (best.Stop == StopReason.Converged && !set.Lag.IsNone && !set.Dataset.HasPlentyOfFrames)
        {
            best.FineTuneOn(Pairs);
        }

        Network network = best.Network;
        return network.Objective.Complete(
            new Fit(network.BestLayers(), network.BestOutputs()) { Decoder = network.BestDecoder(), Network = Summarize(best) }
        );
    }

    public void Dispose() => _trials.ForEach(trial => trial.Dispose());

    private void Run(Trial trial, Func<bool> goesOn, Action afterRound)
    {
        if (Context.Checkpoint is { } checkpoint)
        {
            checkpoint.Of(Context.Fit).Run(trial, Context, goesOn, afterRound);
            return;
        }

        while (goesOn())
        {
            trial.RunRound();
            afterRound();
        }
    }

    private void Report(Trial trial, double fraction, string prefix)
    {
        string score = _input.Set.Lag.IsNone ? $"loss {Wording.Number(trial.BestLoss)}" : $"VAMP-2 {trial.BestScore:F4}";
        Context.Log.Progress("Training", fraction, $"{prefix}epoch {trial.Epochs:F1}, validation {score}");
    }

    private NetworkTraining Summarize(Trial best)
    {
        StopReason stop = Context.IsStopRequested() ? StopReason.Interrupted : best.Stop!.Value;
        string input = best.Network.View.Description;
        string noise = best.Network.Noise > 0 ? $" with input noise {best.Network.Noise}" : "";
        string choice = _trials.Count > 1 ? $"; of {_trials.Count} trials this had the best validation score." : ".";
        Context.Log.Note($"Network: trained on {input}{noise} for {best.Epochs:F1} epochs{choice}");
        if (Warning(best, stop) is { } warning)
        {
            Context.Log.Warn(warning);
        }

        return new NetworkTraining
        {
            PairsSeen = _trials.Sum(trial => trial.Steps * _schedule.BatchSize),
            Seconds = _trials.Sum(trial => trial.Seconds),
            Epochs = best.Epochs,
            BatchSize = _schedule.BatchSize,
            LearningRate = Pace.LearningRate,
            InputNoise = best.Network.Noise,
            Input = input,
            Stop = stop,
            Curve = best.Curve,
        };
    }

    private string? Warning(Trial best, StopReason stop)
    {
        bool hasImproved = best.BestStep > 0;
        string kept = hasImproved
            ? $"The best weights, from step {best.BestStep:N0}, were kept"
            : "No step improved the validation score, so the first weights were kept";
        return stop switch
        {
            StopReason.Interrupted => $"Training was interrupted after {Wording.Count(best.Steps, "step")}. {kept}.",
            StopReason.NumericalFailure => $"Training met a numerical failure at step {best.Steps:N0}: the loss was no longer finite, "
                + $"or the outputs had collapsed. {kept}. Try a lower `LearningRate`.",
            _ when !hasImproved && Options.Hidden.Count > 0 && !_startsFromLinear =>
                $"{kept}. There may be nothing more to learn, or `LearningRate` may be too high.",
            StopReason.EpochLimit when hasImproved && best.Stalls == 0 =>
                "The epochs ran out while the validation score was still improving, so the CVs may be unfinished. Raise `Epochs`.",
            _ => null,
        };
    }
}
