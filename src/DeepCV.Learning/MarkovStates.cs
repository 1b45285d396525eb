namespace DeepCV.Learning;

/// <summary>The long-lived states of a Markov model, from PCCA+, the most populated first.</summary>
public sealed record MarkovStates
{
    internal MarkovStates() { }

    /// <summary>The k-means states in the largest connected set.</summary>
    public required int Microstates { get; init; }

    /// <summary>The share of the frames that lie in that set.</summary>
    public required double ShareKept { get; init; }

    /// <summary>Each long-lived state's share of the stationary distribution.</summary>
    public required IReadOnlyList<double> Populations { get; init; }

    /// <summary>From each long-lived state to each, in the unit of the timescales.</summary>
    public required IReadOnlyList<IReadOnlyList<double>> MeanFirstPassageTimes { get; init; }
}
