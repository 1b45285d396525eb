using DeepCV.Learning.Data;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
using DeepCV.Storage;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace DeepCV.Learning.Kinetics;

/// <summary>A CV's autocorrelation at a multiple of the lag, with its 95% interval.</summary>
internal readonly record struct RelaxationPoint(double Lag, double Measured, double Low, double High);

/// <summary>Measures how CVs decay. Intervals come from resampling long blocks of time, with the CVs held fixed.</summary>
internal static class Relaxation
{
    private const int Resamples = 1000;

    private static readonly int[] Multiples = [1, 2, 4, 8, 16];

    /// <param name="problem">For its lag and seed.</param>
    /// <param name="segments">The unbroken stretches of rows to measure on.</param>
    /// <param name="pairsAt">Their pairs at a lag in rows.</param>
    /// <param name="cvs">The values in every row.</param>
    /// <param name="eigenvalues">As estimated on the pairs at the problem's lag.</param>
    /// <param name="widening">How many times larger the error is than resampling shows.</param>
    public static SlowMode[] Measure(
        Problem problem,
        IReadOnlyList<Range> segments,
        Func<int, PairList> pairsAt,
        FrameMatrix cvs,
        double[] eigenvalues,
        double widening = 1
    )
    {
        (Dataset dataset, Lag lag) = (problem.Dataset, problem.Lag);
        var timeBlocks = new TimeBlocks(segments, eigenvalues.Max(), lag.Rows);
        int blocks = timeBlocks.Count,
            longest = segments.Max(segment => segment.Length());
        int[] multiples = Array.FindAll(Multiples, k =>
            k == 1 || (4L * k * lag.Rows <= longest && 2L * k * lag.Rows <= timeBlocks.MeanLength)
        );
        var sums = new Autocorrelation[multiples.Length][][];
        Workers.Run(multiples.Length, i => sums[i] = timeBlocks.Sums(cvs, pairsAt(multiples[i] * lag.Rows)));

        var transitions = new int[eigenvalues.Length];
        Workers.Run(transitions.Length, cv => transitions[cv] = TwoStates.Crossings(cvs, cv, segments));

        Random random = Seeds.Generator(problem.Options.Seed);
        int[][] draws =
        [
            [.. Enumerable.Range(0, blocks)],
            .. Enumerable.Range(0, Resamples).Select(_ => Enumerable.Range(0, blocks).Select(_ => random.Next(blocks)).ToArray()),
        ];

        // Plain percentiles of few blocks are too narrow. This widens them as Student's t would (Hesterberg, 2015).
        double spread = widening * Math.Sqrt(blocks / Math.Max(1.0, blocks - 1)) * StudentT.InvCDF(0, 1, Math.Max(1, blocks - 1), 0.975);
        return
        [
            .. eigenvalues.Select(
                (eigenvalue, cv) =>
                {
                    // For each multiple: the autocorrelation of the data itself, and then of each resample.
                    double[][] values = Array.ConvertAll(sums, ofLag =>
                        Array.ConvertAll(draws, draw => Autocorrelation.Total(ofLag[cv], draw))
                    );
                    RelaxationPoint[] points = [.. multiples.Zip(values, (k, at) => Point(lag.Times(k).Time, at[0], at[1..], spread))];

                    // A Markov model's eigenvalue is not quite its mode's autocorrelation, so the interval is carried over in proportion.
                    double? timescale = TrainingRecord.Timescale(eigenvalue, lag.Time);
                    double ratio = timescale / TrainingRecord.Timescale(points[0].Measured, lag.Time) ?? 1;
                    double Bound(double value) =>
                        ratio * (TrainingRecord.Timescale(value, lag.Time) ?? (value > 0 ? double.PositiveInfinity : 0));
                    return new SlowMode
                    {
                        Eigenvalue = eigenvalue,
                        Timescale = timescale,
                        Low = blocks > 1 && double.IsFinite(Bound(points[0].Low)) ? Bound(points[0].Low) : 0,
                        High = blocks > 1 ? Bound(points[0].High) : double.PositiveInfinity,
                        Transitions = transitions[cv],
                        PassesChapmanKolmogorov =
                            multiples.Length > 1 && timescale is not null && dataset.Data.Weights is null
                                ? multiples.Zip(values).Skip(1).All(entry => Agrees(entry.First, values[0], entry.Second, spread))
                                : null,
                        Relaxation = points,
                    };
                }
            ),
        ];
    }

    /// <summary>
    /// Resamples cannot hold a longer dwell than the data does, so their upper percentile is too low when transitions are few.
    /// The upper end is therefore also taken from a log-normal timescale with the resamples' spread.
    /// </summary>
    private static RelaxationPoint Point(double lag, double measured, double[] resampled, double spread)
    {
        double At(double deviations) => resampled.Quantile(Normal.CDF(0, 1, deviations));
        double logNormal =
            measured > 0 && At(-1) > 0 && At(1) < 1
                ? Math.Pow(measured, Math.Pow(Math.Log(At(1)) / Math.Log(At(-1)), spread / 2))
                : measured;
        return new RelaxationPoint(lag, measured, Math.Min(measured, At(-spread)), Math.Max(logNormal, At(spread)));
    }

    /// <summary>λ(kτ) = λ(τ)ᵏ fails only by a difference that is both beyond sampling error and large enough to matter.</summary>
    private static bool Agrees(int multiple, double[] atLag, double[] atMultiple, double spread)
    {
        const double Stricter = 1.5,
            LeastShare = 0.02;
        double[] differences = [.. atLag.Zip(atMultiple, (one, many) => many - Math.Pow(one, multiple))];
        double predicted = Math.Pow(Math.Max(0, atLag[0]), multiple);
        double tolerance = Math.Max(Math.Pow(predicted, 1 / Thresholds.Alike) - predicted, LeastShare * (1 - predicted));
        return Math.Abs(differences[0]) <= Math.Max(tolerance, Stricter * spread * differences.Skip(1).StandardDeviation());
    }
}
