using System.Text.Json.Serialization;

namespace DeepCV.Models;

/// <summary>What a model remembers of its training. None of it affects the model's values.</summary>
public sealed record TrainingRecord
{
    /// <summary>The methods of a distilled model.</summary>
    internal const string Distilled = "distilled";
    internal const string ForBiasing = "distilled-for-biasing";

    /// <summary>The method of CVs that were learned while sampling.</summary>
    internal const string Sampled = "sample";

    /// <summary>Nearer to 1 the logarithm is rounding error, and the mode never relaxed.</summary>
    private const double LargestEigenvalue = 1 - 1e-10;

    [JsonConstructor]
    internal TrainingRecord() { }

    /// <summary>The method's name, such as <c>hde</c>.</summary>
    public required string Method { get; init; }

    /// <summary>The frames trained and validated on.</summary>
    public required long Frames { get; init; }

    /// <summary>The lag in frames of the files, whatever the stride; 0 for a method without one.</summary>
    public required long LagFrames { get; init; }

    /// <summary>The lag in <see cref="TimeUnit"/>.</summary>
    public required double Lag { get; init; }

    /// <summary><c>ps</c>, or <c>frames</c> when the data had no clock.</summary>
    public required string TimeUnit { get; init; }

    /// <summary>Each CV's autocorrelation at the lag, over all data. A method without a lag gives its own eigenvalues, or none.</summary>
    public required IReadOnlyList<double> Eigenvalues { get; init; }

    /// <summary>Each CV's smallest value in the training data.</summary>
    public required IReadOnlyList<double> Minima { get; init; }

    /// <summary>Each CV's largest value in the training data.</summary>
    public required IReadOnlyList<double> Maxima { get; init; }

    /// <summary>Whether training was stopped from outside before it had converged.</summary>
    public required bool Interrupted { get; init; }

    /// <summary>Whether the runs were biased and reweighted, which leaves the timescales approximate.</summary>
    public bool Reweighted { get; init; }

    /// <summary>Each CV's implied timescale in <see cref="TimeUnit"/>; null where the eigenvalue is not between 0 and 1.</summary>
    public IReadOnlyList<double?> Timescales => [.. Minima.Select((_, cv) => Timescale(Eigenvalues.ElementAtOrDefault(cv), Lag))];

    internal static double? Timescale(double eigenvalue, double lag) =>
        lag > 0 && eigenvalue is > 0 and < LargestEigenvalue ? -lag / Math.Log(eigenvalue) : null;
}
