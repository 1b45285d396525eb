using DeepCV.Learning.Diagnostics;

namespace DeepCV.Learning;

/// <summary>Chooses among the fits of a comparison, and says what to doubt.</summary>
internal static class ComparisonVerdicts
{
    private const double LeastAgreement = 0.9,
        LeastShareKept = 0.9;

    /// <summary>Where no fit is usable, the best is the one that came closest.</summary>
    public static (ComparedFit Best, string Verdict, List<string> Warnings) Judge(Dataset dataset, List<ComparedFit> fits)
    {
        bool anyIsUsable = fits.Exists(fit => fit.Trust != Trust.Unusable);
        bool IsCandidate(ComparedFit fit) => fit.Trust != Trust.Unusable || !anyIsUsable;
        List<ComparedFit> series =
        [
            .. fits.GroupBy(fit => fit.Method)
                .Where(method => method.Any(IsCandidate))
                .MaxBy(method => method.Average(fit => fit.Vamp2.Validation ?? 1))!
                .Where(IsCandidate),
        ];
        ComparedFit? level = series.Where((fit, i) => IsLevel(fit, series[(i + 1)..])).FirstOrDefault();
        ComparedFit best = level ?? (anyIsUsable ? series[^1] : series[0]);
        string lag = dataset.Describe(best.LagInUse);
        List<string> warnings = [.. best.Verdict.Reasons.Select(reason => $"{best.Method} at {lag}: {reason}")];
        if (!anyIsUsable)
        {
            return (best, "No method finds a slow mode that holds up on held-out frames, so none is best.", warnings);
        }

        if (level is null && series.Count > 1)
        {
            warnings.Add(
                $"There is no plateau in the lag: even for {best.Method}, the slowest timescale has not levelled off by {lag}. "
                    + "Try longer lags or better features."
            );
        }

        List<ComparedFit> peers = fits.FindAll(fit => fit.Lag == best.Lag);

        // A Markov model describes only the states that it connects, so it can seem to converge where another method shows drift.
        if (peers.Find(fit => fit.Verdict.IsUnconverged) is { } drifting && best.Verdict.SetAside.Count == 0)
        {
            warnings.Add($"{drifting.Method} at {lag}: {drifting.Verdict.Reasons[0]}");
        }

        warnings.AddRange(peers.SelectMany(fit => OnPeer(fit).Select(warning => $"{fit.Method} at {lag}: {warning}")));
        string why =
            level is null ? ""
            : series.Count > 1 ? ", the shortest where it has levelled off"
            : ", where it passes the Chapman-Kolmogorov test";
        string beside = peers.Find(fit => fit.Method == "tica" && fit != best)?.Modes[0].HeldOut?.Timescale is { } linear
            ? $" TICA's held-out timescale is {Wording.Number(linear, 3)} {dataset.TimeUnit}."
            : "";
        string verdict =
            $"{best.Method} has the best held-out score, and its trust is {Verdict.Name(best.Trust)}. "
            + $"At a lag of {lag}{why}, {Verdict.Finding(best.Modes[0], dataset.TimeUnit)}{beside}";
        return (best, verdict, warnings);
    }

    private static bool IsLevel(ComparedFit fit, List<ComparedFit> later)
    {
        bool? passes = fit.Modes[0].PassesChapmanKolmogorov;
        return fit.Modes[0].HeldOut is { } heldOut
            && heldOut.Timescale >= fit.Lag
            && (later.Count > 0 ? passes != false : passes == true)
            && later.All(other => other.Modes[0].HeldOut is { } then && Agree(heldOut, then, passes == true));
    }

    /// <summary>The two come from the same runs, so their errors are shared and a lone interval would excuse too much.</summary>
    private static bool Agree(SlowMode earlier, SlowMode later, bool passesTest) =>
        later.Timescale / earlier.Timescale is < Thresholds.Alike and > 1 / Thresholds.Alike
        || (passesTest && earlier.Timescale >= later.Low && earlier.Timescale <= later.High);

    private static IEnumerable<string> OnPeer(ComparedFit fit)
    {
        foreach (string warning in fit.FitWarnings)
        {
            yield return warning;
        }

        if (fit.States is { ShareKept: < LeastShareKept } states)
        {
            yield return $"Only {100 * states.ShareKept:F0}% of the frames lie in the largest connected set, and the Markov model describes those alone.";
        }

        if (
            fit
                .Repeats.SelectMany(repeat => repeat.Correlations(fit).Index())
                .Where(mode => mode.Item < LeastAgreement)
                .OrderBy(mode => mode.Index)
                .ToList()
            is [var worst, ..]
        )
        {
            yield return $"The seeds disagree on cv{worst.Index + 1}, with a correlation of only {worst.Item:F2}.";
        }
    }
}
