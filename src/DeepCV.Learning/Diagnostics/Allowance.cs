using DeepCV.Models;

namespace DeepCV.Learning.Diagnostics;

/// <summary>
/// A held-out timescale errs low, since no fitted CV is the true mode. This raises its interval's upper end to allow for that.
/// </summary>
internal static class Allowance
{
    /// <summary>A decay that slows down by more is another mode showing through, which the Chapman-Kolmogorov test is for.</summary>
    private const double MostForNoise = 2;

    /// <param name="heldOut">With its interval for sampling error.</param>
    /// <param name="fitted">The same CV on its own frames.</param>
    /// <param name="rival">The held-out mode of a fit that was not delivered. The true timescale is no shorter than any CV's.</param>
    public static SlowMode Apply(SlowMode heldOut, SlowMode fitted, SlowMode? rival)
    {
        double factor = Math.Max(1, Math.Max(ForOverfitting(heldOut, fitted), ForNoise(heldOut)));
        return heldOut with { High = Math.Max(factor * heldOut.High, rival?.High ?? 0) };
    }

    /// <summary>What a fit takes from noise it gains on its own frames and loses on others, by about the same factor.</summary>
    private static double ForOverfitting(SlowMode heldOut, SlowMode fitted) => Math.Sqrt(fitted.Timescale / heldOut.Timescale ?? 1);

    /// <summary>Fast noise in a CV lowers its autocorrelation alike at every lag, so the decay from one lag to two is free of it.</summary>
    private static double ForNoise(SlowMode heldOut)
    {
        if (heldOut is not { Relaxation: [var once, var twice, ..], Timescale: { } timescale } || twice.Measured <= 0)
        {
            return 1;
        }

        double? withoutNoise = TrainingRecord.Timescale(twice.Measured / once.Measured, once.Lag);
        return Math.Min(MostForNoise, withoutNoise / timescale ?? MostForNoise);
    }
}
