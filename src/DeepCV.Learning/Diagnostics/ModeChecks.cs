using DeepCV.Learning.Data;
using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Validation;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning.Diagnostics;

/// <summary>
/// The checks on one slow CV. A fit to noise can seem to lack transitions where the data has plenty, so the fitted figures speak
/// against the data only where some feature plainly shows the same motion.
/// </summary>
/// <param name="set">All frames.</param>
/// <param name="cvs">The delivered CVs in them.</param>
/// <param name="cv">Which to check.</param>
/// <param name="fitted">Its figures, with the held-out ones.</param>
internal sealed class ModeChecks(TrainingSet set, FrameMatrix cvs, int cv, SlowMode fitted)
{
    private readonly SlowMode _heldOut = fitted.HeldOut!;
    private readonly RelatedFeatures _features = RelatedFeatures.Of(cvs, cv, set);
    private readonly string _name = $"cv{cv + 1}";

    private string UnconvergedName => cv == 0 ? "Nothing has converged: the slowest mode, cv1," : _name;

    private double Overfitting => (fitted.Timescale ?? double.PositiveInfinity) / _heldOut.Timescale ?? 0;

    /// <summary>Whether a check is one of those that tell a mode from drift.</summary>
    public static bool IsOfDrift(Check check) => check.Name is "cv1_drift" or "cv1_relaxations" or "cv1_relaxations_in_run";

    /// <summary>The weightiest first. Those that a fatal failure leaves without meaning are not made.</summary>
    /// <param name="isOneWay">Whether the CV keeps the order of time, so that no plain decay is expected of it.</param>
    public List<Check> Make(bool isOneWay = false)
    {
        List<Check> checks = [];
        foreach (Check check in All(isOneWay))
        {
            checks.Add(check with { Name = $"{_name}_{check.Name}" });
            if (check is { IsFatal: true, Passed: false })
            {
                break;
            }
        }

        return checks;
    }

    private IEnumerable<Check> All(bool isOneWay)
    {
        bool areFittedFiguresReal = _features.ArePlain || fitted.IsInOneFold || isOneWay;
        if (areFittedFiguresReal && fitted.Eigenvalue > 0)
        {
            yield return Uncrossed();
        }

        yield return OneFold();

        // One fold shows whether the CV holds up, but only all frames show how well its timescale is sampled.
        SlowMode sampled = set.Dataset.HasPlentyOfFrames && Overfitting <= Thresholds.Precise ? fitted : fitted.Quoted;
        SlowMode slower = areFittedFiguresReal && fitted.Eigenvalue > sampled.Eigenvalue ? fitted : sampled;

        // Held-out frames cannot confirm a lone visit to a state. But one that does not even outlast the lag is a fluke of noise.
        IEnumerable<Check> ofCv = fitted.IsInOneFold && fitted.Eigenvalue >= Math.Exp(-1) ? [] : [Noise(isOneWay)];
        foreach (Check check in areFittedFiguresReal ? Unrelaxed(slower).Concat(ofCv) : ofCv.Concat(Unrelaxed(slower)))
        {
            yield return check;
        }

        // A held-out figure from few transitions can fall short by sampling error, so only a wider gap is the fit's fault.
        Check[] ofTimes = [BelowLag(), FewTransitions(), .. isOneWay ? [] : NoPlateau(), Imprecise(sampled)];
        Check[] rest =
            fitted.IsInOneFold ? ofTimes
            : fitted.Timescale <= _heldOut.High ? [.. Fidelity(), .. ofTimes, Overfitted(), Inconsistent()]
            : [Overfitted(), .. Fidelity(), .. ofTimes, Inconsistent()];
        foreach (Check check in rest)
        {
            yield return check;
        }
    }

    private string Time(double? time) => time is null ? "without end" : set.Dataset.Time.Describe(time.Value);

    private Check Uncrossed()
    {
        bool isUncrossed = Drift.AreUncrossed(cvs, AffineLayer.Picking([cv], cvs.Width), set.Segments)[0];
        string advice =
            $"{UnconvergedName} only drifts or tells the runs apart, so it has no timescale to measure. It follows {_features}. "
            + "Simulate longer, hotter or under a bias, or leave those features out.";
        return Check.NoFault("drift", isUncrossed ? advice : null).Fatal();
    }

    private Check OneFold()
    {
        string advice =
            $"The rarer state along {_name} is visited in only one of the five folds, so no fit can both learn it and be tested on it. "
            + $"The timescale of all the data, {Time(fitted.Timescale)}, rests on {Wording.Count(fitted.Transitions, "transition")}. "
            + "Simulate longer, or start more runs.";
        return Check.AtLeast("folds_visited", fitted.FoldsVisited, 2, advice);
    }

    private Check Noise(bool isOneWay)
    {
        string value = FormattableString.Invariant($"{_heldOut.Eigenvalue:F2}");
        string own = fitted.Timescale >= set.Lag.Time ? $", so its fitted timescale of {Time(fitted.Timescale)} means nothing" : "";
        string finding = isOneWay
            ? $"predicts little: its held-out singular value is only {value}"
            : $"is no slow mode: on held-out frames its autocorrelation at the lag is only {value}{own}";
        string cure =
            cv > 0 ? "Ask for fewer CVs."
            : set.Lag.Rows > 1 ? "Try a shorter lag, or other features."
            : "Try other features, or frames closer in time.";
        double limit = Math.Max(Thresholds.LeastAutocorrelation, _heldOut.Relaxation[0].Measured - _heldOut.Relaxation[0].Low);
        return Check.AtLeast("autocorrelation", _heldOut.Eigenvalue, limit, $"{_name} {finding}. {cure}").Fatal();
    }

    private IEnumerable<Check> Unrelaxed(SlowMode mode)
    {
        double rows = SlowMode.TimescaleBound(mode.Eigenvalue, set.Lag.Rows);
        if (rows < set.Lag.Rows)
        {
            yield break;
        }

        string Advice(string span) =>
            $"{UnconvergedName} "
            + (
                mode.Timescale is null
                    ? "never relaxes in this data"
                    : $"has a timescale of {Time(mode.Timescale)}, near the length of {span}"
            )
            + $", and is crossed {Wording.Count(fitted.Transitions, "time")}. Drift or a random walk looks the same. "
            + "Simulate longer, hotter or under a bias.";
        yield return Check.AtLeast("relaxations", set.Data.FrameCount / rows, Thresholds.FewestRelaxations, Advice("the data")).Fatal();

        // Runs can sample a mode that is slower than each, if each crosses it there and back, or all together do so often and both ways.
        // Koopman weights allow for a net flow.
        bool allowsFlow = set.Data.Weighting?.Kind == Weighting.Weighing.Koopman;
        Check ofRuns = Check.AtLeast("relaxations_in_run", set.Dataset.LongestRun / rows, Thresholds.TimescalesInRun, Advice("the runs"));
        bool ShortRunsSample() =>
            fitted.Transitions >= 2 * set.Data.Runs.Count
            || (fitted.Transitions >= Thresholds.FewTransitions && (allowsFlow || Drift.IsBalanced(cvs, cv, set.Segments)));
        if (ofRuns.Passed || !ShortRunsSample())
        {
            yield return ofRuns.Fatal();
        }
    }

    /// <summary>Whether the CV is the slow motion: other frames give the same CV, and little of it is fast noise.</summary>
    private IEnumerable<Check> Fidelity()
    {
        if (_heldOut.FoldAgreement is { } agreement)
        {
            string advice =
                $"{_name} depends on which frames it is fitted to: fits without a fold correlate only {Wording.Number(agreement, 2)} "
                + "with it on that fold. Use more data or fewer features, or more CVs if several motions are about as slow.";
            yield return Check.AtLeast("fold_agreement", agreement, Thresholds.SameMotion, advice);
        }

        if (_heldOut.SlowCorrelation is { } correlation)
        {
            string advice =
                $"{_name} is noisy: its decay shows that it correlates only about {Wording.Number(correlation, 2)} with the slow motion "
                + "that it follows. Use features that follow that motion more closely.";
            yield return Check.AtLeast("slow_correlation", correlation, Thresholds.SameMotion, advice);
        }
    }

    private Check Overfitted()
    {
        string advice =
            $"{_name} is overfitted: its timescale is {Time(_heldOut.Timescale)} on held-out frames, but {Time(fitted.Timescale)} on its "
            + "own. Quote the first; fewer features, or more frames, would narrow the gap.";
        return Check.AtMost("overfitting", Overfitting, Thresholds.Precise, advice).OfTimes();
    }

    private Check Inconsistent()
    {
        string advice =
            $"{_name} is not the same in every part of the data: its timescale is {Time(_heldOut.Timescale)} on held-out frames, "
            + $"and {Time(fitted.Timescale)} over all. More data would settle it.";
        return Check.AtMost("held_out_excess", 1 / Overfitting, Thresholds.Precise, advice).OfTimes();
    }

    private Check BelowLag()
    {
        string advice =
            $"{_name} has a timescale of {Time(fitted.Quoted.Timescale ?? 0)}, below the lag, so it is hardly resolved. "
            + "Use a shorter lag, or fewer CVs.";
        return Check.AtLeast("timescale_in_lags", fitted.Quoted.Timescale / set.Lag.Time ?? 0, 1, advice).OfTimes();
    }

    private Check FewTransitions()
    {
        string advice =
            $"{_name} rests on few transitions: {fitted.Transitions} were seen. Its timescale is uncertain by a factor of two or more, "
            + "though the CV may be good to bias along. Simulate longer for a better figure.";
        return Check.AtLeast("transitions", fitted.Transitions, Thresholds.FewTransitions, advice).OfTimes();
    }

    private Check Imprecise(SlowMode mode)
    {
        string advice =
            $"{_name}'s timescale is uncertain by a factor of {(mode.Factor < 10 ? Wording.Number(mode.Factor, 2) : "ten or more")}. "
            + "More transitions, or features that follow the motion more closely, would narrow it.";
        return Check.AtMost("timescale_factor", mode.Factor, Thresholds.Precise, advice).OfTimes();
    }

    /// <summary>Biased runs are never tested, and fail a check of their own.</summary>
    private Check[] NoPlateau()
    {
        string? fault = fitted.PassesChapmanKolmogorov switch
        {
            false => $"{_name} fails the Chapman-Kolmogorov test: its timescale has no plateau in the lag, so it is not yet the true one. "
                + "Use a longer lag or better features; `Comparison.Run` scans the lags.",
            null => $"The runs are too short beside the lag to test whether {_name}'s timescale has levelled off. Use a shorter lag.",
            _ => null,
        };
        return !set.Data.HasOwnRates ? [] : [Check.NoFault("chapman_kolmogorov", fault).OfTimes()];
    }
}
