namespace DeepCV.Learning;

/// <summary>The numbers behind verdicts and automatic choices.</summary>
internal static class Thresholds
{
    /// <summary>Timescales within this factor count as the same.</summary>
    public const double Alike = 1.15;

    /// <summary>A good timescale has its interval, and its fitted value, within this factor. An error of 1.5 is then 3 deviations.</summary>
    public const double Precise = 1.3;

    /// <summary>Modes with timescales closer than this mix from one sample, or seed, to the next.</summary>
    public const double SmallestGap = 1.3;

    /// <summary>Fewer leave a timescale uncertain by a factor of about two.</summary>
    public const int FewTransitions = 20;

    /// <summary>A random walk seems to relax up to about this many times in its own length.</summary>
    public const double FewestRelaxations = 25;

    /// <summary>In lags. A faster mode keeps under 14% of itself, as noise does on short data.</summary>
    public const double ShortestTimescale = 0.5;

    /// <summary>A more complex fit must gain this many standard errors on held-out frames, which chance gives once in 40 times.</summary>
    public const double ClearGain = 2;

    /// <summary>Two functions that correlate so well are one motion. A fit to noise does not reach this with any single feature.</summary>
    public const double PlainCorrelation = 0.8;

    /// <summary>A classifier that recognises fewer held-out frames has states that overlap.</summary>
    public const double GoodAccuracy = 0.9;

    /// <summary>A classifier that removes less of a guess's errors has found nothing.</summary>
    public const double LeastGainOverGuessing = 0.3;

    /// <summary>In lags: a mode that is worth a CV stands clear of the lag.</summary>
    private const double Resolved = 1.1;

    public static bool OutlastsLag(double autocorrelation) => autocorrelation > Math.Exp(-1 / Resolved);
}
