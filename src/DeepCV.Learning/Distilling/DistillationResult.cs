using DeepCV.Models;

namespace DeepCV.Learning;

/// <summary>A small network, and how closely it follows what it was fitted to.</summary>
public sealed record DistillationResult
{
    internal DistillationResult() { }

    /// <summary>The network.</summary>
    public required CvModel Model { get; init; }

    /// <summary>
    /// For each CV, the share of the original's variance that it explains on held-out frames. For biasing, that is through the logistic
    /// function; and for several linear CVs, each slow mode is explained by all of them together.
    /// </summary>
    public required IReadOnlyList<double> Fidelity { get; init; }

    /// <summary>How the optimisation went.</summary>
    public required NetworkTraining Network { get; init; }
}
