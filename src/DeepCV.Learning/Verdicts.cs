namespace DeepCV.Learning;

/// <summary>Says in plain words where the data cannot support the numbers that a fit gives.</summary>
internal static class Verdicts
{
    /// <summary>Fewer leave a timescale uncertain by a factor of about two.</summary>
    private const int FewTransitions = 20;

    /// <summary>Modes with timescales closer than this mix from one sample, or seed, to the next.</summary>
    private const double SmallestGap = 1.3;

    /// <summary>Timescales within this factor count as the same.</summary>
    public const double Alike = 1.15;

    public static List<string> OnTraining(Estimate estimate, Problem problem, TicaBaseline? tica)
    {
        IEnumerable<string> drifting = estimate.Modes.Index().Where(mode => mode.Item.PassesChapmanKolmogorov == false && mode.Item.Timescale >= problem.Lag.Time).Select(mode =>
            $"cv{mode.Index + 1} fails the Chapman-Kolmogorov test: its timescale has no plateau in the lag, so it is not yet the true one. Use a longer lag or better features; 'compare' scans the lags.");
        return [.. OnData(problem.Dataset), .. OnModes(estimate, problem), .. drifting, .. OnOverfitting(estimate), .. OnNetwork(estimate, tica?.Vamp2, tica?.Timescales.ElementAtOrDefault(0))];
    }

    public static IEnumerable<string> OnData(Dataset dataset) => dataset.Data.Weights is null
        ? OnUnusedBias(dataset.Data)
        : ["The runs were biased. Reweighting recovers equilibrium averages but not true rates, so the timescales are approximate."];

    public static IEnumerable<string> OnUnusedBias(Features.FeatureData data) =>
        data.Weights is null && data.Source.First.Table?.Names.FirstOrDefault(name => name.EndsWith("bias", StringComparison.OrdinalIgnoreCase)) is { } column
            ? [$"{data.Source.First.Path} has the column {Wording.Quote(column)}, but no --bias was given. If the run was biased, the results describe the biased system."]
            : [];

    public static IEnumerable<string> OnStates(Classification? result) => result is { BalancedAccuracy: < 0.9 }
        ? [$"The states overlap: only {100 * result.BalancedAccuracy:F0}% of held-out frames are recognised, on average over the states. Try other features or --method deep-lda, and check that no run leaves its state."]
        : [];

    public static IEnumerable<string> OnModes(Estimate estimate, Problem problem)
    {
        foreach ((int index, SlowMode mode) in estimate.Modes.Index())
        {
            if (Doubt(mode, problem) is { } doubt)
            {
                yield return index == 0 && IsUnconverged(mode, problem) ? $"Nothing has converged: the slowest mode, cv1, {doubt}" : $"cv{index + 1} {doubt}";
            }

            if (index > 0 && mode.Timescale >= problem.Lag.Time && estimate.Modes[index - 1].Timescale < SmallestGap * mode.Timescale)
            {
                yield return $"The spectral gap between cv{index} and cv{index + 1} is too small to tell them apart. Any mixture of the two is as slow, so use them together.";
            }
        }
    }

    public static IEnumerable<string> OnOverfitting(Estimate estimate)
    {
        if (estimate.Vamp2 is { Train: var train, Validation: { } validation } && validation - 1 < 0.75 * (train - 1))
        {
            yield return $"The held-out VAMP-2 score, {validation:F3}, is far below the training score, {train:F3}: the CVs are overfitted, or a state " +
                "is missing from the held-out blocks. The timescales may be too long.";
        }
    }

    public static IEnumerable<string> OnNetwork(Estimate estimate, Scores? tica, double? ticaTimescale)
    {
        // Scores crowd toward their maximum, so a gain is measured against what TICA leaves to gain.
        const double ClearGain = 0.02;
        if (estimate is { Network: not null, Vamp2.Validation: { } score } && tica?.Validation is { } baseline &&
            score - baseline < ClearGain * (estimate.Modes.Count + 1 - baseline) && !(estimate.Modes[0].Timescale > Alike * ticaTimescale && score > baseline))
        {
            yield return $"The network is no better than TICA: its held-out VAMP-2 score is {score:F4}, and TICA's {baseline:F4}. TICA's CVs are simpler and cheaper to bias.";
        }
    }

    private static double Length(Problem problem, int rows) => rows * problem.Lag.Time / problem.Lag.Rows;

    private static bool IsUnconverged(SlowMode mode, Problem problem) => mode.Eigenvalue > 0 && (mode.Timescale is not { } time || (time >= problem.Lag.Time &&
        (mode.Transitions <= 1 || time > Length(problem, problem.Data.FrameCount) / 25 || (time > Length(problem, problem.Dataset.LongestRun) / 4 && mode.Transitions < 2 * problem.Data.Runs.Count))));

    private static string? Doubt(SlowMode mode, Problem problem)
    {
        string time = $"{Wording.Number(mode.Timescale ?? 0, 3)} {problem.Dataset.TimeUnit}";
        return mode switch
        {
            { Timescale: null, Eigenvalue: > 0 } => "never relaxes in this data, so it has no timescale. It may only tell the runs apart.",
            { Timescale: null } => $"has the eigenvalue {Wording.Number(mode.Eigenvalue, 3)}, so it has no timescale: it is noise or an oscillation. Ask for fewer CVs, or use a shorter lag.",
            _ when mode.Timescale < problem.Lag.Time => $"has a timescale of {time}, below the lag, so it is not resolved.",
            { Transitions: <= 1 } => $"is crossed {(mode.Transitions == 0 ? "never" : "only once")}, so its timescale of {time} means nothing. It may be drift, or only tell the runs apart.",
            _ when IsUnconverged(mode, problem) => $"has a timescale of {time}, near the length of the data, so it has not converged. Drift or a random walk looks the same. Simulate longer.",
            { Transitions: < FewTransitions } => $"rests on few transitions: {mode.Transitions} were seen. Its timescale is uncertain by a factor of two or more.",
            _ => null,
        };
    }
}
