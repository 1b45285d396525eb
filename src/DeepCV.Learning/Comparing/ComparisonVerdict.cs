using DeepCV.Learning.Data;
using DeepCV.Learning.Diagnostics;
using DeepCV.Learning.Methods;
using DeepCV.Learning.Validation;

namespace DeepCV.Learning.Comparing;

/// <summary>The choice among the fits of a comparison, and what to doubt.</summary>
/// <param name="Best">Where no fit is usable, the one that came closest.</param>
/// <param name="Text">The choice in words.</param>
/// <param name="Warnings">On the best fit, and on the others at its lag.</param>
internal sealed record ComparisonVerdict(ComparedFit Best, string Text, IReadOnlyList<string> Warnings)
{
    /// <summary>The fits are by ascending lag.</summary>
    public static ComparisonVerdict Of(List<ComparedFit> fits, Dataset dataset)
    {
        TimeAxis time = dataset.Time;
        bool anyIsUsable = fits.Exists(fit => fit.Trust != Trust.Unusable);
        List<ComparedFit> candidates = fits.FindAll(fit => fit.Trust != Trust.Unusable || !anyIsUsable);
        List<ComparedFit> SeriesOf(ComparedFit fit) => candidates.FindAll(other => other.Method == fit.Method);

        // Scores can be compared only at one lag.
        ComparedFit[] winners = [.. candidates.GroupBy(fit => fit.Lag).Select(peers => peers.MaxBy(fit => fit.Vamp2.Validation ?? 1)!)];
        ComparedFit? level = Array.Find(winners, fit => IsLevel(fit, SeriesOf(fit).FindAll(other => other.Lag > fit.Lag)));
        ComparedFit best = level ?? (anyIsUsable ? winners[^1] : winners[0]);
        List<ComparedFit> series = SeriesOf(best);
        string lag = time.Describe(best.LagInUse);
        string About(ComparedFit fit, string warning) => $"{fit.Method} at {lag}: {warning}";

        List<string> warnings = [.. best.Verdict.Reasons.Select(reason => About(best, reason))];
        if (!anyIsUsable)
        {
            return new ComparisonVerdict(best, "No method finds a slow mode that holds up on held-out frames, so none is best.", warnings);
        }

        if (level is null && series.Count > 1)
        {
            warnings.Add(
                $"There is no plateau in the lag: even for {best.Method}, the slowest timescale has not levelled off by {lag}. "
                    + "Try longer lags or better features."
            );
        }

        // A Markov model describes only the states that it connects, so it can seem to converge where another method shows drift.
        List<ComparedFit> peers = fits.FindAll(fit => fit.Lag == best.Lag);
        if (peers.Find(fit => fit.Verdict.Failures.Any(ModeChecks.IsOfDrift)) is { } drifting && best.SetAside.Count == 0)
        {
            warnings.Add(About(drifting, drifting.Verdict.Reasons[0]));
        }

        warnings.AddRange(peers.SelectMany(WarningsOn, About));
        string whyLevel =
            series.Count > 1 ? ", the shortest where the best method has levelled off" : ", where it passes the Chapman-Kolmogorov test";
        string text =
            $"{best.Method} has the best held-out score at a lag of {lag}{(level is null ? "" : whyLevel)}. "
            + $"{Headline.OnCvs(best.Verdict, best.Modes.Count)} {Headline.OnTimescale(best.Modes, dataset)} "
            + $"Its trust is {Verdict.Name(best.Trust)}."
            + OnTica(peers.Find(fit => fit.Method == Tica.Method.Name && fit != best), time);
        return new ComparisonVerdict(best, text, warnings);
    }

    public void Tell(RunLog log)
    {
        Best.Verdict.Remarks.ToList().ForEach(remark => log.Note($"{Best.Method}: {remark}"));
        Warnings.ToList().ForEach(log.Warn);
    }

    private static bool IsLevel(ComparedFit fit, List<ComparedFit> later)
    {
        if (fit.Modes[0].HeldOut is not { } heldOut || !(heldOut.Timescale >= fit.Lag))
        {
            return false;
        }

        // With no later lag to agree with, only the Chapman-Kolmogorov test can show a plateau.
        bool? passes = fit.Modes[0].PassesChapmanKolmogorov;
        return (passes ?? later.Count > 0)
            && later.All(other => other.Modes[0].HeldOut is { } then && Agree(heldOut, then, passes == true));
    }

    /// <summary>The two come from the same runs, so their errors are shared and a lone interval would excuse too much.</summary>
    private static bool Agree(SlowMode earlier, SlowMode later, bool passesTest) =>
        Thresholds.AreAlike(later.Timescale / earlier.Timescale)
        || (passesTest && earlier.Timescale >= later.Low && earlier.Timescale <= later.High);

    private static string OnTica(ComparedFit? tica, TimeAxis time) =>
        tica?.Modes[0].HeldOut?.Timescale is { } linear ? $" TICA's held-out timescale is {time.Describe(linear)}." : "";

    private static IEnumerable<string> WarningsOn(ComparedFit fit)
    {
        foreach (string warning in fit.FitWarnings)
        {
            yield return warning;
        }

        if (fit.States is { ShareKept: < Thresholds.LeastShareConnected } states)
        {
            yield return $"Only {100 * states.ShareKept:F0}% of the frames lie in the largest connected set, "
                + "and the Markov model describes those alone.";
        }

        IEnumerable<string> disagreements =
            from repeat in fit.Repeats
            from mode in repeat.Correlations(fit).Index()
            where mode.Item < Thresholds.SameMotion
            orderby mode.Index
            select $"The seeds disagree on cv{mode.Index + 1}, with a correlation of only {mode.Item:F2}.";
        if (disagreements.FirstOrDefault() is { } first)
        {
            yield return first;
        }
    }
}
