using DeepCV.Features;
using DeepCV.Learning.Methods;
using DeepCV.Learning.Runtime;
using DeepCV.Models;

namespace DeepCV.Learning;

/// <summary>Learns CVs. A method supplies functions of the features; one linear VAC then orders, scales and scores them.</summary>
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
        Lag lag = options.Lag is { } given ? dataset.LagOf(given) : dataset.Pilot.ChooseLag();
        dataset.Log.Note($"Lag: {Wording.Count(lag.Frames, "frame")}{(data.Source.HasClock ? $", {Wording.Number(lag.Time, 7)} ps" : "")}.");
        var problem = new Problem(dataset, lag, options.Cvs ?? dataset.Pilot.ChooseCvs(lag), dataset.HoldOut(lag));

        TicaBaseline? baseline = Tica.BaselineIfCheap(problem, isNeeded: method.Name == "tica");
        Estimate estimate = Estimate.Of(method.Fit(problem), problem);
        Verdicts.OnTraining(estimate, problem, baseline).ForEach(dataset.Log.Warn);
        CvModel model = problem.ModelOf(method.Name, estimate.Layers, estimate.Cvs, [.. estimate.Modes.Select(mode => mode.Eigenvalue)], estimate.Network);
        return new TrainingResult(model, problem, estimate, baseline);
    }
}
