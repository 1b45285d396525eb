using MathNet.Numerics.Statistics;

namespace DeepCV.Learning.Linear;

/// <summary>How much slower one set of CVs is than another on the same held-out blocks, with its standard error.</summary>
internal readonly record struct Gain(double Value, double Error)
{
    /// <summary>-Σ ln(1 - λ²): the logarithm of a slow mode's timescale, up to a constant, and λ² for a fast one.</summary>
    public static double Merit(IEnumerable<double> autocorrelations) =>
        -autocorrelations.Sum(value => Math.Log(Math.Max(1e-9, 1 - Math.Pow(Math.Max(0, value), 2))));

    /// <summary>By the jackknife, from the gain without each block in turn. The block -1 is none.</summary>
    public static Gain Jackknife(int blocks, Func<int, double> gainWithout) =>
        new(
            gainWithout(-1),
            blocks > 1
                ? Math.Sqrt((blocks - 1) * Enumerable.Range(0, blocks).Select(gainWithout).PopulationVariance())
                : double.PositiveInfinity
        );

    public bool Exceeds(double errors) => Value > errors * Error;
}
