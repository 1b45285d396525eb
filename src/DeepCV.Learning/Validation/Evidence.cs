namespace DeepCV.Learning.Validation;

/// <summary>The tests by which a fit makes its own choices. The limits of verdicts are in <see cref="Thresholds"/>.</summary>
internal static class Evidence
{
    /// <summary>A mode with a smaller share of the slowest timescale hardly matters beside it.</summary>
    public const double LeastShareOfSlowest = 1 / 30.0;

    /// <summary>A more complex fit must gain this many standard errors on held-out frames, which noise gives once in 40 times.</summary>
    private const double ClearGain = 2;

    /// <summary>In lags: a mode that is worth a CV stands clear of the lag.</summary>
    private const double Resolved = 1.1;

    /// <summary>Keeps the merit finite at λ = 1.</summary>
    private const double SmallestDecay = 1e-9;

    public static bool IsClear(Estimate gain) => gain.Exceeds(ClearGain);

    public static bool OutlastsLag(double autocorrelation) => autocorrelation > Math.Exp(-1 / Resolved);

    /// <summary>-Σ ln(1 - λ²): the logarithm of a slow mode's timescale, up to a constant, and λ² for a fast one.</summary>
    public static double Merit(IEnumerable<double> autocorrelations) =>
        -autocorrelations.Sum(value => LogDecay(Math.Pow(Math.Max(0, value), 2)));

    /// <summary>ln(1 - λ). For a slow mode that is the logarithm of its rate, whose errors are nearly Gaussian.</summary>
    public static double LogDecay(double autocorrelation) => Math.Log(Math.Max(SmallestDecay, 1 - autocorrelation));
}
