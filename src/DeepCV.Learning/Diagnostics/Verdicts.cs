using DeepCV.Features;
using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Kernels;
using DeepCV.Learning.Runtime;

namespace DeepCV.Learning.Diagnostics;

/// <summary>Weighs the doubts about a fit into one <see cref="Verdict"/>.</summary>
internal static class Verdicts
{
    /// <summary>A longer list is not read.</summary>
    public const int MostReasons = 2;

    public static readonly Doubt Reweighted = new(
        DoubtKind.Bias,
        "The runs were biased. Reweighting recovers equilibrium averages but not true rates, so the timescales are approximate."
    );

    public static Verdict OnSlowModes(ValidatedFit fit, RunContext context)
    {
        List<Doubt> DoubtsOn(SlowMode mode, int cv) =>
            mode.HeldOut is { } heldOut ? [.. new ModeChecks(fit, cv, heldOut).Doubts()] : [Doubt.Unvalidated(context.IsStopRequested())];

        List<Doubt>[] ofCv = ThreadTeam.Map(fit.HeldOut is null ? 1 : context.Threads, fit.Modes.Count, cv => DoubtsOn(fit.Modes[cv], cv));
        RelatedFeatures[] setAside = [.. fit.Fit.SetAside.Select(mode => RelatedFeatures.Of(mode, fit.Set))];
        Doubt? ofSetAside = OnSetAside(setAside);

        // A mode that no feature shows plainly may be the fit's own making, so every other doubt goes before it.
        Doubt?[] byWeight =
        [
            .. ofCv[0].Where(doubt => doubt.IsFatal),
            fit.Set.Data.IsBiased ? Reweighted : Doubt.OnUnusedBias(fit.Set.Data),
            setAside.Any(features => features.ArePlain) ? ofSetAside : null,
            .. ofCv.SelectMany(own => own),
            ofSetAside,
        ];
        string[] reasons = [.. byWeight.OfType<Doubt>().DistinctBy(doubt => doubt.Kind).Take(MostReasons).Select(doubt => doubt.Text)];

        bool isUnconverged = ofCv[0].Exists(doubt => doubt.Kind == DoubtKind.Unconverged);
        bool isUnusable = isUnconverged || ofCv.All(own => own.Exists(doubt => doubt.IsFatal));
        string?[] remarks = [OnNetwork(fit.Fit.Network), ofSetAside?.Text, isUnusable ? null : OnGaps(fit.Modes, fit.Set.Lag)];
        return new Verdict(TrustOf(isUnusable, reasons), reasons)
        {
            IsUnconverged = isUnconverged,
            SetAside = setAside,
            Remarks = [.. remarks.OfType<string>().Except(reasons)],
        };
    }

    /// <summary>Principal components claim nothing that held-out frames could confirm, so they are never called good.</summary>
    public static Verdict OnUnsupervised(FeatureData data) => new(Trust.Doubtful, OnData(data));

    /// <summary>For a method whose own test has yet to speak.</summary>
    public static Verdict OnFolds(CrossFit fits, FeatureData data, RunContext context) =>
        new Verdict(Trust.Good, []).With([
            fits.Folds.Count > 0 ? null : Doubt.Unvalidated(context.IsStopRequested()),
            Doubt.OnUnusedBias(data),
        ]);

    /// <summary>The classification is null where no frames were held out.</summary>
    public static Verdict OnClassifier(Classification? heldOut, FeatureData data, RunContext context)
    {
        string[] reasons = OnData(data);
        bool isUnusable = false;
        if (heldOut is null)
        {
            Doubt doubt = Doubt.Unvalidated(context.IsStopRequested());
            reasons = [doubt.Text, .. reasons];
            isUnusable = doubt.IsFatal;
        }
        else if (!(heldOut.BalancedAccuracy >= Thresholds.GoodAccuracy))
        {
            string overlap =
                $"The states overlap: only {100 * heldOut.BalancedAccuracy:F0}% of held-out frames are recognised, on average over the "
                + "states. Try other features or `Method` deep-lda, and check that no run leaves its state.";
            reasons = [overlap, .. reasons];
            double guessing = 1.0 / heldOut.States.Count;
            isUnusable = heldOut.BalancedAccuracy < double.Lerp(guessing, 1, Thresholds.LeastGainOverGuessing);
        }

        return new Verdict(TrustOf(isUnusable, reasons), reasons);
    }

    private static Trust TrustOf(bool isUnusable, string[] reasons)
    {
        Trust ifUsable = reasons.Length > 0 ? Trust.Doubtful : Trust.Good;
        return isUnusable ? Trust.Unusable : ifUsable;
    }

    private static string[] OnData(FeatureData data) => Doubt.OnUnusedBias(data) is { } doubt ? [doubt.Text] : [];

    private static string? OnNetwork(NetworkTraining? network) =>
        network switch
        {
            { FindsDrift: true } => "The network follows a mode that no run crosses, so the CVs are those of TICA with a ridge.",
            { IsKept: false } =>
                "On held-out frames the network is no better than TICA with a ridge, so the CVs are that simpler, linear answer.",
            _ => null,
        };

    private static Doubt? OnSetAside(RelatedFeatures[] modes)
    {
        if (modes.Length == 0)
        {
            return null;
        }

        string finding = modes is [var only]
            ? $"A slower mode was set aside, since no run crosses it back and forth. It follows {only}."
            : $"{modes.Length} slower modes were set aside, since no run crosses them back and forth. "
                + $"They follow {Wording.List(modes.Select(mode => $"[{mode}]"), 3)}.";
        string meaning = modes.Any(mode => mode.ArePlain)
            ? "That is drift or a difference between runs: check that the runs are equilibrated."
            : "No feature shows that plainly, so it may be drift, a difference between runs, or chance.";
        return new Doubt(DoubtKind.SetAside, $"{finding} {meaning}");
    }

    private static string? OnGaps(IReadOnlyList<SlowMode> modes, Lag lag)
    {
        bool IsCloseToPrevious(int cv) =>
            modes[cv].HeldOut?.Timescale >= lag.Time && modes[cv - 1].Timescale < Thresholds.SmallestGap * modes[cv].Timescale;

        string[] close = [.. Enumerable.Range(1, modes.Count - 1).Where(IsCloseToPrevious).Select(cv => $"cv{cv} from cv{cv + 1}")];
        return close.Length == 0
            ? null
            : $"The spectral gap is too small to tell {string.Join(", or ", close)}. "
                + "Any mixture of such CVs is as slow, so use them together.";
    }
}
