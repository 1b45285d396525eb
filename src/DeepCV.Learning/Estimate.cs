using DeepCV.Learning.Data;
using DeepCV.Learning.Diagnostics;
using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Methods;

namespace DeepCV.Learning;

/// <summary>What one method found at one lag: CVs that are fitted to all frames, and the evidence on them from held-out folds.</summary>
internal sealed class Estimate
{
    private readonly Lazy<IReadOnlyList<SlowMode>> _modes;

    public Estimate(Problem problem, CrossFit fits)
        : this(problem, fits, HeldOutCvs.Of(problem, fits), rival: null) { }

    private Estimate(Problem problem, CrossFit fits, HeldOutCvs? heldOut, HeldOutCvs? rival)
    {
        (Fits, HeldOut) = (fits, heldOut);
        Vamp2 = new Scores
        {
            Train = fits.Folds.Select(fold => fold.Fit).DefaultIfEmpty(fits.Final).Average(fit => LinearVac.Vamp2Of(fit.Eigenvalues)),
            Validation = HeldOut?.Vamp2,
        };
        _modes = new(() => Measure(problem, rival));
    }

    public CrossFit Fits { get; }

    /// <summary>The delivered CVs, slowest first.</summary>
    public Fit Fit => Fits.Final;

    public HeldOutCvs? HeldOut { get; }

    public Scores Vamp2 { get; }

    /// <summary>One for each CV.</summary>
    public IReadOnlyList<SlowMode> Modes => _modes.Value;

    /// <summary>Cross-fits a method. A network that starts from the linear answer is delivered only if it clearly improves on that.</summary>
    public static Estimate Of(Method method, Problem problem)
    {
        var own = new Estimate(problem, CrossFit.Run(problem, part => method.Fit(part).Ordered(part)));
        if (!method.Traits.HasFlag(Traits.FromLinear) || own.Fit.Network?.Stop == StopReason.Interrupted)
        {
            return own;
        }

        int cvs = own.Fit.Outputs.Width;
        Problem quiet = problem with { AcceptsFewerCvs = true, Cancellation = CancellationToken.None };
        if (problem.Linear.Modes.Bias.Length < cvs)
        {
            return own;
        }

        var linear = new Estimate(problem, CrossFit.Run(quiet, part => RidgeTica.Fit(part).Ordered(part with { Cvs = cvs })));
        bool findsDrift = Uncrossed(own.Fit, problem) > Uncrossed(linear.Fit, problem);
        if (own.ClearlyBeats(linear) && !findsDrift)
        {
            return own;
        }

        Fit delivered = linear.Fit with { Network = own.Fit.Network! with { IsKept = false, FindsDrift = findsDrift } };
        return new Estimate(problem, linear.Fits with { Final = delivered }, linear.HeldOut, rival: findsDrift ? null : own.HeldOut);
    }

    /// <summary>Whether the CVs together are slower on held-out frames beyond sampling error, and the slowest is not faster.</summary>
    public bool ClearlyBeats(Estimate simpler)
    {
        if (HeldOut is null || simpler.HeldOut is null)
        {
            return HeldOut is not null;
        }

        return HeldOut.GainOver(simpler.HeldOut, int.MaxValue).Exceeds(Thresholds.ClearGain)
            && !simpler.HeldOut.GainOver(HeldOut, 1).Exceeds(Thresholds.ClearGain);
    }

    /// <summary>A network can find again, in nonlinear form, what was set aside.</summary>
    private static int Uncrossed(Fit fit, Problem problem) =>
        fit.SetAside.Count == 0
            ? 0
            : Drift
                .AreUncrossed(fit.Outputs, Models.AffineLayer.Identity(fit.Outputs.Width), problem.Segments)
                .Count(isUncrossed => isUncrossed);

    private SlowMode[] Measure(Problem problem, HeldOutCvs? rival)
    {
        PairList PairsAt(int rows) => rows == problem.Lag.Rows ? Fit.DescribedPairs ?? problem.Pairs : problem.Dataset.Pairs(rows);
        SlowMode[] fitted = Relaxation.Measure(problem, problem.Segments, PairsAt, Fit.Outputs, Fit.Eigenvalues);
        if (HeldOut is null)
        {
            return fitted;
        }

        SlowMode[] heldOut = HeldOut.Measure(),
            rivals = rival?.Measure() ?? [];
        return [.. fitted.Select((mode, cv) => mode with { HeldOut = Allowance.Apply(heldOut[cv], mode, rivals.ElementAtOrDefault(cv)) })];
    }
}
