using DeepCV.Features;
using DeepCV.Learning.Data;
using DeepCV.Learning.Embeddings;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Methods;
using DeepCV.Learning.Runtime;
using DeepCV.Learning.Training;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning;

/// <summary>Draws two-dimensional maps of the frames, in which the long-lived states show as islands.</summary>
public static class Embedder
{
    /// <summary>No map depends on the unit, but squared distances must fit float32. So a variance outside these is scaled to 1.</summary>
    private const double LeastVariance = 1e-12,
        MostVariance = 1e12;

    /// <summary>Makes a map.</summary>
    /// <exception cref="InputException">The settings do not fit the data.</exception>
    /// <exception cref="PlatformNotSupportedException">libtorch cannot be loaded on this system.</exception>
    public static Embedding Embed(
        FeatureData data,
        EmbeddingOptions options,
        RunLog? log = null,
        CancellationToken cancellation = default
    ) => Analyse(data, options, log ?? new RunLog(), cancellation).Embedding;

    /// <summary>The map, with what its report is made from.</summary>
    internal static MapAnalysis Analyse(FeatureData data, EmbeddingOptions options, RunLog log, CancellationToken cancellation)
    {
        options.Validate();
        using TorchThreads threads = TorchRuntime.Enter(options.Threads);
        data = data.AtCommonStep(log, cancellation);
        if (options.IsTsne && options.Perplexity >= data.FrameCount - 1)
        {
            throw new InputException(
                $"`Perplexity` {options.Perplexity} needs more than the {Wording.Count(data.FrameCount, "frame")} of "
                    + $"{data.Source.First.Path}. Use a lower one."
            );
        }

        RunContext context = options.Training.ContextFor(data, log, cancellation);
        Dataset dataset = options.Training.DatasetOf(data, log, cancellation);
        LinearModels.RequireMemory(data.Width);
        var pilot = new Pilot(dataset, context);
        var set = new TrainingSet(dataset, options.Lag is { } given ? dataset.Time.LagOf(given) : pilot.ChooseLag());
        set.WarnOfShortRuns(log);

        var input = new FitInput(set, CvCount.AtMost(Embedding.Axes.Length), context);
        Fit components = Fit.Of(input, Projection(input, options));
        string count = Wording.Count(components.Outputs.Width, options.IsLagged ? "time-lagged component" : "principal component");
        log.Note($"Distances are measured in {count}{(options.IsLagged ? $" at a lag of {dataset.Time.DurationOf(set.Lag)}" : "")}.");

        FrameMatrix map = new MapJob(options, log, cancellation).Run(components.Outputs);
        return new MapAnalysis(new Embedding(components.ToModel(options.Method, set), components.Outputs, map), input, pilot, options);
    }

    /// <summary>From the features to the coordinates that distances are measured in.</summary>
    internal static AffineLayer Projection(FitInput input, EmbeddingOptions options) =>
        options.IsLagged ? TimeLagged(input, options) : Principal(input, options.Components);

    private static AffineLayer Principal(FitInput input, int most)
    {
        (double[] variances, AffineLayer directions) = Pca.Solve(input.Moments);
        AffineLayer principal = directions.First(most);
        if (variances[0] is > LeastVariance and < MostVariance)
        {
            return principal;
        }

        return principal.Then(AffineLayer.Scaling([.. Enumerable.Repeat(1 / Math.Sqrt(variances[0]), principal.Bias.Length)]));
    }

    /// <summary>Spiwok and Kříž (2020) scale each TICA component by its eigenvalue's root, so that fast motions hardly count.</summary>
    private static AffineLayer TimeLagged(FitInput input, EmbeddingOptions options)
    {
        double[] kept = [.. input.Tica.Eigenvalues.TakeWhile(eigenvalue => eigenvalue > 0).Take(options.Components)];
        if (kept.Length == 0)
        {
            Dataset dataset = input.Set.Dataset;
            throw new InputException(
                $"Nothing in {dataset.Path} lasts for `Lag` {dataset.Time.DurationOf(input.Set.Lag)}. Use a shorter lag, or `Method` tsne."
            );
        }

        double[] scales = options.Scaling == "sqrt" ? Array.ConvertAll(kept, Math.Sqrt) : kept;
        return input.Tica.Modes.First(kept.Length).Then(AffineLayer.Scaling(scales));
    }
}
