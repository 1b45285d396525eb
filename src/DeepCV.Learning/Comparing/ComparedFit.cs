using DeepCV.Learning.Data;
using DeepCV.Learning.Diagnostics;
using DeepCV.Learning.Validation;
using DeepCV.Storage;
using MathNet.Numerics.Statistics;

namespace DeepCV.Learning;

/// <summary>One method at one lag.</summary>
public sealed class ComparedFit
{
    internal ComparedFit(string method, ValidatedFit fit, Verdict verdict, int[] sample)
    {
        Method = method;
        Verdict = verdict;
        SetAside = FitChecks.SetAside(fit.Fit, fit.Set);
        LagInUse = fit.Set.Lag;
        Modes = fit.Modes;
        Vamp2 = fit.Vamp2;
        States = fit.Fit.States;
        Network = fit.Fit.Network;
        Cvs = fit.Fit.Outputs.Pick(sample);
        Weights = fit.Set.Data.Weights is { } weights ? Array.ConvertAll(sample, row => weights[row]) : null;
    }

    /// <summary>The method's name.</summary>
    public string Method { get; }

    /// <summary>In the result's time unit.</summary>
    public double Lag => LagInUse.Time;

    /// <summary>The slowest first.</summary>
    public IReadOnlyList<SlowMode> Modes { get; }

    /// <summary>How far this fit can be relied on.</summary>
    public Trust Trust => Verdict.Trust;

    /// <summary>Whether the CVs are the real slow motions, however precise the timescales are.</summary>
    public Trust CvTrust => Verdict.TrustWithoutTimes;

    /// <summary>The scores of modes fitted without the held-out pairs.</summary>
    public Scores Vamp2 { get; }

    /// <summary>For a Markov model, its long-lived states.</summary>
    public MarkovStates? States { get; }

    /// <summary>For a network, the same fit from each further seed.</summary>
    public IReadOnlyList<ComparedFit> Repeats { get; internal set; } = [];

    internal Lag LagInUse { get; }

    /// <summary>In the sampled rows only.</summary>
    internal FrameMatrix Cvs { get; }

    internal NetworkTraining? Network { get; }

    /// <summary>The weights of the sampled rows.</summary>
    internal double[]? Weights { get; }

    /// <summary>What went wrong in fitting.</summary>
    internal IReadOnlyList<string> FitWarnings { get; init; } = [];

    /// <summary>For each mode that no run crosses, the features behind it.</summary>
    internal IReadOnlyList<RelatedFeatures> SetAside { get; }

    internal Verdict Verdict { get; }

    /// <summary>The absolute correlation of each mode with the other fit's of the same rank, over the frames.</summary>
    public IReadOnlyList<double> Correlations(ComparedFit other)
    {
        IEnumerable<double> weights = Weights ?? Enumerable.Repeat(1.0, Cvs.Rows);
        double Of(int cv) =>
            Math.Abs(Correlation.WeightedPearson(Cvs.Column(cv), other.Cvs.Column(cv), weights)) is var size && double.IsFinite(size)
                ? size
                : 0;
        return [.. Enumerable.Range(0, Math.Min(Cvs.Width, other.Cvs.Width)).Select(Of)];
    }
}
