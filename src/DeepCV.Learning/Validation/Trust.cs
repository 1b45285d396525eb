namespace DeepCV.Learning;

/// <summary>The verdict on a fit.</summary>
public enum Trust
{
    /// <summary>Every CV passes every check on held-out frames.</summary>
    Good,

    /// <summary>Something real was found, but a number is imprecise, or a check fails.</summary>
    Doubtful,

    /// <summary>The slowest CV cannot be told from drift, or none from noise.</summary>
    Unusable,
}
