using DeepCV.Learning.Data;
using DeepCV.Learning.Diagnostics;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Validation;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning;

/// <summary>A trained model, and the evidence on it.</summary>
public sealed class TrainingResult
{
    internal TrainingResult(CvModel model, TrainingSet set, FrameMatrix cvs, Verdict verdict)
    {
        Model = model;
        Set = set;
        Cvs = cvs;
        Verdict = verdict;
    }

    /// <summary>The CVs, with their eigenvalues and timescales.</summary>
    public CvModel Model { get; }

    /// <summary>How far the result can be relied on. The log's warnings give the reasons.</summary>
    public Trust Trust => Verdict.Trust;

    /// <summary>Whether the CVs are the real motions, however precise the timescales are.</summary>
    public Trust CvTrust => Verdict.TrustWithoutTimes;

    /// <summary>The CVs' scores; null for a method without a lag.</summary>
    public Scores? Vamp2 { get; internal set; }

    /// <summary>Each CV's timescale, with its interval and tests; none for a method without a lag.</summary>
    public IReadOnlyList<SlowMode> Modes { get; internal set; } = [];

    /// <summary>For a classifier, or a method that finds states, how well it tells them apart.</summary>
    public Classification? Classification { get; internal set; }

    /// <summary>For a method that finds states: a model whose values are a frame's memberships of them, which sum to 1.</summary>
    public CvModel? Memberships { get; internal init; }

    /// <summary>What the method's own test measured, under the keys of <c>findings</c> in the tool's summary.</summary>
    public IReadOnlyDictionary<string, IReadOnlyList<double>> Findings =>
        (Assessment?.Findings ?? []).ToDictionary(finding => finding.Key, finding => finding.Values);

    /// <summary>TICA on the same features and pairs; null without a lag, or when the features are too many for it.</summary>
    public TicaBaseline? Tica { get; internal set; }

    /// <summary>How the optimisation went; null for a method without a network.</summary>
    public NetworkTraining? Network { get; internal init; }

    /// <summary>The names of the features that were left out because they only vibrate.</summary>
    public IReadOnlyList<string> StiffFeatures => Set.Dataset.StiffFeatures;

    internal TrainingSet Set { get; }

    internal Verdict Verdict { get; }

    /// <summary>For each mode that no run crosses, the features behind it.</summary>
    internal IReadOnlyList<RelatedFeatures> SetAside { get; init; } = [];

    internal Assessment? Assessment { get; init; }

    /// <summary>The given states, or those that were found.</summary>
    internal StateLabels? States { get; init; }

    /// <summary>Their values in every frame.</summary>
    internal FrameMatrix Cvs { get; }
}
