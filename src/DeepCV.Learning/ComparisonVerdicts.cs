namespace DeepCV.Learning;

/// <summary>Chooses among the fits of a comparison, and says what to doubt.</summary>
internal static class ComparisonVerdicts
{
    private const double LeastAgreement = 0.9, LeastShareKept = 0.9;

    public static (ComparedFit Best, string Verdict, List<string> Warnings) Judge(Dataset dataset, List<ComparedFit> fits)
    {
        List<ComparedFit> series = fits.GroupBy(fit => fit.Method).Select(group => group.ToList()).MaxBy(group => group.Average(fit => fit.Vamp2.Validation ?? fit.Vamp2.Train))!;
        ComparedFit? level = series.Where((fit, i) => series.Skip(i + 1).All(later => Agree(fit.Modes[0], later.Modes[0])))
            .FirstOrDefault(fit => fit.Modes[0].Timescale >= fit.Lag && (fit != series[^1] ? fit.Modes[0].PassesChapmanKolmogorov != false : fit.Modes[0].PassesChapmanKolmogorov == true));
        ComparedFit best = level ?? series[^1];
        string Time(double time) => double.IsFinite(time) ? Wording.Number(time, 3) : "infinity";
        string lag = $"{Wording.Number(best.Lag, 7)} {dataset.TimeUnit}";

        List<ComparedFit> peers = fits.FindAll(fit => fit.Lag == best.Lag);
        ComparedFit? tica = peers.Find(fit => fit.Method == "tica");
        List<string> warnings = [.. Verdicts.OnData(dataset), .. best.ModeWarnings.Select(warning => $"{best.Method} at {lag}: {warning}")];
        if (level is null && (series.Count > 1 || best.Modes[0].PassesChapmanKolmogorov == false))
        {
            warnings.Add($"There is no plateau in the lag: even for {best.Method}, the slowest timescale has not levelled off by {lag}. Try longer lags or better features.");
        }

        warnings.AddRange(peers.SelectMany(fit => OnPeer(fit, tica).Select(warning => $"{fit.Method} at {lag}: {warning}")));
        SlowMode slowest = best.Modes[0];
        string verdict = $"{best.Method} has the best held-out score. At a lag of {lag}" + (level is null ? "" : series.Count > 1 ? ", the shortest where it has levelled off" : ", where it passes the Chapman-Kolmogorov test") +
            (slowest.Timescale is { } time ? $", its slowest timescale is {Time(time)} {dataset.TimeUnit} (95% interval {Time(slowest.Low)} to {Time(slowest.High)})" : ", it finds no timescale") +
            (tica is not null && tica != best && tica.Modes[0].Timescale is { } linear ? $"; TICA gives {Time(linear)} {dataset.TimeUnit}." : ".");
        return (best, verdict, warnings);
    }

    /// <summary>The two come from the same runs, so their errors are shared and a lone interval would excuse too much.</summary>
    private static bool Agree(SlowMode earlier, SlowMode later) => later.Timescale / earlier.Timescale is < Verdicts.Alike and > 1 / Verdicts.Alike ||
        (earlier.PassesChapmanKolmogorov == true && earlier.Timescale >= later.Low && earlier.Timescale <= later.High);

    private static IEnumerable<string> OnPeer(ComparedFit fit, ComparedFit? tica)
    {
        foreach (string warning in Verdicts.OnNetwork(fit.Estimate, tica?.Vamp2, tica?.Modes[0].Timescale).Concat(fit.FitWarnings))
        {
            yield return warning;
        }

        if (fit.States is { ShareKept: < LeastShareKept } states)
        {
            yield return $"Only {100 * states.ShareKept:F0}% of the frames lie in the largest connected set, and the Markov model describes those alone.";
        }

        if (fit.Repeats.SelectMany(repeat => repeat.Correlations(fit).Index()).Where(mode => mode.Item < LeastAgreement).OrderBy(mode => mode.Index).ToList() is [var worst, ..])
        {
            yield return $"The seeds disagree on cv{worst.Index + 1}, with a correlation of only {worst.Item:F2}.";
        }
    }
}
