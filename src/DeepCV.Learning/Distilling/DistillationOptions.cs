namespace DeepCV.Learning;

/// <summary>How to fit a small network to existing CVs.</summary>
public sealed record DistillationOptions
{
    /// <summary>
    /// Fits each CV's log-odds of its high state in place of the CV. That orders frames the same way, but keeps a slope within
    /// the states, where a slow mode is flat and a bias along it would exert no force.
    /// </summary>
    public bool ForBiasing { get; init; }

    /// <summary>
    /// The widths of the hidden layers. By default 16,16; for biasing, one layer of 24, which depends less on the seed than a smaller
    /// one.
    /// </summary>
    public IReadOnlyList<int>? Hidden { get; init; }

    /// <summary>The optimiser's settings. Its method, lag, CVs and hidden layers are not used.</summary>
    public TrainingOptions Training { get; init; } = new();
}
