using DeepCV.Learning.Data;
using DeepCV.Learning.Diagnostics;
using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
using DeepCV.Storage;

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
    /// The same for CVs that were fitted without the frames they are measured on: the figures to quote. The timescale errs low, since no
    /// CV is the true mode, and its interval allows for that. Null where no frames could be held out, and in this itself.
    /// </summary>
    public SlowMode? HeldOut { get; internal init; }

    internal IReadOnlyList<RelaxationPoint> Relaxation { get; init; } = [];

    /// <summary>The upper end for the timescale of its late decay, which noise in the CV does not shorten; 0 if not measured.</summary>
    internal double HighWithoutNoise { get; init; }

    /// <summary>With the slow mode beneath it: the root of the share of its variance that decays so slowly.</summary>
    internal double? SlowCorrelation { get; init; }

    /// <summary>Of a held-out mode: how well the fits without each fold give the delivered CV on that fold, as a correlation.</summary>
    internal double? FoldAgreement { get; init; }

    /// <summary>See <see cref="CvSides.FoldsVisited"/>.</summary>
    internal int FoldsVisited { get; init; } = Folds.Count;

    /// <summary>Such a state is never both learned and measured, so the held-out timescale is that of some other motion.</summary>
    internal bool IsInOneFold => FoldsVisited < 2;

    /// <summary>The figures that the verdict gives.</summary>
    internal SlowMode Quoted => IsInOneFold ? this : HeldOut ?? this;

    /// <summary>How far the interval reaches from the timescale.</summary>
    internal double Factor => Timescale is { } time ? Math.Max(High / time, time / Low) : double.PositiveInfinity;

    /// <summary>Fitted figures of some CVs, with their transitions and their held-out figures.</summary>
    internal static SlowMode[] Complete(SlowMode[] fitted, SlowMode[]? heldOut, FrameMatrix cvs, TrainingSet set, RunContext context)
    {
        SlowMode Of(CvSides sides, int cv)
        {
            int transitions = sides.Crossings(cvs, cv, set.Segments, set.Lag.Rows);
            SlowMode own = fitted[cv] with { Transitions = transitions, FoldsVisited = sides.FoldsVisited(cvs, cv, set) };
            if (heldOut?[cv] is not { } tested)
            {
                return own;
            }

            // A held-out timescale errs low in two ways. Noise in the CV shortens it. And what a fit takes from chance it gains on its
            // own frames and loses on others, by about the same factor.
            double overfitting = Math.Sqrt(own.Timescale / tested.Timescale ?? 1);
            double high = own.IsInOneFold ? own.High : Math.Max(tested.HighWithoutNoise, overfitting * tested.High);
            return own with { HeldOut = tested with { Transitions = transitions, High = Math.Max(high, tested.High) } };
        }

        return [.. CvSides.Of(cvs, set, set.Lag.Rows, context).Select(Of)];
    }

    /// <summary>The timescale of an autocorrelation as the end of an interval, which may be 0 or infinite.</summary>
    internal static double TimescaleBound(double autocorrelation, double lag) =>
        TrainingRecord.Timescale(autocorrelation, lag) ?? (autocorrelation > 0 ? double.PositiveInfinity : 0);
}
