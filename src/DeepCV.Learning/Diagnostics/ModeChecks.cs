using DeepCV.Learning.Data;
using DeepCV.Learning.Kinetics;
using DeepCV.Models;

namespace DeepCV.Learning.Diagnostics;

/// <summary>One thing that speaks against a result, and what would help.</summary>
/// <param name="Kind">Doubts of one kind are told once.</param>
/// <param name="Text">For the user.</param>
/// <param name="IsFatal">Whether it leaves the CV without meaning.</param>
internal sealed record Doubt(string Kind, string Text, bool IsFatal = false)
{
    public const string Unconverged = "unconverged";
}

/// <summary>
/// The checks on one slow CV. A fit to noise can seem to lack transitions where the data has plenty, so the fitted figures speak
/// against the data only where some feature plainly shows the same motion.
/// </summary>
internal sealed class ModeChecks(Estimate estimate, int cv, Problem problem)
{
    private readonly SlowMode _fitted = estimate.Modes[cv];
    private readonly Culprits _culprits = Culprits.Of(estimate.Fit.Outputs, cv, problem);
    private readonly string _name = $"cv{cv + 1}";

    private string Unconverged => cv == 0 ? "Nothing has converged: the slowest mode, cv1," : _name;

    /// <summary>The weightiest first.</summary>
    public IEnumerable<Doubt> Doubts(SlowMode heldOut)
    {
        if (_culprits.ArePlain && (Uncrossed() ?? Unrelaxed(_fitted)) is { } ofData)
        {
            return [ofData];
        }

        // A state that only one fold visits is never both learned and measured.
        Doubt? rare = _culprits.ArePlain && _fitted.Timescale >= problem.Lag.Time ? FewTransitions(_fitted) : null;
        if (Noise(heldOut) is { } noise)
        {
            return [rare ?? noise];
        }

        // One fold shows whether the CV holds up, but only all frames show how well its timescale is sampled.
        SlowMode sampled = estimate.Fits.Folds.Count == Folds.Count || IsOverfitted(heldOut) ? heldOut : _fitted;
        if (Unrelaxed(sampled) is { } unrelaxed)
        {
            return [unrelaxed];
        }

        // A held-out figure from few transitions falls short by chance, so only a wider gap is the fit's fault.
        bool isFitsFault = IsOverfitted(heldOut) && !(_fitted.Timescale <= heldOut.High);
        Doubt?[] doubts = isFitsFault
            ? [rare, Overfitted(heldOut), BelowLag(heldOut)]
            : [BelowLag(heldOut), FewTransitions(sampled), NoPlateau(), Imprecise(sampled), Overfitted(heldOut), Disagrees(heldOut)];
        return doubts.OfType<Doubt>();
    }

    private string Time(double? time) => $"{Wording.Number(time ?? 0, 3)} {problem.Dataset.TimeUnit}";

    private bool IsOverfitted(SlowMode heldOut) => _fitted.Timescale is null || _fitted.Timescale > Thresholds.Precise * heldOut.Timescale;

    private Doubt? Uncrossed()
    {
        AffineLayer own = AffineLayer.Picking([cv], estimate.Fit.Outputs.Width);
        bool isUncrossed = _fitted.Eigenvalue > 0 && Drift.AreUncrossed(estimate.Fit.Outputs, own, problem.Segments)[0];
        return isUncrossed
            ? new(
                Doubt.Unconverged,
                $"{Unconverged} only drifts or tells the runs apart, so it has no timescale to measure. "
                    + $"It follows {_culprits}. Simulate longer, hotter or under a bias, or leave those features out.",
                IsFatal: true
            )
            : null;
    }

    private Doubt? Noise(SlowMode heldOut)
    {
        bool isSignificant = heldOut.Relaxation[0].Low > 0;
        if (isSignificant && heldOut.Eigenvalue > Math.Exp(-1 / Thresholds.ShortestTimescale))
        {
            return null;
        }

        string fitted =
            _fitted.Timescale >= problem.Lag.Time ? $", so its fitted timescale of {Time(_fitted.Timescale)} means nothing" : "";
        string advice =
            cv > 0 ? "Ask for fewer CVs."
            : problem.Lag.Rows > 1 ? "Try a shorter lag, or other features."
            : "Try other features, or frames closer in time.";
        return new(
            "noise",
            FormattableString.Invariant(
                $"{_name} is no slow mode: on held-out frames its autocorrelation at the lag is only {heldOut.Eigenvalue:F2}{fitted}. {advice}"
            ),
            IsFatal: true
        );
    }

    private Doubt? Unrelaxed(SlowMode mode)
    {
        double rows = (mode.Timescale ?? double.PositiveInfinity) * problem.Lag.Rows / problem.Lag.Time;
        bool outlastsData = rows > problem.Data.FrameCount / Thresholds.FewestRelaxations;

        // Many short runs can sample a mode that is slower than each, if they cross it often.
        bool outlastsRuns =
            rows > problem.Dataset.LongestRun / 4.0 && Math.Max(mode.Transitions, _fitted.Transitions) < 2 * problem.Data.Runs.Count;
        string finding = mode.Timescale is null
            ? "never relaxes in this data"
            : $"has a timescale of {Time(mode.Timescale)}, near the length of {(outlastsData ? "the data" : "the runs")}";
        return mode.Eigenvalue > 0 && rows >= problem.Lag.Rows && (outlastsData || outlastsRuns)
            ? new(
                Doubt.Unconverged,
                $"{Unconverged} {finding}, and is crossed {Wording.Count(_fitted.Transitions, "time")}. "
                    + "Drift or a random walk looks the same. Simulate longer, hotter or under a bias.",
                IsFatal: true
            )
            : null;
    }

    private Doubt? Overfitted(SlowMode heldOut) =>
        !IsOverfitted(heldOut)
            ? null
            : new(
                "overfitted",
                $"{_name} is overfitted: its timescale is {Time(heldOut.Timescale)} on held-out frames, but "
                    + $"{(_fitted.Timescale is null ? "without end" : Time(_fitted.Timescale))} on its own. Quote the first; fewer features, or more frames, would narrow the gap."
            );

    private Doubt? Disagrees(SlowMode heldOut) =>
        !(heldOut.Timescale > Thresholds.Precise * _fitted.Timescale)
            ? null
            : new(
                "disagrees",
                $"{_name} is not the same in every part of the data: its timescale is {Time(heldOut.Timescale)} on held-out frames, "
                    + $"and {Time(_fitted.Timescale)} over all. More data would settle it."
            );

    private Doubt? BelowLag(SlowMode heldOut) =>
        heldOut.Timescale >= problem.Lag.Time
            ? null
            : new(
                "below the lag",
                $"{_name} has a held-out timescale of {Time(heldOut.Timescale)}, below the lag, so it is hardly resolved. Use a shorter lag, or fewer CVs."
            );

    private Doubt? FewTransitions(SlowMode mode) =>
        Math.Max(mode.Transitions, _fitted.Transitions) >= Thresholds.FewTransitions
            ? null
            : new(
                "imprecise",
                $"{_name} rests on few transitions: {_fitted.Transitions} were seen. Its timescale is uncertain by a factor of two or more, "
                    + "though the CV may be good to bias along. Simulate longer for a better figure."
            );

    private Doubt? Imprecise(SlowMode mode)
    {
        double factor = Math.Max(mode.High / mode.Timescale!.Value, mode.Timescale.Value / mode.Low);
        return factor <= Thresholds.Precise
            ? null
            : new(
                "imprecise",
                $"{_name}'s timescale is uncertain by a factor of {(double.IsFinite(factor) ? Wording.Number(factor, 2) : "ten or more")}. "
                    + "More transitions, or features that follow the motion more closely, would narrow it."
            );
    }

    /// <summary>Biased runs are never tested, and have a doubt of their own.</summary>
    private Doubt? NoPlateau() =>
        _fitted.PassesChapmanKolmogorov switch
        {
            false => new(
                "no plateau",
                $"{_name} fails the Chapman-Kolmogorov test: its timescale has no plateau in the lag, so it is not yet "
                    + "the true one. Use a longer lag or better features; 'compare' scans the lags."
            ),
            null when problem.Data.Weights is null => new(
                "no plateau",
                $"The runs are too short beside the lag to test whether {_name}'s " + "timescale has levelled off. Use a shorter lag."
            ),
            _ => null,
        };
}
