namespace DeepCV.Learning.Validation;

/// <summary>The numbers behind verdicts and warnings.</summary>
internal static class Thresholds
{
    /// <summary>Timescales within this factor count as the same.</summary>
    public const double Alike = 1.15;

    /// <summary>
    /// A good timescale has its interval, and its fitted value, within this factor. An error of 1.5 is then 3 deviations.
    /// </summary>
    public const double Precise = 1.3;

    /// <summary>Fewer leave a timescale uncertain by a factor of about two.</summary>
    public const int FewTransitions = 20;

    /// <summary>A random walk seems to relax up to about this many times in its own length.</summary>
    public const double FewestRelaxations = 25;

    /// <summary>A run that is shorter than so many timescales has not forgotten where it began.</summary>
    public const double TimescalesInRun = 4;

    /// <summary>A mode keeps this much of itself over two timescales, as noise does on short data.</summary>
    public const double LeastAutocorrelation = 0.135;

    /// <summary>Two functions that correlate so well are one motion. A fit to noise does not reach this with any single feature.</summary>
    public const double PlainCorrelation = 0.8;

    /// <summary>CVs that correlate less, with each other or with a slow mode, are not the same motion.</summary>
    public const double SameMotion = 0.9;

    /// <summary>A Markov model that connects a smaller share of the frames describes only a part of the system.</summary>
    public const double LeastShareConnected = 0.9;

    /// <summary>A stand-in that explains this share of a CV's variance does as well as the CV.</summary>
    public const double GoodFidelity = 0.95;

    /// <summary>A coordinate for biasing is blurred on purpose, and so need explain only this share.</summary>
    public const double GoodFidelityForBiasing = 0.8;

    /// <summary>With fewer effective frames, a bin or a state may be missing nearly all of its weight, and gets no value.</summary>
    public const double FewestEffectiveFrames = 3;

    /// <summary>A state that is entered or left less often has no error, since one stay says nothing of the next.</summary>
    public const int FewestEntries = 2;

    /// <summary>A smaller share of the frames may be strays, and a larger one a state.</summary>
    public const double LeastShare = 0.01;

    public static bool AreAlike(double? ratioOfTimescales) => ratioOfTimescales is < Alike and > 1 / Alike;
}
