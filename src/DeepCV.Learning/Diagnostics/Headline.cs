using DeepCV.Learning.Data;
using DeepCV.Learning.Validation;

namespace DeepCV.Learning.Diagnostics;

/// <summary>The two answers that a fit leads with: whether the CVs are the slow motions, and how well the slowest timescale is known.</summary>
internal static class Headline
{
    public static string OnCvs(Verdict verdict, int count) =>
        $"{(count == 1 ? "The CV is" : "The CVs are")} {Verdict.Name(verdict.TrustWithoutTimes)}.";

    public static string OnTimescale(IReadOnlyList<SlowMode> modes, Dataset dataset)
    {
        (SlowMode fitted, SlowMode quoted, TimeAxis clock) = (modes[0], modes[0].Quoted, dataset.Time);
        string subject =
            $"{(modes.Count == 1 ? "Its" : "The slowest")} "
            + $"timescale{(dataset.Data.IsBiased ? " in the biased run" : dataset.Data.HasOwnRates ? "" : " with the swaps")}";
        if (fitted.HeldOut is null || quoted.Timescale is not { } time)
        {
            return $"{subject} has no held-out value; the fitted one is {(fitted.Timescale is { } own ? clock.Describe(own) : "none")}.";
        }

        ReadableTime shown = ReadableTime.For(clock.Unit, time);
        string precision = double.IsFinite(quoted.Factor) ? $"known to a factor of {Wording.Number(quoted.Factor, 2)}" : "poorly known";
        string source = fitted.IsInOneFold ? "from all the data, since one state is visited in one fold only" : "on held-out frames";
        return $"{subject} is {shown.Number(time)} {shown}, {precision} "
            + $"(95% interval {shown.Number(quoted.Low)} to {shown.Number(quoted.High)}, {source}).";
    }
}
