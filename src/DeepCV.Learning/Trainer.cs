using DeepCV.Features;
using DeepCV.Learning.Methods;
using DeepCV.Learning.Runtime;
using DeepCV.Models;

namespace DeepCV.Learning;

/// <summary>Learns CVs. A method supplies functions of the features; where it has a lag, one linear VAC then orders, scales and scores them.</summary>
public static class Trainer
{
    /// <summary>The names that <see cref="TrainingOptions.Method"/> takes.</summary>
    public static IReadOnlyCollection<string> Methods => [.. Method.All.SelectMany(method => method.Names)];

    /// <summary>Trains a model.</summary>
    /// <param name="data">The features of every frame.</param>
    /// <param name="options">The method and its settings.</param>
    /// <param name="log">Receives notes, progress, and as warnings the verdicts on the result.</param>
    /// <param name="cancellation">Once a network is training, this returns its best weights so far, marked as interrupted. Before that it throws.</param>
    /// <exception cref="InputException">The settings do not fit the data.</exception>
    /// <exception cref="PlatformNotSupportedException">libtorch cannot be loaded on this system.</exception>
    public static TrainingResult Train(FeatureData data, TrainingOptions options, RunLog? log = null, CancellationToken cancellation = default)
    {
        options.Validate();
        using TorchThreads threads = TorchRuntime.Enter(options.Threads, options.Device);
        var dataset = new Dataset(data, options, log ?? new RunLog(), cancellation);
        Method method = Method.Named(options.Method);
        if (options.Lag is not null && (method.Traits & (Traits.NoLag | Traits.OneFrame)) != 0)
        {
            dataset.Log.Note($"--method {method.Name} needs no --lag, so it is not used.");
        }

        return method.Traits.HasFlag(Traits.NoLag) ? TrainWithoutLag(method, dataset) : TrainSlowModes(method, dataset);
    }

    private static TrainingResult TrainWithoutLag(Method method, Dataset dataset)
    {
        const int UsualCvs = 2;
        States? states = method.Traits.HasFlag(Traits.Classifier) ? States.Of(dataset.Data, dataset.Options, dataset.Cancellation) : null;
        var problem = new Problem(dataset, default, dataset.Options.Cvs ?? states?.Count - 1 ?? UsualCvs, states?.HoldOut() ?? new bool[dataset.Data.FrameCount]) { States = states };
        Fit fit = method.Fit(problem);
        Verdicts.OnUnusedBias(dataset.Data).Concat(Verdicts.OnStates(fit.Classification)).ToList().ForEach(dataset.Log.Warn);
        return new TrainingResult(problem.ModelOf(method.Name, fit.Layers, fit.Outputs, fit.Eigenvalues, fit.Network), problem, fit.Outputs) { Network = fit.Network, Classification = fit.Classification };
    }

    private static TrainingResult TrainSlowModes(Method method, Dataset dataset)
    {
        (FeatureData data, TrainingOptions options) = (dataset.Data, dataset.Options);
        Lag lag = method.Traits.HasFlag(Traits.OneFrame) ? dataset.LagOf(1) : options.Lag is { } given ? dataset.LagOf(given) : dataset.Pilot.ChooseLag();
        dataset.Log.Note($"Lag: {Wording.Count(lag.Frames, "frame")}{(data.Source.HasClock ? $", {Wording.Number(lag.Time, 7)} ps" : "")}.");
        var problem = new Problem(dataset, lag, options.Cvs ?? dataset.Pilot.ChooseCvs(lag), dataset.HoldOut(lag));

        TicaBaseline? baseline = Tica.BaselineIfCheap(problem, isNeeded: method.Name is "tica" or "sfa");
        Estimate estimate = Estimate.Of(method.Fit(problem), problem);
        Verdicts.OnTraining(estimate, problem, baseline).ForEach(dataset.Log.Warn);
        CvModel model = problem.ModelOf(method.Name, estimate.Layers, estimate.Cvs, [.. estimate.Modes.Select(mode => mode.Eigenvalue)], estimate.Network);
        return new TrainingResult(model, problem, estimate.Cvs) { Modes = estimate.Modes, Vamp2 = estimate.Vamp2, Network = estimate.Network, Tica = baseline };
    }
}
