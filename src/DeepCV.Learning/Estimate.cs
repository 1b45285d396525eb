using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Methods;
using DeepCV.Learning.Validation;

namespace DeepCV.Learning;

/// <summary>What one method found at one lag: CVs that are fitted to all frames, and the evidence on them from held-out folds.</summary>
internal sealed record Estimate
{
    private readonly Lazy<IReadOnlyList<SlowMode>> _modes;

    public Estimate(Problem problem, CrossFit fits)
    {
        (Fits, HeldOut) = (fits, HeldOutCvs.Of(problem, fits));
        Vamp2 = new Scores
        {
            Train = fits.Folds.Select(fold => fold.Fit).DefaultIfEmpty(fits.Final).Average(fit => LinearVac.Vamp2Of(fit.Eigenvalues)),
            Validation = HeldOut is null ? null : LinearVac.Vamp2Of(HeldOut.Autocorrelations),
        };
        _modes = new(() => Measure(problem));
    }

    public CrossFit Fits { get; init; }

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
        if (!method.Traits.HasFlag(Traits.FromLinear) || own.HeldOut is null)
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
        if (own.ClearlyBeats(linear) && Uncrossed(own.Fit, problem) <= Uncrossed(linear.Fit, problem))
        {
            return own;
        }

        return linear with { Fits = linear.Fits with { Final = linear.Fit with { Network = own.Fit.Network! with { IsKept = false } } } };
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
    private static int Uncrossed(Fit fit, Problem problem) => fit.SetAside.Count == 0 ? 0
        : Drift.AreUncrossed(fit.Outputs, Models.AffineLayer.Identity(fit.Outputs.Width), problem.Segments).Count(isUncrossed => isUncrossed);

    private SlowMode[] Measure(Problem problem)
    {
        PairList PairsAt(int rows) => rows == problem.Lag.Rows ? Fit.DescribedPairs ?? problem.Pairs : problem.Dataset.Pairs(rows);
        SlowMode[] fitted = Relaxation.Measure(problem, problem.Segments, PairsAt, Fit.Outputs, Fit.Eigenvalues);
        return HeldOut is null ? fitted : [.. fitted.Zip(HeldOut.Measure(fitted), (mode, heldOut) => mode with { HeldOut = heldOut })];
    }
}
