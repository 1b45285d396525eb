namespace DeepCV.Learning;

/// <summary>VAMP-2 scores, 1 + Σ λ², of CVs fitted without the held-out pairs.</summary>
public sealed record Scores
{
    internal Scores() { }

    /// <summary>On the pairs that they were fitted to.</summary>
    public required double Train { get; init; }

    /// <summary>On the held-out pairs; null when the data is too short to hold any out.</summary>
    public required double? Validation { get; init; }
}
