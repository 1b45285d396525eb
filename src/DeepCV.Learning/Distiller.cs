using DeepCV.Features;
using DeepCV.Features.Kinds;
using DeepCV.Learning.Data;
using DeepCV.Learning.Diagnostics;
using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Methods;
using DeepCV.Learning.Neural;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
using DeepCV.Storage;
using DeepCV.Trajectories;

namespace DeepCV.Learning;

/// <summary>How to fit a small network to existing CVs.</summary>
public sealed record DistillationOptions
{
    /// <summary>
    /// Fits each CV's log-odds of its high state in place of the CV. That orders frames the same way, but keeps a slope within
    /// the states, where a slow mode is flat and a bias along it would exert no force.
    /// </summary>
    public bool ForBiasing { get; init; }

    /// <summary>The widths of the hidden layers. By default 16,16; for biasing, one layer of 24, which depends less on the seed than a smaller one.</summary>
    public IReadOnlyList<int>? Hidden { get; init; }

    /// <summary>The optimiser's settings. Its method, lag, CVs and hidden layers are not used.</summary>
    public TrainingOptions Training { get; init; } = new();
}

/// <summary>A small network, and how closely it follows what it was fitted to.</summary>
public sealed record DistillationResult
{
    internal DistillationResult() { }

    /// <summary>The network.</summary>
    public required CvModel Model { get; init; }

    /// <summary>For each CV, the share of the original's variance that it explains on held-out frames. For biasing, that is through the logistic function.</summary>
    public required IReadOnlyList<double> Fidelity { get; init; }

    /// <summary>How the optimisation went.</summary>
    public required NetworkTraining Network { get; init; }
}

/// <summary>Fits a small network to any model, so that every engine can hold it and run it cheaply.</summary>
public static class Distiller
{
    private const double LowFidelity = 0.95,
        LowFidelityForBiasing = 0.8,
        NoiseForBiasing = 0.5;

    /// <summary>The model's own features. For biasing a peptide, the backbone torsions are added, since distances cannot tell mirror images apart.</summary>
    public static FeatureSet FeaturesFor(CvModel model, TrajectorySet trajectories, bool forBiasing, RunLog? log = null)
    {
        log ??= new RunLog();
        FeatureSet features = model.Features.FindIn(trajectories, new RunLog());
        if (!forBiasing || trajectories.First.Table is not null || features.Groups.Any(group => group is Torsions))
        {
            return features;
        }

        if (BackboneAngles.AreIn(trajectories))
        {
            return features.With(trajectories, ["torsions:phi,psi"], log);
        }

        log.Warn(
            "The features hold no torsions, and CVs of distances alone were unreliable to bias. For a peptide give --top, and otherwise add torsions with --features."
        );
        return features;
    }

    /// <summary>Fits a network on the data's features to the model's CVs in the same frames.</summary>
    /// <exception cref="InputException">The settings or the model do not fit the data.</exception>
    /// <exception cref="PlatformNotSupportedException">libtorch cannot be loaded on this system.</exception>
    public static DistillationResult Distill(
        CvModel model,
        FeatureData data,
        DistillationOptions? options = null,
        RunLog? log = null,
        CancellationToken cancellation = default
    )
    {
        FeatureData cvs = FeatureData.Compute(data.Source, model, log, cancellation);
        return Distill(cvs.Values, cvs.Origin, data, options ?? new DistillationOptions(), log ?? new RunLog(), cancellation);
    }

    /// <summary>Fits a network on the data's features to the frames' places on a map, which makes the map differentiable.</summary>
    /// <exception cref="InputException">The settings or the map do not fit the data.</exception>
    /// <exception cref="PlatformNotSupportedException">libtorch cannot be loaded on this system.</exception>
    public static DistillationResult Distill(
        Embedding map,
        FeatureData data,
        DistillationOptions? options = null,
        RunLog? log = null,
        CancellationToken cancellation = default
    ) =>
        Distill(
            map.PlacesOf(data.Source, log ??= new RunLog(), cancellation),
            [0, 0],
            data,
            options ?? new DistillationOptions(),
            log,
            cancellation
        );

    /// <summary>The targets are stored less their origin.</summary>
    private static DistillationResult Distill(
        FrameMatrix targets,
        double[] origin,
        FeatureData data,
        DistillationOptions options,
        RunLog log,
        CancellationToken cancellation
    )
    {
        int cvs = targets.Width;
        TrainingOptions training = options.Training with
        {
            Cvs = cvs,
            Hidden = options.Hidden ?? (options.ForBiasing ? [Math.Max(24, cvs)] : [16, 16]),
            InputNoise = options.Training.InputNoise ?? (options.ForBiasing ? NoiseForBiasing : 0),
        };
        training.Validate();
        Spread[] spreads = targets.Spreads();
        if (Array.FindIndex(spreads, spread => !(spread.Deviation > 0)) is >= 0 and var flat)
        {
            throw new InputException(
                $"cv{flat + 1} is constant over the frames of {data.Source.First.Path}, so there is nothing to fit. Use frames that cover its range."
            );
        }

        using TorchThreads threads = TorchRuntime.Enter(training.Threads, training.Device);
        var dataset = new Dataset(data, training, log, cancellation);
        var problem = new Problem(dataset, default, cvs) { Strata = targets };
        AffineLayer standardize = AffineLayer.Standardizing(spreads);
        FrameMatrix wanted = options.ForBiasing ? TwoStates.Shares(targets) : standardize.Apply(targets, training.Threads);
        Objective CreateObjective(InputView view, int outputs) =>
            options.ForBiasing ? new LogisticRegression(wanted) : new Regression(wanted);
        CrossFit fits = CrossFit.Run(problem, part =>
            NetworkSearch.OnAllFeatures(part, CreateObjective, options.ForBiasing ? WeightInit.Usual : WeightInit.Steep)
        );
        Fit fit = fits.Final;
        double[] fidelity = [.. Enumerable.Range(0, cvs).Select(cv => Fidelity(fits, wanted, cv, options.ForBiasing))];
        foreach (
            (int cv, double share) in fidelity.Index().Where(cv => cv.Item < (options.ForBiasing ? LowFidelityForBiasing : LowFidelity))
        )
        {
            log.Warn(
                fits.Folds.Count == 0
                    ? $"The fidelity of cv{cv + 1} was not measured on held-out frames, and is given as 0."
                    : $"cv{cv + 1} explains only {100 * share:F1}% of the original's variance on held-out frames. Use a larger --hidden, or other --features."
            );
        }

        AffineLayer last = options.ForBiasing
            ? AffineLayer.Standardizing(fit.Outputs.Spreads())
            : AffineLayer.Scaling(Array.ConvertAll(spreads, spread => spread.Deviation)) with
            {
                Bias = [.. spreads.Zip(origin, (spread, offset) => spread.Mean + offset)],
            };
        string method = options.ForBiasing ? TrainingRecord.ForBiasing : TrainingRecord.Distilled;
        return new DistillationResult
        {
            Model = problem.ModelOf(method, [.. fit.Layers, last], last.Apply(fit.Outputs, training.Threads), [], fit.Network),
            Fidelity = fidelity,
            Network = fit.Network!,
        };
    }

    /// <summary>R² over the folds, with each frame predicted by the network that had not seen it; 0 where none could be held out.</summary>
    private static double Fidelity(CrossFit fits, FrameMatrix wanted, int cv, bool areLogOdds)
    {
        List<double> predicted = [],
            truth = [];
        foreach ((Problem part, Fit fit) in fits.Folds)
        {
            foreach (int row in part.Folds.Segments(part.LeftOut.Contains).Evenly(int.MaxValue))
            {
                predicted.Add(areLogOdds ? MathNet.Numerics.SpecialFunctions.Logistic(fit.Outputs[row][cv]) : fit.Outputs[row][cv]);
                truth.Add(wanted[row][cv]);
            }
        }

        double share = truth.Count > 0 ? MathNet.Numerics.GoodnessOfFit.CoefficientOfDetermination(predicted, truth) : 0;
        return double.IsFinite(share) ? share : 0;
    }
}
