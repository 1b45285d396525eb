using MathNet.Numerics.Statistics;

namespace DeepCV.Learning.Linear;

/// <summary>How much slower one set of CVs is than another on the same held-out blocks, with its standard error.</summary>
internal readonly record struct Gain(double Value, double Error)
{
    private const int NoBlock = -1;

    /// <summary>Keeps the merit finite at λ = 1.</summary>
    private const double SmallestDecay = 1e-9;

    /// <summary>-Σ ln(1 - λ²): the logarithm of a slow mode's timescale, up to a constant, and λ² for a fast one.</summary>
    public static double Merit(IEnumerable<double> autocorrelations) => -autocorrelations.Sum(LogDecay);

    /// <summary>By the jackknife, from the gain without each block in turn. The block -1 is none.</summary>
    public static Gain Jackknife(int blocks, Func<int, double> gainWithout)
    {
        double value = gainWithout(NoBlock);
        if (blocks <= 1)
        {
            return new Gain(value, double.PositiveInfinity);
        }

        double variance = Enumerable.Range(0, blocks).Select(gainWithout).PopulationVariance();
        return new Gain(value, Math.Sqrt((blocks - 1) * variance));
    }

    public bool Exceeds(double errors) => Value > errors * Error;

    /// <summary>ln(1 - λ²), where a negative λ counts as 0.</summary>
    private static double LogDecay(double autocorrelation)
    {
        double decay = 1 - Math.Pow(Math.Max(0, autocorrelation), 2);
        return Math.Log(Math.Max(SmallestDecay, decay));
    }
}
