using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Kinetics;
using DeepCV.Models;

namespace DeepCV.Learning.Diagnostics;

/// <summary>
/// The checks on one slow CV. A fit to noise can seem to lack transitions where the data has plenty, so the fitted figures speak
/// against the data only where some feature plainly shows the same motion.
/// </summary>
internal sealed class ModeChecks(ValidatedFit fit, int cv, SlowMode heldOut)
{
    private readonly TrainingSet _set = fit.Set;
    private readonly SlowMode _fitted = fit.Modes[cv];
    private readonly RelatedFeatures _features = RelatedFeatures.Of(fit.Fit.Outputs, cv, fit.Set);
    private readonly string _name = $"cv{cv + 1}";

    private string UnconvergedName => cv == 0 ? "Nothing has converged: the slowest mode, cv1," : _name;

    private bool IsOverfitted => _fitted.Timescale is null || _fitted.Timescale > Thresholds.Precise * heldOut.Timescale;

    /// <summary>The weightiest first.</summary>
    public IEnumerable<Doubt> Doubts()
    {
        if (_features.ArePlain && (Uncrossed() ?? Unrelaxed(_fitted)) is { } ofData)
        {
            return [ofData];
        }

        // A state that only one fold visits is never both learned and measured.
        Doubt? rare = _features.ArePlain && _fitted.Timescale >= _set.Lag.Time ? FewTransitions(_fitted) : null;
        if (Noise() is { } noise)
        {
            return [rare ?? noise];
        }

        // One fold shows whether the CV holds up, but only all frames show how well its timescale is sampled.
        SlowMode sampled = fit.Fits.Folds.Count == Folds.Count || IsOverfitted ? heldOut : _fitted;
        if (Unrelaxed(sampled) is { } unrelaxed)
        {
            return [unrelaxed];
        }

        // A held-out figure from few transitions can fall short by sampling error, so only a wider gap is the fit's fault.
        bool isFitsFault = IsOverfitted && !(_fitted.Timescale <= heldOut.High);
        Doubt?[] doubts = isFitsFault
            ? [rare, Overfitted(), BelowLag()]
            : [BelowLag(), FewTransitions(sampled), NoPlateau(), Imprecise(sampled), Overfitted(), Inconsistent()];
        return doubts.OfType<Doubt>();
    }

    private string Time(double? time) => _set.Dataset.Time.Describe(time ?? 0);

    private int Transitions(SlowMode mode) => Math.Max(mode.Transitions, _fitted.Transitions);

    private Doubt? Uncrossed()
    {
        AffineLayer own = AffineLayer.Picking([cv], fit.Fit.Outputs.Width);
        if (!(_fitted.Eigenvalue > 0) || !Drift.AreUncrossed(fit.Fit.Outputs, own, _set.Segments)[0])
        {
            return null;
        }

        string text =
            $"{UnconvergedName} only drifts or tells the runs apart, so it has no timescale to measure. It follows {_features}. "
            + "Simulate longer, hotter or under a bias, or leave those features out.";
        return new Doubt(DoubtKind.Unconverged, text, IsFatal: true);
    }

    private Doubt? Noise()
    {
        bool isSignificant = heldOut.Relaxation[0].Low > 0;
        if (isSignificant && heldOut.Eigenvalue > Math.Exp(-1 / Thresholds.ShortestTimescale))
        {
            return null;
        }

        string value = FormattableString.Invariant($"{heldOut.Eigenvalue:F2}");
        string fitted = _fitted.Timescale >= _set.Lag.Time ? $", so its fitted timescale of {Time(_fitted.Timescale)} means nothing" : "";
        string forSlowest = _set.Lag.Rows > 1 ? "Try a shorter lag, or other features." : "Try other features, or frames closer in time.";
        string advice = cv > 0 ? "Ask for fewer CVs." : forSlowest;
        string text = $"{_name} is no slow mode: on held-out frames its autocorrelation at the lag is only {value}{fitted}. {advice}";
        return new Doubt(DoubtKind.Noise, text, IsFatal: true);
    }

    private Doubt? Unrelaxed(SlowMode mode)
    {
        double rows = (mode.Timescale ?? double.PositiveInfinity) * _set.Lag.Rows / _set.Lag.Time;
        bool isSlow = mode.Eigenvalue > 0 && rows >= _set.Lag.Rows;
        bool outlastsData = rows > _set.Data.FrameCount / Thresholds.FewestRelaxations;

        bool outlastsRuns = rows > _set.Dataset.LongestRun / Thresholds.TimescalesInRun && !ShortRunsSample(mode);
        if (!isSlow || !(outlastsData || outlastsRuns))
        {
            return null;
        }

        string finding = mode.Timescale is null
            ? "never relaxes in this data"
            : $"has a timescale of {Time(mode.Timescale)}, near the length of {(outlastsData ? "the data" : "the runs")}";
        string text =
            $"{UnconvergedName} {finding}, and is crossed {Wording.Count(_fitted.Transitions, "time")}. "
            + "Drift or a random walk looks the same. Simulate longer, hotter or under a bias.";
        return new Doubt(DoubtKind.Unconverged, text, IsFatal: true);
    }

    /// <summary>Runs can sample a mode that is slower than each, if each crosses it, or all together do so often and both ways.</summary>
    private bool ShortRunsSample(SlowMode mode) =>
        Transitions(mode) >= Thresholds.TransitionsPerShortRun * _set.Data.Runs.Count
        || (Transitions(mode) >= Thresholds.FewTransitions && Drift.IsBalanced(fit.Fit.Outputs, cv, _set.Segments));

    private Doubt? Overfitted()
    {
        string fitted = _fitted.Timescale is null ? "without end" : Time(_fitted.Timescale);
        string text =
            $"{_name} is overfitted: its timescale is {Time(heldOut.Timescale)} on held-out frames, but {fitted} on its own. "
            + "Quote the first; fewer features, or more frames, would narrow the gap.";
        return IsOverfitted ? new Doubt(DoubtKind.Overfitted, text) : null;
    }

    private Doubt? Inconsistent()
    {
        string text =
            $"{_name} is not the same in every part of the data: its timescale is {Time(heldOut.Timescale)} on held-out frames, "
            + $"and {Time(_fitted.Timescale)} over all. More data would settle it.";
        return heldOut.Timescale > Thresholds.Precise * _fitted.Timescale ? new Doubt(DoubtKind.Inconsistent, text) : null;
    }

    private Doubt? BelowLag()
    {
        string text =
            $"{_name} has a held-out timescale of {Time(heldOut.Timescale)}, below the lag, so it is hardly resolved. "
            + "Use a shorter lag, or fewer CVs.";
        return heldOut.Timescale >= _set.Lag.Time ? null : new Doubt(DoubtKind.BelowLag, text);
    }

    private Doubt? FewTransitions(SlowMode mode)
    {
        string text =
            $"{_name} rests on few transitions: {_fitted.Transitions} were seen. Its timescale is uncertain by a factor of two or more, "
            + "though the CV may be good to bias along. Simulate longer for a better figure.";
        return Transitions(mode) < Thresholds.FewTransitions ? new Doubt(DoubtKind.Imprecise, text) : null;
    }

    private Doubt? Imprecise(SlowMode mode)
    {
        double timescale = mode.Timescale!.Value;
        double factor = Math.Max(mode.High / timescale, timescale / mode.Low);
        string text =
            $"{_name}'s timescale is uncertain by a factor of {(double.IsFinite(factor) ? Wording.Number(factor, 2) : "ten or more")}. "
            + "More transitions, or features that follow the motion more closely, would narrow it.";
        return factor <= Thresholds.Precise ? null : new Doubt(DoubtKind.Imprecise, text);
    }

    /// <summary>Biased runs are never tested, and have a doubt of their own.</summary>
    private Doubt? NoPlateau()
    {
        string? text = _fitted.PassesChapmanKolmogorov switch
        {
            false => $"{_name} fails the Chapman-Kolmogorov test: its timescale has no plateau in the lag, so it is not yet the true one. "
                + "Use a longer lag or better features; `Comparison.Run` scans the lags.",
            null when !_set.Data.IsBiased =>
                $"The runs are too short beside the lag to test whether {_name}'s timescale has levelled off. Use a shorter lag.",
            _ => null,
        };
        return text is null ? null : new Doubt(DoubtKind.NoPlateau, text);
    }
}
