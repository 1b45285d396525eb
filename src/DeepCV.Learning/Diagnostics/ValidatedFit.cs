using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Methods;
using DeepCV.Learning.Runtime;
using DeepCV.Learning.Validation;
using DeepCV.Models;

namespace DeepCV.Learning.Diagnostics;

/// <summary>What one method found at one lag: CVs that are fitted to all frames, and the evidence on them from held-out folds.</summary>
internal sealed class ValidatedFit
{
    private readonly RunContext _context;

    public ValidatedFit(FitInput input, CrossFit fits)
    {
        _context = input.Context;
        Set = input.Set;
        Fits = fits;
        HeldOut = fits.Folds.Count > 0 ? new HeldOutCvs(Set, fits, input.Context.Threads) : null;
        IEnumerable<Fit> scored = fits.Folds.Select(fold => fold.Fit).DefaultIfEmpty(fits.Final);
        Vamp2 = new Scores { Train = scored.Average(fit => LinearVac.Vamp2Of(fit.Eigenvalues)), Validation = HeldOut?.Vamp2 };
    }

    public TrainingSet Set { get; }

    public CrossFit Fits { get; private set; }

    /// <summary>The delivered CVs, slowest first.</summary>
    public Fit Fit => Fits.Final;

    public HeldOutCvs? HeldOut { get; }

    public Scores Vamp2 { get; }

    /// <summary>One for each CV.</summary>
    public IReadOnlyList<SlowMode> Modes => field ??= Measure();

    /// <summary>Cross-fits a method. One that starts from the linear answer is delivered only if it clearly improves on that.</summary>
    public static ValidatedFit Of(Method method, FitInput input)
    {
        bool HasRival(Fit fit) =>
            method.StartsFromLinear && fit.Network?.Stop != StopReason.Interrupted && input.RidgeTica.Rank >= fit.Outputs.Width;
        FitInput lenient = input with { Cvs = input.Cvs.OrFewer(), Context = input.Context.WithoutThrowing() };
        bool FindsDrift(Fit fit) =>
            fit.SetAside.Count > 0 && CountUncrossed(fit, input.Set) > CountUncrossed(Linear(lenient, fit.Outputs.Width), input.Set);

        var own = new ValidatedFit(
            input,
            CrossFit.Run(input, part => method.Fit(part).Ordered(part), method.Sharing, final => !(HasRival(final) && FindsDrift(final)))
        );
        if (!HasRival(own.Fit))
        {
            return own;
        }

        var linear = new ValidatedFit(input, CrossFit.Run(lenient, part => Linear(part, own.Fit.Outputs.Width), FitSharing.Threads));
        bool findsDrift = FindsDrift(own.Fit);
        if (own.ClearlyBeats(linear) && !findsDrift)
        {
            return own;
        }

        NetworkTraining? rejected = own.Fit.Network is { } network ? network with { IsKept = false, FindsDrift = findsDrift } : null;
        linear.Fits = linear.Fits with { Final = linear.Fit with { Network = rejected } };
        return linear;
    }

    /// <summary>Whether the CVs together are slower on held-out frames beyond sampling error, and the slowest is not faster.</summary>
    public bool ClearlyBeats(ValidatedFit simpler)
    {
        if (HeldOut is null || simpler.HeldOut is null)
        {
            return HeldOut is not null;
        }

        return Evidence.IsClear(HeldOut.GainOver(simpler.HeldOut, int.MaxValue)) && !Evidence.IsClear(simpler.HeldOut.GainOver(HeldOut, 1));
    }

    private static Fit Linear(FitInput input, int cvs) => RidgeTica.Fit(input).Ordered(input with { Cvs = CvCount.AtMost(cvs) });

    /// <summary>A network can find again, in nonlinear form, what was set aside.</summary>
    private static int CountUncrossed(Fit fit, TrainingSet set) =>
        Drift.AreUncrossed(fit.Outputs, AffineLayer.Identity(fit.Outputs.Width), set.Segments).Count(isUncrossed => isUncrossed);

    private SlowMode[] Measure()
    {
        PairList PairsAt(int rows) => rows == Set.Lag.Rows ? Fit.DescribedPairs ?? Set.Pairs : Set.Dataset.PairsAt(rows);
        SlowMode[] fitted = Relaxation.Measure(new CvSeries(Fit.Outputs, Fit.Eigenvalues, Set.Segments, PairsAt), Set);
        return SlowMode.Complete(fitted, HeldOut?.Measure(), Fit.Outputs, Set, _context);
    }
}
