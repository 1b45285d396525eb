using DeepCV.Learning.Diagnostics;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning;

/// <summary>A trained model, and the evidence on it.</summary>
public sealed class TrainingResult
{
    internal TrainingResult(CvModel model, Problem problem, FrameMatrix cvs) => (Model, Problem, Cvs) = (model, problem, cvs);

    /// <summary>The CVs, with their eigenvalues and timescales.</summary>
    public CvModel Model { get; }

    /// <summary>How far the result can be relied on. The log's warnings give the reasons.</summary>
    public Trust Trust => Verdict.Trust;

    /// <summary>The CVs' scores; null for a method without a lag.</summary>
    public Scores? Vamp2 { get; internal init; }

    /// <summary>Each CV's timescale, with its interval and tests; none for a method without a lag.</summary>
    public IReadOnlyList<SlowMode> Modes { get; internal init; } = [];

    /// <summary>For a classifier, how well it tells the states apart.</summary>
    public Classification? Classification { get; internal init; }

    /// <summary>TICA on the same features and pairs; null without a lag, or when the features are too many for it.</summary>
    public TicaBaseline? Tica { get; internal init; }

    /// <summary>How the optimisation went; null for a method without a network.</summary>
    public NetworkTraining? Network { get; internal init; }

    /// <summary>The names of the features that were left out because they only vibrate.</summary>
    public IReadOnlyList<string> StiffFeatures => Problem.Dataset.StiffFeatures;

    internal Problem Problem { get; }

    internal Verdict Verdict { get; init; } = new(Trust.Doubtful, []);

    /// <summary>Their values in every frame.</summary>
    internal FrameMatrix Cvs { get; }
}

/// <summary>The verdict on a fit.</summary>
public enum Trust
{
    /// <summary>Every CV passes every check on held-out frames.</summary>
    Good,

    /// <summary>Something real was found, but a number is imprecise, or a check fails.</summary>
    Doubtful,

    /// <summary>The slowest CV cannot be told from drift, or none from noise.</summary>
    Unusable,
}

/// <summary>VAMP-2 scores, 1 + Σ λ², of CVs fitted without the held-out pairs.</summary>
public sealed record Scores
{
    internal Scores() { }

    /// <summary>On the pairs that they were fitted to.</summary>
    public required double Train { get; init; }

    /// <summary>On the held-out pairs; null when the data is too short to hold any out.</summary>
    public required double? Validation { get; init; }
}

/// <summary>What TICA finds. It has fewer modes than the model when the features have less rank.</summary>
public sealed record TicaBaseline
{
    internal TicaBaseline() { }

    /// <summary>Descending.</summary>
    public required IReadOnlyList<double> Eigenvalues { get; init; }

    /// <summary>In the model's time unit; null where the eigenvalue is not between 0 and 1.</summary>
    public required IReadOnlyList<double?> Timescales { get; init; }

    /// <summary>Its scores on the same folds as the model's.</summary>
    public required Scores Vamp2 { get; init; }

    internal IReadOnlyList<double?> HeldOutTimescales { get; init; } = [];
}

/// <summary>The course of a network's optimisation.</summary>
public sealed record NetworkTraining
{
    internal NetworkTraining() { }

    /// <summary>Pairs in all optimiser steps, those of trials that were given up included.</summary>
    public required long PairsSeen { get; init; }

    /// <summary>The time that those steps took, without validation.</summary>
    public required double Seconds { get; init; }

    /// <summary>Passes of the kept network over the training pairs.</summary>
    public required double Epochs { get; init; }

    /// <summary>Pairs in a batch.</summary>
    public required int BatchSize { get; init; }

    /// <summary>The input noise of the kept network, in standard deviations.</summary>
    public required double InputNoise { get; init; }

    /// <summary>What the kept network reads, in words.</summary>
    public required string Input { get; init; }

    /// <summary>Why it ended.</summary>
    public required StopReason Stop { get; init; }

    /// <summary>False where held-out frames did not show the network to be better than regularised TICA, which is then the model.</summary>
    public bool IsKept { get; internal init; } = true;

    /// <summary>Whether it was not kept because it had found again what was set aside.</summary>
    internal bool FindsDrift { get; init; }

    internal IReadOnlyList<Neural.LearningPoint> Curve { get; init; } = [];
}

/// <summary>Why a network's optimisation ended. The best weights so far are kept in every case.</summary>
public enum StopReason
{
    /// <summary>The held-out score no longer rose.</summary>
    Converged,

    /// <summary>The epochs ran out.</summary>
    EpochLimit,

    /// <summary>It was cancelled.</summary>
    Interrupted,

    /// <summary>The loss or the weights stopped being finite numbers.</summary>
    NumericalFailure,
}
