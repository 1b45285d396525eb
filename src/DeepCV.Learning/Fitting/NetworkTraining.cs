using System.Text.Json.Serialization;

namespace DeepCV.Learning;

/// <summary>The course of a network's optimisation.</summary>
public sealed record NetworkTraining
{
    [JsonConstructor]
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

    /// <summary>The first.</summary>
    [JsonInclude]
    internal double LearningRate { get; init; }

    [JsonInclude]
    internal IReadOnlyList<LearningPoint> Curve { get; init; } = [];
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

/// <summary>The mean loss of a round's batches, and the validation loss after it.</summary>
internal readonly record struct LearningPoint(double Epoch, double Train, double Validation);
