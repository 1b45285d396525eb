namespace DeepCV.Learning;

/// <summary>How to fit a small network to existing CVs.</summary>
public sealed record DistillationOptions
{
    /// <summary>
    /// Fits each CV's log-odds of its high state in place of the CV. That orders frames the same way, but keeps a slope within
    /// the states, where a slow mode is flat and a bias along it would exert no force. Slow modes are first combined so that each
    /// follows one barrier.
    /// </summary>
    public bool ForBiasing { get; init; }

    /// <summary>
    /// The widths of the hidden layers. By default 16,16; for biasing, none if linear functions of the torsions
    /// serve, and else one layer of 24.
    /// </summary>
    public IReadOnlyList<int>? Hidden { get; init; }

    /// <summary>The optimiser's settings. Its method, lag, CVs and hidden layers are not used.</summary>
    public TrainingOptions Training { get; init; } = new();
}
