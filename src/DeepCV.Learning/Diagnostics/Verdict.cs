using DeepCV.Features;

namespace DeepCV.Learning.Diagnostics;

/// <summary>How far to trust a fit, and why.</summary>
/// <param name="Trust">Good if no check raised a doubt, and unusable if the slowest CV never relaxes or every CV has a fatal one.</param>
/// <param name="Reasons">The one or two doubts that matter most, each with what would help.</param>
internal sealed record Verdict(Trust Trust, IReadOnlyList<string> Reasons)
{
    private const int MostReasons = 2;

    /// <summary>What the user should know of the CVs, though it casts no doubt on their timescales.</summary>
    public IReadOnlyList<string> Remarks { get; init; } = [];

    /// <summary>Whether the slowest CV never relaxes in the data. The first reason then says so.</summary>
    public bool IsUnconverged { get; init; }

    /// <summary>For each mode that no run crosses and that was kept out of the CVs, the features behind it.</summary>
    public IReadOnlyList<Culprits> SetAside { get; init; } = [];

    public static string Name(Trust trust) => trust.ToString().ToLowerInvariant();

    public static Verdict On(Estimate estimate, Problem problem)
    {
        List<Doubt>[] ofCv =
        [
            .. estimate.Modes.Select(
                (mode, cv) =>
                    mode.HeldOut is { } heldOut ? new ModeChecks(estimate, cv, problem).Doubts(heldOut).ToList() : [Unvalidated(problem)]
            ),
        ];
        Culprits[] setAside = [.. estimate.Fit.SetAside.Select(mode => Culprits.Of(mode, problem))];
        string? uncrossed = OnSetAside(setAside);

        // A mode that no feature shows plainly may be the fit's own making, so every other doubt goes before it.
        Doubt[] ofUncrossed = uncrossed is null ? [] : [new Doubt("set aside", uncrossed)];
        bool isPlain = setAside.Any(culprits => culprits.ArePlain);
        List<Doubt> doubts =
        [
            .. ofCv[0].Where(doubt => doubt.IsFatal),
            .. OnData(problem.Data).Select(text => new Doubt("bias", text)),
            .. isPlain ? ofUncrossed : [],
            .. ofCv.SelectMany(own => own),
            .. ofUncrossed,
        ];
        string[] reasons = [.. doubts.DistinctBy(doubt => doubt.Kind).Take(MostReasons).Select(doubt => doubt.Text)];
        bool isUnconverged = ofCv[0].Exists(doubt => doubt.Kind == Doubt.Unconverged);
        bool isUnusable = isUnconverged || ofCv.All(own => own.Exists(doubt => doubt.IsFatal));
        Trust trust =
            isUnusable ? Trust.Unusable
            : doubts.Count > 0 ? Trust.Doubtful
            : Trust.Good;
        return new Verdict(trust, reasons)
        {
            IsUnconverged = isUnconverged,
            SetAside = setAside,
            Remarks =
            [
                .. new[] { OnNetwork(estimate), uncrossed, trust == Trust.Unusable ? null : OnGaps(estimate, problem) }
                    .OfType<string>()
                    .Except(reasons),
            ],
        };
    }

    /// <summary>Principal components claim nothing that held-out frames could confirm, so they are never called good.</summary>
    public static Verdict WithoutLag(Problem problem, Classification? result)
    {
        string[] reasons = [.. OnUnusedBias(problem.Data)];
        if (problem.States is null)
        {
            return new Verdict(Trust.Doubtful, reasons);
        }

        if (result is null)
        {
            Doubt doubt = Unvalidated(problem);
            return new Verdict(doubt.IsFatal ? Trust.Unusable : Trust.Doubtful, [doubt.Text, .. reasons]);
        }

        if (result.BalancedAccuracy >= Thresholds.GoodAccuracy)
        {
            return new Verdict(reasons.Length > 0 ? Trust.Doubtful : Trust.Good, reasons);
        }

        double guessing = 1.0 / result.States.Count;
        bool isChance = result.BalancedAccuracy < double.Lerp(guessing, 1, Thresholds.LeastGainOverGuessing);
        string overlap =
            $"The states overlap: only {100 * result.BalancedAccuracy:F0}% of held-out frames are recognised, on average over the states. "
            + "Try other features or --method deep-lda, and check that no run leaves its state.";
        return new Verdict(isChance ? Trust.Unusable : Trust.Doubtful, [overlap, .. reasons]);
    }

    public static IEnumerable<string> OnUnusedBias(FeatureData data) =>
        data.Weights is null
        && data.Source.First.Table?.Names.FirstOrDefault(name => name.EndsWith("bias", StringComparison.OrdinalIgnoreCase)) is { } column
            ?
            [
                $"{data.Source.First.Path} has the column {Wording.Quote(column)}, but no --bias was given. If the run was biased, the results describe the biased system.",
            ]
            : [];

    /// <summary>The slowest CV's timescale, as the end of a sentence.</summary>
    public static string Finding(SlowMode slowest, string unit)
    {
        static string Number(double time) => double.IsFinite(time) ? Wording.Number(time, 3) : "infinity";
        string fitted = slowest.Timescale is { } own ? $"{Number(own)} {unit}" : "none";
        return slowest.HeldOut is { Timescale: { } time } heldOut
            ? $"the slowest CV has a held-out timescale of {Number(time)} {unit} (95% interval {Number(heldOut.Low)} to {Number(heldOut.High)}); "
                + $"the fitted one is {fitted}."
            : $"the slowest CV has no held-out timescale; the fitted one is {fitted}.";
    }

    public void Tell(RunLog log)
    {
        Remarks.ToList().ForEach(log.Note);
        Reasons.ToList().ForEach(log.Warn);
    }

    private static Doubt Unvalidated(Problem problem) =>
        problem.Dataset.IsCancelled()
            ? new("unvalidated", "The run was interrupted before the CVs were measured on held-out frames. Repeat the call with --resume.")
            : new(
                "unvalidated",
                "The frames are too few to hold any out, so nothing confirms the fit. Use more data, or a shorter lag.",
                IsFatal: true
            );

    private static IEnumerable<string> OnData(FeatureData data) =>
        data.Weights is null
            ? OnUnusedBias(data)
            : ["The runs were biased. Reweighting recovers equilibrium averages but not true rates, so the timescales are approximate."];

    private static string? OnNetwork(Estimate estimate) =>
        estimate.Fit.Network switch
        {
            { FindsDrift: true } => "The network follows a mode that no run crosses, so the CVs are those of TICA with a ridge.",
            { IsKept: false } =>
                "On held-out frames the network is no better than TICA with a ridge, so the CVs are that simpler, linear answer.",
            _ => null,
        };

    private static string? OnSetAside(Culprits[] modes)
    {
        if (modes.Length == 0)
        {
            return null;
        }

        string features = Wording.List(modes.Select(mode => modes.Length == 1 ? $"{mode}" : $"[{mode}]"), 3);
        return (
                modes.Length == 1
                    ? $"A slower mode was set aside, since no run crosses it back and forth. It follows {features}. "
                    : $"{modes.Length} slower modes were set aside, since no run crosses them back and forth. They follow {features}. "
            )
            + (
                modes.Any(mode => mode.ArePlain)
                    ? "That is drift or a difference between runs: check that the runs are equilibrated."
                    : "No feature shows that plainly, so it may be drift, a difference between runs, or chance."
            );
    }

    private static string? OnGaps(Estimate estimate, Problem problem)
    {
        IReadOnlyList<SlowMode> modes = estimate.Modes;
        string[] close =
        [
            .. Enumerable
                .Range(1, modes.Count - 1)
                .Where(cv =>
                    modes[cv].HeldOut?.Timescale >= problem.Lag.Time
                    && modes[cv - 1].Timescale < Thresholds.SmallestGap * modes[cv].Timescale
                )
                .Select(cv => $"cv{cv} from cv{cv + 1}"),
        ];
        return close.Length == 0
            ? null
            : $"The spectral gap is too small to tell {string.Join(", or ", close)}. Any mixture of such CVs is as slow, so use them together.";
    }
}
