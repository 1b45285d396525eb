namespace DeepCV.Learning.Diagnostics;

/// <summary>The numbers behind verdicts and warnings.</summary>
internal static class Thresholds
{
    /// <summary>Timescales within this factor count as the same.</summary>
    public const double Alike = 1.15;

    /// <summary>
    /// A good timescale has its interval, and its fitted value, within this factor. An error of 1.5 is then 3 deviations.
    /// </summary>
    public const double Precise = 1.3;

    /// <summary>Modes with timescales closer than this mix from one sample, or seed, to the next.</summary>
    public const double SmallestGap = 1.3;

    /// <summary>Fewer leave a timescale uncertain by a factor of about two.</summary>
    public const int FewTransitions = 20;

    /// <summary>A random walk seems to relax up to about this many times in its own length.</summary>
    public const double FewestRelaxations = 25;

    /// <summary>A run that is shorter than so many timescales has not forgotten where it began.</summary>
    public const double TimescalesInRun = 4;

    /// <summary>Short runs still sample a mode that they cross there and back, on average.</summary>
    public const int TransitionsPerShortRun = 2;

    /// <summary>In lags. A faster mode keeps under 14% of itself, as noise does on short data.</summary>
    public const double ShortestTimescale = 0.5;

    /// <summary>The Chapman-Kolmogorov test looks at several lags, so each must miss by this many times its 95% interval.</summary>
    public const double StricterForManyLags = 1.5;

    /// <summary>A miss of a smaller share of the predicted decay does not matter, however significant it is.</summary>
    public const double LeastMissOfDecay = 0.02;

    /// <summary>Two functions that correlate so well are one motion. A fit to noise does not reach this with any single feature.</summary>
    public const double PlainCorrelation = 0.8;

    /// <summary>Two seeds whose CVs correlate less have found different motions.</summary>
    public const double SeedsAgree = 0.9;

    /// <summary>A Markov model that connects a smaller share of the frames describes only a part of the system.</summary>
    public const double LeastShareConnected = 0.9;

    /// <summary>A classifier that recognises fewer held-out frames has states that overlap.</summary>
    public const double GoodAccuracy = 0.9;

    /// <summary>A classifier that removes less of a guess's errors has found nothing.</summary>
    public const double LeastGainOverGuessing = 0.3;

    /// <summary>A stand-in that explains this share of a CV's variance does as well as the CV.</summary>
    public const double GoodFidelity = 0.95;

    /// <summary>A coordinate for biasing is blurred on purpose, and so need explain only this share.</summary>
    public const double GoodFidelityForBiasing = 0.8;

    /// <summary>With fewer effective frames, a bin or a state may be missing nearly all of its weight, and gets no value.</summary>
    public const double FewestEffectiveFrames = 3;

    /// <summary>A state that is entered or left less often has no error, since one stay says nothing of the next.</summary>
    public const int FewestEntries = 2;

    /// <summary>A few new frames are always outliers. A larger share of them is a state that a map has not seen.</summary>
    public const double MostOffMap = 0.01;

    public static bool AreAlike(double? ratioOfTimescales) => ratioOfTimescales is < Alike and > 1 / Alike;
}
