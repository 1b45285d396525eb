using DeepCV.Features;
using DeepCV.Learning.Data;
using DeepCV.Learning.Diagnostics;
using DeepCV.Learning.Methods;
using DeepCV.Learning.Neural;
using DeepCV.Learning.Runtime;
using DeepCV.Models;

namespace DeepCV.Learning;

/// <summary>Learns CVs. A method supplies functions of the features; where it has a lag, one linear VAC then orders and scales them. The same fit without each fold of the frames tells how good they are.</summary>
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
    public static TrainingResult Train(
        FeatureData data,
        TrainingOptions options,
        RunLog? log = null,
        CancellationToken cancellation = default
    )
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
        int cvs = dataset.Options.Cvs ?? states?.Count - 1 ?? UsualCvs;
        Folds? folds = states is null ? null : Folds.OfStates(dataset.Data.Runs, states.OfFrame);
        Problem problem = WithCheckpoint(method, new Problem(dataset, default, cvs, folds) { States = states });
        CrossFit fits = states is null ? new CrossFit(method.Fit(problem), []) : CrossFit.Run(problem, method.Fit);
        Fit fit = fits.Final;
        Classification? classification = states is null ? null : Classification.Of(fits, states);
        Verdict verdict = Verdict.WithoutLag(problem, classification);
        verdict.Tell(dataset.Log);
        return new TrainingResult(problem.ModelOf(method.Name, fit.Layers, fit.Outputs, fit.Eigenvalues, fit.Network), problem, fit.Outputs)
        {
            Network = fit.Network,
            Classification = classification,
            Verdict = verdict,
        };
    }

    private static TrainingResult TrainSlowModes(Method method, Dataset dataset)
    {
        (FeatureData data, TrainingOptions options) = (dataset.Data, dataset.Options);
        Lag lag =
            method.Traits.HasFlag(Traits.OneFrame) ? dataset.LagOf(1)
            : options.Lag is { } given ? dataset.LagOf(given)
            : dataset.Pilot.ChooseLag();
        dataset.Log.Note(
            $"Lag: {Wording.Count(lag.Frames, "frame")}{(data.Source.HasClock ? $", {Wording.Number(lag.Time, 7)} ps" : "")}."
        );
        bool isTica = method.Name is "tica" or "sfa";
        Problem problem = WithCheckpoint(method, new Problem(dataset, lag, options.Cvs ?? dataset.Pilot.ChooseCvs(lag, isTica)));
        problem.WarnOfShortRuns();

        TicaBaseline? baseline = isTica ? null : BaselineIfCheap(problem);
        Estimate estimate = Estimate.Of(method, problem);
        Fit fit = estimate.Fit;
        Verdict verdict = Verdict.On(estimate, problem);
        verdict.Tell(dataset.Log);
        return new TrainingResult(problem.ModelOf(method.Name, fit.Layers, fit.Outputs, fit.Eigenvalues, fit.Network), problem, fit.Outputs)
        {
            Modes = estimate.Modes,
            Vamp2 = estimate.Vamp2,
            Network = fit.Network,
            Tica = isTica ? AsBaseline(estimate, lag) : baseline,
            Verdict = verdict,
        };
    }

    private static Problem WithCheckpoint(Method method, Problem problem) =>
        method.Traits.HasFlag(Traits.Network) ? problem with { Checkpoint = new Checkpoint(problem, problem.Options.Checkpoint) } : problem;

    /// <summary>Null where TICA would cost more than the method that it stands beside.</summary>
    private static TicaBaseline? BaselineIfCheap(Problem problem)
    {
        if (problem.Data.Width > Problem.MostBaselineFeatures)
        {
            problem.Log.Note(
                $"With over {Problem.MostBaselineFeatures:N0} features, TICA is not run for comparison. Use --method tica for it."
            );
            return null;
        }

        Problem own = problem with { AcceptsFewerCvs = true, Random = Seeds.Generator(0) };
        return AsBaseline(Estimate.Of(Method.Named("tica"), own), problem.Lag);
    }

    private static TicaBaseline AsBaseline(Estimate tica, Lag lag) =>
        new()
        {
            Eigenvalues = tica.Fit.Eigenvalues,
            Timescales = Array.ConvertAll(tica.Fit.Eigenvalues, eigenvalue => TrainingRecord.Timescale(eigenvalue, lag.Time)),
            HeldOutTimescales = Array.ConvertAll(tica.HeldOut?.Autocorrelations ?? [], value => TrainingRecord.Timescale(value, lag.Time)),
            Vamp2 = tica.Vamp2,
        };
}
