using DeepCV.Features;
using DeepCV.Learning.Embeddings;
using DeepCV.Learning.Methods;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning;

/// <summary>Draws two-dimensional maps of the frames, in which the long-lived states show as islands.</summary>
public static class Embedder
{
    /// <summary>Makes a map.</summary>
    /// <exception cref="InputException">The settings do not fit the data.</exception>
    /// <exception cref="PlatformNotSupportedException">libtorch cannot be loaded on this system.</exception>
    public static Embedding Embed(
        FeatureData data,
        EmbeddingOptions options,
        RunLog? log = null,
        CancellationToken cancellation = default
    ) => Survey(data, options, log ?? new RunLog(), cancellation).Embedding;

    /// <summary>The map, with what its report is made from.</summary>
    internal static MapSurvey Survey(FeatureData data, EmbeddingOptions options, RunLog log, CancellationToken cancellation)
    {
        options.Validate();
        using TorchThreads threads = TorchRuntime.Enter(options.Threads);
        if (options.Method.EndsWith("tsne", StringComparison.Ordinal) && options.Perplexity >= data.FrameCount - 1)
        {
            throw new InputException(
                $"--perplexity {options.Perplexity} needs more than the {Wording.Count(data.FrameCount, "frame")} of {data.Source.First.Path}. Use a lower one."
            );
        }

        var dataset = new Dataset(data, options.Training, log, cancellation);
        Tica.RequireMemory(data.Width);
        Lag lag = options.Lag is { } given ? dataset.LagOf(given) : dataset.Pilot.ChooseLag();
        var problem = new Problem(dataset, lag, 2);
        problem.WarnOfShortRuns();
        bool isLagged = options.Method == "tltsne" || (options.Lag is not null && options.Method != "tsne");
        AffineLayer projection = Projection(problem, options, isLagged);
        log.Note(
            $"Distances are measured in {Wording.Count(projection.Bias.Length, isLagged ? "time-lagged component" : "principal component")}{(isLagged ? $" at a lag of {dataset.DurationOf(lag)}" : "")}."
        );
        FrameMatrix coordinates = projection.Apply(data.Values, options.Threads),
            map = new MapJob(options, log, cancellation).Run(coordinates);
        return new MapSurvey(
            new Embedding(problem.ModelOf(options.Method, [projection], coordinates, [], null), coordinates, map),
            problem,
            options
        );
    }

    /// <summary>Time-lagged t-SNE (Spiwok and Kříž, 2020) scales each TICA component by its eigenvalue's root, so that fast motions hardly count.</summary>
    internal static AffineLayer Projection(Problem problem, EmbeddingOptions options, bool isLagged)
    {
        if (!isLagged)
        {
            // No map depends on the unit, but squared distances must fit float32.
            (double[] variances, AffineLayer directions) = Pca.Solve(problem.Moments);
            AffineLayer principal = directions.First(options.Components);
            return variances[0] is > 1e-12 and < 1e12
                ? principal
                : principal.Then(AffineLayer.Scaling([.. principal.Bias.Select(_ => 1 / Math.Sqrt(variances[0]))]));
        }

        double[] kept = [.. problem.Tica.Eigenvalues.TakeWhile(eigenvalue => eigenvalue > 0).Take(options.Components)];
        return kept.Length > 0
            ? problem
                .Tica.Modes.First(kept.Length)
                .Then(AffineLayer.Scaling(options.Scaling == "sqrt" ? Array.ConvertAll(kept, Math.Sqrt) : kept))
            : throw new InputException(
                $"Nothing in {problem.Data.Source.First.Path} lasts for --lag {problem.Dataset.DurationOf(problem.Lag)}. Use a shorter lag, or --method tsne."
            );
    }
}
