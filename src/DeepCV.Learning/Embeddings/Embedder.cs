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
        LinearModels.RequireMemory(data.Values);
        var set = new TrainingSet(dataset, options.Lag is { } given ? dataset.Time.LagOf(given) : new Pilot(dataset, context).ChooseLag());
        set.WarnOfShortRuns(log);

        var input = new FitInput(set, CvCount.AtMost(Embedding.Axes.Length), context);
        Fit components = Fit.Of(input, Projection(input, options));
        string count = Wording.Count(components.Outputs.Width, options.IsLagged ? "time-lagged component" : "principal component");
        log.Note($"Distances are measured in {count}{(options.IsLagged ? $" at a lag of {dataset.Time.DurationOf(set.Lag)}" : "")}.");

        FrameMatrix map = new MapJob(options, log, cancellation).Run(components.Outputs);
        return new MapAnalysis(new Embedding(components.ToModel(options.Method, set), components.Outputs, map), input, options);
    }

    /// <summary>From the features to the coordinates that distances are measured in.</summary>
    internal static AffineLayer Projection(FitInput input, EmbeddingOptions options) =>
        options.IsLagged
            ? MapCoordinates.TimeLagged(input, options.Components, options.Scaling == "sqrt")
            : MapCoordinates.Principal(input, options.Components);
}
