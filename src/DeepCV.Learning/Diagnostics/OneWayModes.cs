using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Runtime;
using DeepCV.Learning.Validation;

namespace DeepCV.Learning.Diagnostics;

/// <summary>CVs that keep the order of time. In place of its autocorrelation, each has its correlation with what it predicts.</summary>
internal static class OneWayModes
{
    public static SlowMode[] Measure(TrainingSet set, CrossFit fits, RunContext context)
    {
        Fit final = fits.Final;
        List<Range>[] blocks = Blocks.ForPairs(set.Segments, final.Eigenvalues.Max(), set.Lag.Rows);
        Autocorrelation[][] SumsOf(Fit fit, PairList pairs) => Autocorrelation.InBlocks(blocks, fit.Outputs, pairs, fit.Predicted);
        Autocorrelation[][] fitted = SumsOf(final, set.Pairs);
        Autocorrelation[][][] ofFold = [.. fits.Folds.Select(fold => SumsOf(fold.Fit, set.Folds.Within(set.Pairs, fold.Fold.Equals)))];
        Autocorrelation[] HeldOut(int cv) =>
            [.. blocks.Select((_, block) => Autocorrelation.Total(ofFold.Where(own => cv < own.Length).Select(own => own[cv][block])))];
        SlowMode ModeOf(Autocorrelation[] sums, double? value)
        {
            RelaxationPoint point = Relaxation.Point(set.Lag, sums.Length, block => Autocorrelation.Without(sums, block));
            return Relaxation.ModeOf(value ?? point.Measured, point);
        }

        SlowMode[]? tested = fits.Folds is [] ? null : [.. fitted.Select((_, cv) => ModeOf(HeldOut(cv), null))];
        return SlowMode.Complete(
            [.. fitted.Zip(final.Eigenvalues, (sums, value) => ModeOf(sums, value))],
            tested,
            final.Outputs,
            set,
            context
        );
    }

    public static Scores Score(SlowMode[] modes) =>
        new()
        {
            Train = LinearVac.Vamp2Of(modes.Select(mode => mode.Eigenvalue)),
            Validation = modes[0].HeldOut is null ? null : LinearVac.Vamp2Of(modes.Select(mode => Math.Max(0, mode.HeldOut!.Eigenvalue))),
        };
}
