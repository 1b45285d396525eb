using DeepCV.Learning.Data;
using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
using DeepCV.Storage;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace DeepCV.Learning.Diagnostics;

/// <summary>A CV's autocorrelation at a multiple of the lag, with its 95% interval.</summary>
internal readonly record struct RelaxationPoint(double Lag, double Measured, double Low, double High);

/// <summary>Fixed CVs, and the frames to measure them on.</summary>
/// <param name="Values">In every row.</param>
/// <param name="Eigenvalues">As estimated on the pairs at the lag of the fit.</param>
/// <param name="Segments">The unbroken stretches of rows to measure on.</param>
/// <param name="PairsAt">Their pairs at a lag in rows.</param>
internal sealed record CvSeries(FrameMatrix Values, double[] Eigenvalues, IReadOnlyList<Range> Segments, Func<int, PairList> PairsAt);

/// <summary>Measures how CVs decay. Intervals come from a bootstrap over long blocks of time, with the CVs held fixed.</summary>
internal sealed class Relaxation
{
    /// <summary>The ends of a 95% interval then rest on 25 resamples each.</summary>
    private const int Resamples = 1000;

    private const double UpperQuantile = 0.975;

    /// <summary>A multiple of the lag is measured only where the longest stretch, and a block, hold it so many times.</summary>
    private const long LagsInStretch = 4,
        LagsInBlock = 2;

    private static readonly int[] AllMultiples = [1, 2, 4, 8, 16];

    private readonly CvSeries _series;
    private readonly Lag _lag;
    private readonly bool _isBiased;
    private readonly int _blocks;
    private readonly int[] _multiples;

    /// <summary>For each multiple, CV and block.</summary>
    private readonly Autocorrelation[][][] _sums;

    /// <summary>The blocks of the data itself, and then those of each resample.</summary>
    private readonly int[][] _draws;

    /// <summary>The half-width of an interval, in standard deviations of the resamples.</summary>
    private readonly double _deviations;

    private Relaxation(CvSeries series, TrainingSet set, int seed, double widening)
    {
        _series = series;
        _lag = set.Lag;
        _isBiased = set.Data.IsBiased;
        var blocks = new TimeBlocks(series.Segments, series.Eigenvalues.Max(), _lag.Rows);
        _blocks = blocks.Count;

        int longest = series.Segments.Max(segment => segment.Length());
        bool Fits(int multiple) =>
            LagsInStretch * multiple * _lag.Rows <= longest && LagsInBlock * multiple * _lag.Rows <= blocks.MeanLength;
        _multiples = Array.FindAll(AllMultiples, multiple => multiple == 1 || Fits(multiple));
        _sums = new Autocorrelation[_multiples.Length][][];
        Workers.Run(_multiples.Length, i => _sums[i] = blocks.Sums(series.Values, series.PairsAt(_multiples[i] * _lag.Rows)));

        Random random = Seeds.Generator(seed);
        int[] Resample(int _) => [.. Enumerable.Range(0, _blocks).Select(_ => random.Next(_blocks))];
        _draws =
        [
            [.. Enumerable.Range(0, _blocks)],
            .. Enumerable.Range(0, Resamples).Select(Resample),
        ];

        // Plain percentiles of few blocks are too narrow. This widens them as Student's t would (Hesterberg, 2015).
        double freedom = Math.Max(1, _blocks - 1);
        _deviations = widening * Math.Sqrt(_blocks / freedom) * StudentT.InvCDF(0, 1, freedom, UpperQuantile);
    }

    /// <param name="series">What to measure.</param>
    /// <param name="set">For its lag and weights.</param>
    /// <param name="seed">Of the bootstrap.</param>
    /// <param name="widening">How many times larger the error is than the bootstrap shows.</param>
    public static SlowMode[] Measure(CvSeries series, TrainingSet set, int seed, double widening = 1)
    {
        var relaxation = new Relaxation(series, set, seed, widening);
        var transitions = new int[series.Eigenvalues.Length];
        Workers.Run(transitions.Length, cv => transitions[cv] = TwoStates.Crossings(series.Values, cv, series.Segments));
        return [.. transitions.Select((count, cv) => relaxation.ModeOf(cv, count))];
    }

    private SlowMode ModeOf(int cv, int transitions)
    {
        // For each multiple, the autocorrelation in each draw.
        double[][] values = Array.ConvertAll(_sums, ofLag => Array.ConvertAll(_draws, draw => Autocorrelation.Total(ofLag[cv], draw)));
        RelaxationPoint[] points = [.. _multiples.Zip(values, Point)];

        // A Markov model's eigenvalue is not quite its mode's autocorrelation, so the interval is carried over in proportion.
        double eigenvalue = _series.Eigenvalues[cv];
        double? timescale = TrainingRecord.Timescale(eigenvalue, _lag.Time);
        double ratio = timescale / TrainingRecord.Timescale(points[0].Measured, _lag.Time) ?? 1;
        double low = ratio * SlowMode.TimescaleBound(points[0].Low, _lag.Time);
        double high = ratio * SlowMode.TimescaleBound(points[0].High, _lag.Time);

        bool isTestable = _multiples.Length > 1 && timescale is not null && !_isBiased;
        return new SlowMode
        {
            Eigenvalue = eigenvalue,
            Timescale = timescale,
            Low = _blocks > 1 && double.IsFinite(low) ? low : 0,
            High = _blocks > 1 ? high : double.PositiveInfinity,
            Transitions = transitions,
            PassesChapmanKolmogorov = isTestable ? _multiples.Index().Skip(1).All(k => Agrees(k.Item, values[0], values[k.Index])) : null,
            Relaxation = points,
        };
    }

    /// <summary>
    /// Resamples cannot hold a longer dwell than the data does, so their upper percentile is too low when transitions are few.
    /// The upper end is therefore also taken from a log-normal timescale with the resamples' spread.
    /// </summary>
    private RelaxationPoint Point(int multiple, double[] ofDraw)
    {
        double measured = ofDraw[0];
        double[] resampled = ofDraw[1..];
        double At(double deviations) => resampled.Quantile(Normal.CDF(0, 1, deviations));

        double logNormal = measured;
        if (measured > 0 && At(-1) > 0 && At(1) < 1)
        {
            double ratioOfRates = Math.Log(At(1)) / Math.Log(At(-1));
            logNormal = Math.Pow(measured, Math.Pow(ratioOfRates, _deviations / 2));
        }

        double low = Math.Min(measured, At(-_deviations));
        double high = Math.Max(logNormal, At(_deviations));
        return new RelaxationPoint(_lag.Times(multiple).Time, measured, low, high);
    }

    /// <summary>λ(kτ) = λ(τ)ᵏ fails only by a difference that is both beyond sampling error and large enough to matter.</summary>
    private bool Agrees(int multiple, double[] atLag, double[] atMultiple)
    {
        double[] differences = [.. atLag.Zip(atMultiple, (one, many) => many - Math.Pow(one, multiple))];
        double predicted = Math.Pow(Math.Max(0, atLag[0]), multiple);
        double ofAlikeTimescale = Math.Pow(predicted, 1 / Thresholds.Alike) - predicted;
        double unimportant = Math.Max(ofAlikeTimescale, Thresholds.LeastMissOfDecay * (1 - predicted));
        double insignificant = Thresholds.StricterForManyLags * _deviations * differences.Skip(1).StandardDeviation();
        return Math.Abs(differences[0]) <= Math.Max(unimportant, insignificant);
    }
}
