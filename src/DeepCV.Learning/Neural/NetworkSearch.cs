using DeepCV.Features;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Methods;
using DeepCV.Learning.Runtime;

namespace DeepCV.Learning.Neural;

/// <summary>
/// Trains a neural method. No one regularisation suits both 10,000 noisy frames and millions of clean ones, so a few
/// get a short trial each, and the best on the held-out pairs goes on to the end.
/// </summary>
internal static class NetworkSearch
{
    private const int MostHeldOutPairs = 200_000, StepsInTrial = 400;

    /// <summary>With more training pairs than this, the held-out ones would add nothing.</summary>
    private const int PlentyOfPairs = 1_000_000;

    private const double Noise = 0.3;

    /// <summary>A view that mixes features must fall this much less short of a perfect score to be chosen.</summary>
    private const double MixingHandicap = 1.05;

    public static Fit Fit(Problem problem, IObjective objective)
    {
        TrainingOptions options = problem.Options;
        Check(problem);
        TicaBaseline? baseline = Tica.BaselineIfCheap(problem);
        int pairs = problem.Split.Train.Length;
        int batchSize = Math.Min(pairs, options.BatchSize ?? Math.Clamp(pairs / 8, 1024, 4096));
        Limits.RequireMemory(
            4.0 * ((2.0 * batchSize * (problem.Data.Features.Count + options.Hidden.Sum())) + ((12.0 + options.Threads) * WeightCount(problem))),
            "The network", "Use a smaller --hidden or --batch-size, or fewer features.");
        var heldOut = PairBatch.Of(LaggedPairs.Thin(problem.Split.Validation, MostHeldOutPairs));
        List<(InputView View, double Noise)> recipes = [.. InputView.Candidates(problem).SelectMany(view => NoiseLevels(problem, view).Select(noise => (view, noise)))];
        problem.Cancellation.ThrowIfCancellationRequested();

        // libtorch only computes the loss here, and its idle threads would spin on the cores that the stack needs.
        using var threads = new TorchThreads(1);
        List<Trial> trials = [];
        try
        {
            foreach ((InputView view, double noise) in recipes.TakeWhile(_ => trials.Count == 0 || !problem.Cancellation.IsCancellationRequested))
            {
                DenseStack stack = DenseStack.Create([view.Width, .. options.Hidden, options.Cvs], problem.Random, TorchRuntime.Device(options.Device), options.Threads);
                var trial = new Trial(problem, new Network(objective, view, noise, stack, options.LearningRate, problem.Random), heldOut, batchSize);
                trials.Add(trial);
                while (recipes.Count > 1 && trial is { Stop: null, Stalls: 0, Steps: < StepsInTrial })
                {
                    trial.RunRound();
                    Report(problem, trial, 0.5 * (trials.Count - 1 + Math.Min(1, (double)trial.Steps / StepsInTrial)) / recipes.Count, $"trial {trials.Count} of {recipes.Count}, ");
                }
            }

            Trial best = trials.MinBy(trial => (options.Cvs + 1 - trial.BestScore) * (trial.Network.View.MixesFeatures ? MixingHandicap : 1))!;
            while (best.Stop is null)
            {
                best.RunRound();
                Report(problem, best, recipes.Count > 1 ? 0.5 + (0.5 * best.Progress) : best.Progress, "");
            }

            FrameMatrix outputs = best.Network.BestOutputs();
            Scores? scores = null;
            if (best.Stop == StopReason.Converged && pairs < PlentyOfPairs)
            {
                scores = SplitMoments.Of(outputs, problem.Split, CancellationToken.None).Score(options.Cvs);
                best.TakeInHeldOutPairs();
                outputs = best.Network.BestOutputs();
            }

            return new Fit(best.Network.BestLayers(), outputs) { Scores = scores, Baseline = baseline, Network = Summarize(problem, best, trials) };
        }
        finally
        {
            trials.ForEach(trial => trial.Dispose());
        }
    }

    private static double[] NoiseLevels(Problem problem, InputView view) => problem.Options.InputNoise is { } given ? [given] : view.Width > 2 ? [0, Noise] : [0];

    private static double WeightCount(Problem problem)
    {
        int[] widths = [problem.Data.Features.Count, .. problem.Options.Hidden, problem.Options.Cvs];
        return widths.Zip(widths.Skip(1), (inputs, outputs) => (inputs + 1.0) * outputs).Sum() is var count and < int.MaxValue / 8
            ? count
            : throw new InputException("The network would have too many weights. Use a smaller --hidden, or fewer features.");
    }

    private static void Check(Problem problem)
    {
        TrainingOptions options = problem.Options;
        Preflight.RequireNonlinearRank(problem.Data, options.Cvs);
        int lastWidth = options.Hidden.Count > 0 ? options.Hidden[^1] : problem.Tica.Rank;
        if (options.Cvs > lastWidth)
        {
            throw new InputException($"--cvs {options.Cvs} is more than the rank of {lastWidth} that the network's last layer reads. Widen --hidden, or ask for fewer CVs.");
        }

        int needed = 5 * (options.Cvs + 1);
        if (problem.Split.Validation.Length < needed || problem.Split.Train.Length < needed)
        {
            throw new InputException($"{problem.Data.Source.First.Path}: {Wording.Count(problem.Data.FrameCount, "frame")} at --lag {options.Lag} are too few to hold out " +
                "a block of time for validation. Use a shorter lag, more data, or --method tica.");
        }
    }

    private static void Report(Problem problem, Trial trial, double fraction, string prefix) =>
        problem.Log.Progress("Training", fraction, $"{prefix}epoch {trial.Epochs:F1}, validation VAMP-2 {trial.BestScore:F4}");

    private static NetworkTraining Summarize(Problem problem, Trial best, List<Trial> trials)
    {
        StopReason stop = problem.Cancellation.IsCancellationRequested ? StopReason.Interrupted : best.Stop!.Value;
        string input = best.Network.View.Description;
        problem.Log.Note($"Network: trained on {input}{(best.Network.Noise > 0 ? $" with input noise {best.Network.Noise}" : "")} for {best.Epochs:F1} epochs" +
            (trials.Count > 1 ? $"; of {trials.Count} trials this had the best held-out score." : "."));
        string kept = best.BestStep > 0 ? $"The best weights, from step {best.BestStep:N0}, were kept" : "No step improved the held-out score, so the hidden layers are still random";
        string? warning = stop switch
        {
            StopReason.Interrupted => $"Training was interrupted after {Wording.Count(best.Steps, "step")}. {kept}.",
            StopReason.NumericalFailure => $"Training met a numerical failure at step {best.Steps:N0}: the loss was no longer finite, or the outputs had collapsed. {kept}. Try a lower --learning-rate.",
            _ when best.BestStep == 0 => $"{kept}. There may be nothing slow to learn, or --learning-rate may be too high.",
            StopReason.EpochLimit when best.Stalls == 0 => "The epochs ran out while the held-out score was still rising, so the timescales may be too short. Raise --epochs.",
            _ => null,
        };
        if (warning is not null)
        {
            problem.Log.Warn(warning);
        }

        return new NetworkTraining
        {
            PairsSeen = trials.Sum(trial => trial.Steps * trial.BatchSize),
            Seconds = trials.Sum(trial => trial.Seconds),
            Epochs = best.Epochs,
            BatchSize = best.BatchSize,
            InputNoise = best.Network.Noise,
            Input = input,
            Stop = stop,
        };
    }
}
