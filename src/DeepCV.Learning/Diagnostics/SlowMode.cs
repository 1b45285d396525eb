using DeepCV.Learning.Diagnostics;
using DeepCV.Models;

namespace DeepCV.Learning;

/// <summary>How slowly one CV relaxes, and how well the data shows it. Times are in ps, or in frames for data without a clock.</summary>
public sealed record SlowMode
{
    internal SlowMode() { }

    /// <summary>Its autocorrelation at the lag.</summary>
    public required double Eigenvalue { get; init; }

    /// <summary>Null where the eigenvalue is not between 0 and 1.</summary>
    public required double? Timescale { get; init; }

    /// <summary>The lower end of the timescale's 95% interval, which reflects sampling error alone. It may be 0.</summary>
    public required double Low { get; init; }

    /// <summary>The upper end of that interval. It may be infinite.</summary>
    public required double High { get; init; }

    /// <summary>How often the runs cross between its high and its low values.</summary>
    public required int Transitions { get; init; }

    /// <summary>
    /// Whether its decay at longer lags is what the eigenvalue predicts; null where the runs are too short to tell, or biased.
    /// </summary>
    public required bool? PassesChapmanKolmogorov { get; init; }

    /// <summary>
    /// The same for CVs that were fitted without the frames they are measured on: the figures to quote. The timescale errs low, since a CV
    /// from less data is a little worse, and its interval allows for that. Null where no frames could be held out, and in this itself.
    /// </summary>
    public SlowMode? HeldOut { get; internal init; }

    internal IReadOnlyList<RelaxationPoint> Relaxation { get; init; } = [];

    /// <summary>The timescale of an autocorrelation as the end of an interval, which may be 0 or infinite.</summary>
    internal static double TimescaleBound(double autocorrelation, double lag) =>
        TrainingRecord.Timescale(autocorrelation, lag) ?? (autocorrelation > 0 ? double.PositiveInfinity : 0);
}
