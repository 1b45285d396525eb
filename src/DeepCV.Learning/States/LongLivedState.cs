namespace DeepCV.Learning;

/// <summary>One state, and the evidence on it. An error that the data cannot give is infinite.</summary>
public sealed record LongLivedState
{
    internal LongLivedState() { }

    /// <summary>The name that it was given, or else its number from 1.</summary>
    public required string Name { get; init; }

    /// <summary>Its share in equilibrium.</summary>
    public required double Population { get; init; }

    /// <summary>The lower end of that share's 95% interval.</summary>
    public required double Low { get; init; }

    /// <summary>The upper end.</summary>
    public required double High { get; init; }

    /// <summary>In kJ/mol above the first state; NaN where its effective frames are too few.</summary>
    public required double FreeEnergy { get; init; }

    /// <summary>One standard error of that difference, widened so that 1.96 of them make a 95% interval.</summary>
    public required double Error { get; init; }

    /// <summary>How often a run reached its core from another's, or started there.</summary>
    public required int Visits { get; init; }

    /// <summary>A typical frame, among all in use and from 0.</summary>
    public required int TypicalFrame { get; init; }

    /// <summary>What tells it from the other states, the clearest first.</summary>
    public required IReadOnlyList<StateFeature> Features { get; init; }
}
