namespace DeepCV.Learning;

/// <summary>How to draw a two-dimensional map of the frames.</summary>
public sealed record EmbeddingOptions
{
    /// <summary><c>tltsne</c> (time-lagged t-SNE), <c>tsne</c>, <c>diffusion-map</c> or <c>umap</c>.</summary>
    public string Method { get; init; } = "tltsne";

    /// <summary>For <c>tltsne</c>, chosen from the data if null. With one, <c>diffusion-map</c> and <c>umap</c> also work on the time-lagged components.</summary>
    public Duration? Lag { get; init; }

    /// <summary>For t-SNE: about how many neighbours each frame keeps near.</summary>
    public double Perplexity { get; init; } = 30;

    /// <summary>The most time-lagged or principal components that distances are measured in.</summary>
    public int Components { get; init; } = 50;

    /// <summary>What scales each time-lagged component: <c>sqrt</c>, the root of its eigenvalue, or <c>linear</c>, the eigenvalue.</summary>
    public string Scaling { get; init; } = "sqrt";

    /// <summary>For <c>umap</c>, by default 15; for <c>diffusion-map</c>, up to 150.</summary>
    public int? Neighbours { get; init; }

    /// <summary>By default 1,000 for t-SNE and 200 for UMAP.</summary>
    public int? Iterations { get; init; }

    /// <summary>The same seed, thread count and kind of processor give the same map.</summary>
    public int Seed { get; init; }

    /// <summary>How many threads work.</summary>
    public int Threads { get; init; } = Environment.ProcessorCount;

    internal TrainingOptions Training =>
        new()
        {
            Lag = Lag,
            KeepStiff = true,
            Seed = Seed,
            Threads = Threads,
        };

    /// <summary>Checks all that can be checked without the data, so that a mistake shows before any file is read.</summary>
    /// <exception cref="InputException">A setting is out of range or unknown.</exception>
    internal void Validate()
    {
        Training.Validate();
        string? problem = this switch
        {
            { Perplexity: not (> 1 and <= 10_000) } => $"--perplexity must be above 1 and at most 10000, not {Perplexity}.",
            { Components: < 1 } => $"--components must be 1 or more, not {Components}.",
            { Neighbours: < 2 or > 10_000 } => $"--neighbours must be from 2 to 10000, not {Neighbours}.",
            { Iterations: < 1 } => $"--iterations must be 1 or more, not {Iterations}.",
            _ => TrainingOptions.Unknown("--method", Method, Embeddings.MapJob.Methods.Keys)
                ?? TrainingOptions.Unknown("--scaling", Scaling, ["sqrt", "linear"]),
        };
        if (problem is not null)
        {
            throw new InputException(problem);
        }
    }
}
