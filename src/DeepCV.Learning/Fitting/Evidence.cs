using DeepCV.Learning.Linear;

namespace DeepCV.Learning.Fitting;

/// <summary>The two tests by which a fit makes its own choices. The thresholds of verdicts are in Diagnostics.</summary>
internal static class Evidence
{
    /// <summary>A more complex fit must gain this many standard errors on held-out frames, which noise gives once in 40 times.</summary>
    private const double ClearGain = 2;

    /// <summary>In lags: a mode that is worth a CV stands clear of the lag.</summary>
    public const double Resolved = 1.1;

    /// <summary>A mode with a smaller share of the slowest timescale hardly matters beside it.</summary>
    public const double LeastShareOfSlowest = 1 / 30.0;

    public static bool IsClear(Gain gain) => gain.Exceeds(ClearGain);

    public static bool OutlastsLag(double autocorrelation) => autocorrelation > Math.Exp(-1 / Resolved);
}
