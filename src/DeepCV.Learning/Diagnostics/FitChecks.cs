using DeepCV.Features;
using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Kernels;
using DeepCV.Learning.Runtime;
using DeepCV.Learning.Validation;

namespace DeepCV.Learning.Diagnostics;

/// <summary>Gathers the checks of each kind of fit, in the order of their weight.</summary>
internal static class FitChecks
{
    /// <summary>A classifier that recognises fewer held-out frames has states that overlap.</summary>
    private const double GoodAccuracy = 0.9;

    /// <summary>A classifier that removes less of a guess's errors has found nothing.</summary>
    private const double LeastGainOverGuessing = 0.3;

    private const string HeldOutFolds = "held_out_folds";

    public static Verdict OnModes(TrainingSet set, CrossFit fits, IReadOnlyList<SlowMode> modes, RunContext context)
    {
        Fit fit = fits.Final;
        List<Check> ChecksOn(int cv) => new ModeChecks(set, fit.Outputs, cv, modes[cv]).Make(isOneWay: fit.Predicted is not null);
        List<Check>[] ofCv = ThreadTeam.Map(context.Threads, fits.Folds is [] ? 0 : modes.Count, ChecksOn);

        // Drift in the slowest CV spoils the others, but noise in one leaves them their meaning.
        bool isAllLost = ofCv.All(own => own.Exists(check => check is { IsFatal: true, Passed: false }));

        // The faster CVs are there to complete the slowest, so they count against the CVs only where they are drift or noise.
        Check Weighed(Check check, int cv) =>
            cv == 0
                ? check.Fatal(check.IsFatal && (isAllLost || ModeChecks.IsOfDrift(check)))
                : check with
                {
                    IsFatal = false,
                    IsOfTimes = !check.IsFatal,
                };

        // A mode that no feature shows plainly may be the fit's own making, so every other check goes before it.
        RelatedFeatures[] setAside = SetAside(fit, set);
        Check ofSetAside = OnSetAside(setAside);
        bool isPlain = setAside.Any(features => features.ArePlain);
        const string Biased =
            "The runs were biased, so the timescales are those of the biased runs. Without the bias the motions can be far slower.";
        const string Swapped = "The timescales are those of the swaps between replicas. At one temperature the motions can be far slower.";
        var verdict = new Verdict([
            .. OnFolds(fits, set.Data, context).Checks,
            Check
                .NoFault(
                    "biased_runs",
                    set.Data.IsBiased ? Biased
                        : set.Data.Source.Options.ReplicaExchange == true ? Swapped
                        : null
                )
                .OfTimes(),
            InputChecks.NoSwaps(set.Data),
            .. isPlain ? [ofSetAside] : Array.Empty<Check>(),
            .. ofCv.SelectMany((own, cv) => own.Select(check => Weighed(check, cv))),
            .. isPlain ? Array.Empty<Check>() : [ofSetAside],
        ]);
        string?[] remarks =
        [
            OnNetwork(fit.Network),
            ofSetAside.Passed ? null : ofSetAside.Advice,
            verdict.Trust == Trust.Unusable ? null : OnGaps(modes, set.Lag),
        ];
        return verdict with { Remarks = [.. remarks.OfType<string>().Except(verdict.Reasons)] };
    }

    /// <summary>For each mode that no run crosses and that was kept out of the CVs, the features behind it.</summary>
    public static RelatedFeatures[] SetAside(Fit fit, TrainingSet set) => [.. fit.SetAside.Select(mode => RelatedFeatures.Of(mode, set))];

    /// <summary>Principal components claim nothing that held-out frames could confirm, so they are never called good.</summary>
    public static Verdict OnUnsupervised(FeatureData data) =>
        new([Check.AtLeast(HeldOutFolds, 0, 1, "") with { WasTold = true }, .. InputChecks.Of(data)]);

    /// <summary>What every cross-fitted method shares.</summary>
    public static Verdict OnFolds(CrossFit fits, FeatureData data, RunContext context) => OnFolds(fits.Folds.Count, data, context);

    /// <summary>The classification is null where no frames were held out.</summary>
    public static Verdict OnClassifier(CrossFit fits, Classification? heldOut, FeatureData data, RunContext context)
    {
        if (heldOut is not { BalancedAccuracy: var accuracy })
        {
            return OnFolds(0, data, context);
        }

        string advice =
            $"The states overlap: only {100 * accuracy:F0}% of held-out frames are recognised, on average over the "
            + "states. Try other features or `Method` deep-lda, and check that no run leaves its state.";
        bool isGuessing = accuracy < double.Lerp(1.0 / heldOut.States.Count, 1, LeastGainOverGuessing);
        return OnFolds(fits, data, context).With([Check.AtLeast("balanced_accuracy", accuracy, GoodAccuracy, advice).Fatal(isGuessing)]);
    }

    private static Verdict OnFolds(int folds, FeatureData data, RunContext context)
    {
        bool wasInterrupted = folds == 0 && context.IsStopRequested();
        string advice = wasInterrupted
            ? "The run was interrupted before the CVs were measured on held-out frames. Repeat the call with `Checkpoint`."
            : "The frames are too few to hold any out, so nothing confirms the fit. Use more data, or a shorter lag.";
        return new Verdict([Check.AtLeast(HeldOutFolds, folds, 1, advice).Fatal(!wasInterrupted), .. InputChecks.Of(data)]);
    }

    private static string? OnNetwork(NetworkTraining? network) =>
        network switch
        {
            { FindsDrift: true } => "The network follows a mode that no run crosses, so the CVs are those of TICA with a ridge.",
            { IsKept: false } =>
                "On held-out frames the network is no better than TICA with a ridge, so the CVs are that simpler, linear answer.",
            _ => null,
        };

    private static Check OnSetAside(RelatedFeatures[] modes)
    {
        string finding = modes is [var only]
            ? $"A slower mode was set aside, since no run crosses it back and forth. It follows {only}."
            : $"{modes.Length} slower modes were set aside, since no run crosses them back and forth. "
                + $"They follow {Wording.List(modes.Select(mode => $"[{mode}]").DefaultIfEmpty(""), 3)}.";
        string meaning = modes.Any(mode => mode.ArePlain)
            ? "That is drift or a difference between runs: check that the runs are equilibrated."
            : "No feature shows that plainly, so it may be drift, a difference between runs, or chance.";
        return Check.None("modes_set_aside", modes.Length, $"{finding} {meaning}");
    }

    private static string? OnGaps(IReadOnlyList<SlowMode> modes, Lag lag)
    {
        bool IsCloseToPrevious(int cv) =>
            modes[cv].HeldOut?.Timescale >= lag.Time && modes[cv - 1].Timescale < Thresholds.Precise * modes[cv].Timescale;

        string[] close = [.. Enumerable.Range(1, modes.Count - 1).Where(IsCloseToPrevious).Select(cv => $"cv{cv} from cv{cv + 1}")];
        return close.Length == 0
            ? null
            : $"The spectral gap is too small to tell {string.Join(", or ", close)}. "
                + "Any mixture of such CVs is as slow, so use them together.";
    }
}
