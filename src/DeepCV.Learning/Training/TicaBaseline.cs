using DeepCV.Learning.Diagnostics;
using DeepCV.Models;

namespace DeepCV.Learning;

/// <summary>What TICA finds. It has fewer modes than the model when the features have less rank.</summary>
public sealed record TicaBaseline
{
    internal TicaBaseline() { }

    /// <summary>Descending.</summary>
    public required IReadOnlyList<double> Eigenvalues { get; init; }

    /// <summary>In the model's time unit; null where the eigenvalue is not between 0 and 1.</summary>
    public required IReadOnlyList<double?> Timescales { get; init; }

    /// <summary>Its scores on the same folds as the model's.</summary>
    public required Scores Vamp2 { get; init; }

    internal IReadOnlyList<double?> HeldOutTimescales { get; init; } = [];

    internal static TicaBaseline Of(ValidatedFit tica)
    {
        double?[] TimescalesOf(double[] values) => Array.ConvertAll(values, value => TrainingRecord.Timescale(value, tica.Set.Lag.Time));
        return new TicaBaseline
        {
            Eigenvalues = tica.Fit.Eigenvalues,
            Timescales = TimescalesOf(tica.Fit.Eigenvalues),
            HeldOutTimescales = TimescalesOf(tica.HeldOut?.Autocorrelations ?? []),
            Vamp2 = tica.Vamp2,
        };
    }
}
