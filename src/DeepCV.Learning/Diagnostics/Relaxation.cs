using DeepCV.Learning.Data;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Validation;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning.Diagnostics;

/// <summary>A CV's autocorrelation at a multiple of the lag, with its 95% interval.</summary>
internal readonly record struct RelaxationPoint(double Lag, double Measured, double Low, double High);

/// <summary>Fixed CVs, and the frames to measure them on.</summary>
/// <param name="Values">In every row.</param>
/// <param name="Eigenvalues">As estimated on the pairs at the lag of the fit.</param>
/// <param name="Segments">The unbroken stretches of rows to measure on.</param>
/// <param name="PairsAt">Their pairs at a lag in rows.</param>
internal sealed record CvSeries(FrameMatrix Values, double[] Eigenvalues, IReadOnlyList<Range> Segments, Func<int, PairList> PairsAt);

/// <summary>Measures how fixed CVs decay.</summary>
internal static class Relaxation
{
    /// <summary>Several lags are tested, so a difference at one counts only beyond so many times its 95% interval.</summary>
    private const double StricterForManyLags = 1.5;

    /// <summary>A miss of a smaller share of the predicted decay does not matter, however significant it is.</summary>
    private const double LeastMissOfDecay = 0.02;

    private static readonly int[] AllMultiples = [1, 2, 4, 8, 16];

    /// <summary>With intervals for sampling error alone, and without transitions.</summary>
    public static SlowMode[] Measure(CvSeries series, TrainingSet set)
    {
        Lag lag = set.Lag;
        List<Range>[] blocks = Blocks.ForPairs(series.Segments, series.Eigenvalues.Max(), lag.Rows);

        // A multiple of the lag is measured only where the longest stretch holds it several times, and a block twice.
        double longest = Math.Min(series.Segments.Max(RowRanges.Length) / Thresholds.TimescalesInRun, blocks[0].RowCount() / 2.0);
        int[] multiples = Array.FindAll(AllMultiples, multiple => multiple == 1 || (double)multiple * lag.Rows <= longest);
        var sums = new Autocorrelation[multiples.Length][][];
        Workers.Run(multiples.Length, i =>
            sums[i] = Autocorrelation.InBlocks(blocks, series.Values, series.PairsAt(multiples[i] * lag.Rows))
        );

        SlowMode Of(double eigenvalue, int cv)
        {
            double At(int i, int block) => Autocorrelation.Without(sums[i][cv], block);
            RelaxationPoint[] points =
            [
                .. multiples.Select((multiple, i) => Point(lag.Times(multiple), blocks.Length, block => At(i, block))),
            ];
            SlowMode mode = ModeOf(eigenvalue, points[0]) with { Relaxation = points };
            if (multiples.Length == 1 || mode.Timescale is null)
            {
                return mode;
            }

            // Noise in the CV hastens its first decay, and a sluggish feature delays it. So the slow mode shows in the decay from one
            // multiple to the next, once that stops changing.
            double Kept(int i, int block) => At(i + 1, block) / At(i, block);
            int tail = 0;
            for (int i = 1; i + 1 < multiples.Length && points[i + 1].Low > 0; i++)
            {
                double Slowing(int block) => Kept(i, block) - Math.Pow(Kept(tail, block), multiples[i] / multiples[tail]);
                Estimate slowing = Jackknife.Of(blocks.Length, Slowing);
                tail = Math.Abs(slowing.Value) > StricterForManyLags * slowing.Reach ? i : tail;
            }

            Estimate Miss(int i) => Jackknife.Of(blocks.Length, block => At(i, block) - Math.Pow(At(0, block), multiples[i]));
            bool Agrees(int i) => IsSmall(Miss(i), points[0].Measured, multiples[i]);
            RelaxationPoint KeptFrom(int i) => Point(lag.Times(multiples[i]), blocks.Length, block => Kept(i, block));

            // A delay that is no longer significant still lengthens the timescale, so the lower end looks one multiple further.
            (RelaxationPoint kept, RelaxationPoint later) = (KeptFrom(tail), KeptFrom(Math.Min(tail + 1, multiples.Length - 2)));
            return mode with
            {
                PassesChapmanKolmogorov = !set.Data.HasOwnRates ? null : Enumerable.Range(1, multiples.Length - 1).All(Agrees),
                Low = Miss(tail + 1).High < 0 ? Math.Min(mode.Low, SlowMode.TimescaleBound(later.Low, later.Lag)) : mode.Low,
                HighWithoutNoise = SlowMode.TimescaleBound(kept.High, kept.Lag),
                SlowCorrelation = kept.Measured > 0 ? Math.Sqrt(Math.Min(1, points[tail].Measured / kept.Measured)) : null,
            };
        }

        return [.. series.Eigenvalues.Select(Of)];
    }

    /// <summary>From an autocorrelation without each block.</summary>
    public static RelaxationPoint Point(Lag lag, int blocks, Func<int, double> without)
    {
        Estimate decay = Jackknife.Of(blocks, block => Evidence.LogDecay(without(block)));

        // A CV that never decays in any block shows nothing of its timescale.
        decay = decay.Error > 0 ? decay : decay with { Error = double.PositiveInfinity };
        return new RelaxationPoint(lag.Time, without(Jackknife.NoBlock), Math.Max(-1, 1 - Math.Exp(decay.High)), 1 - Math.Exp(decay.Low));
    }

    /// <summary>A Markov model's eigenvalue is not quite its mode's autocorrelation, so the interval is carried over in proportion.</summary>
    public static SlowMode ModeOf(double eigenvalue, RelaxationPoint point)
    {
        double? timescale = TrainingRecord.Timescale(eigenvalue, point.Lag);
        double ratio = timescale / TrainingRecord.Timescale(point.Measured, point.Lag) ?? 1;
        double low = ratio * SlowMode.TimescaleBound(point.Low, point.Lag);
        return new SlowMode
        {
            Eigenvalue = eigenvalue,
            Timescale = timescale,
            Low = double.IsFinite(low) ? low : 0,
            High = ratio * SlowMode.TimescaleBound(point.High, point.Lag),
            Transitions = 0,
            PassesChapmanKolmogorov = null,
            Relaxation = [point],
        };
    }

    /// <summary>λ(kτ) = λ(τ)ᵏ fails only by a difference that is both beyond sampling error and large enough to matter.</summary>
    private static bool IsSmall(Estimate difference, double atLag, int multiple)
    {
        double predicted = Math.Pow(Math.Max(0, atLag), multiple);
        double unimportant = Math.Max(Math.Pow(predicted, 1 / Thresholds.Alike) - predicted, LeastMissOfDecay * (1 - predicted));
        return Math.Abs(difference.Value) <= Math.Max(unimportant, StricterForManyLags * difference.Reach);
    }
}
