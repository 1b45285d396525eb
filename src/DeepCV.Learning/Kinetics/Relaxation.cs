using System.Runtime.CompilerServices;
using DeepCV.Learning.Linear;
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
    private const int Resamples = 1000, FewestBlocks = 20, MostBlocks = 100, TimescalesInBlock = 5;

    private static readonly int[] Multiples = [1, 2, 4, 8, 16];

    /// <summary>The pairs are those at the problem's lag that the eigenvalues were estimated on.</summary>
    public static SlowMode[] Measure(Problem problem, PairList pairs, FrameMatrix cvs, double[] eigenvalues)
    {
        (Dataset dataset, Lag lag) = (problem.Dataset, problem.Lag);
        int[] borders = Borders(dataset.Data.Runs, TrainingRecord.Timescale(eigenvalues[0], lag.Rows) ?? lag.Rows, lag.Rows);
        int blocks = borders.Length - 1;
        int[] multiples = Array.FindAll(Multiples, k => k == 1 || (4L * k * lag.Rows <= dataset.LongestRun && 2L * k * lag.Rows <= cvs.Rows / blocks));
        var sums = new Autocorrelation[multiples.Length][][];
        Workers.Run(multiples.Length, i => sums[i] = SumsOfBlocks(cvs, i == 0 ? pairs : dataset.Pairs(multiples[i] * lag.Rows), borders));

        var transitions = new int[eigenvalues.Length];
        Workers.Run(transitions.Length, cv => transitions[cv] = TwoStates.Crossings(cvs, cv, dataset.Data.Runs));

        Random random = Dataset.RandomOf(problem.Options.Seed);
        int[][] draws = [[.. Enumerable.Range(0, blocks)], .. Enumerable.Range(0, Resamples).Select(_ => Enumerable.Range(0, blocks).Select(_ => random.Next(blocks)).ToArray())];

        // Plain percentiles of few blocks are too narrow. This widens them as Student's t would (Hesterberg, 2015).
        double spread = Math.Sqrt(blocks / Math.Max(1.0, blocks - 1)) * StudentT.InvCDF(0, 1, Math.Max(1, blocks - 1), 0.975);
        return [.. eigenvalues.Select((eigenvalue, cv) =>
        {
            // For each multiple: the autocorrelation of the data itself, and then of each resample.
            double[][] values = Array.ConvertAll(sums, ofLag => Array.ConvertAll(draws, draw => Total(ofLag[cv], draw)));
            RelaxationPoint[] points = [.. multiples.Zip(values, (k, at) => Point(lag.Times(k).Time, at[0], at[1..], spread))];

            // A Markov model's eigenvalue is not quite its mode's autocorrelation, so the interval is carried over in proportion.
            double? timescale = TrainingRecord.Timescale(eigenvalue, lag.Time);
            double ratio = timescale / TrainingRecord.Timescale(points[0].Measured, lag.Time) ?? 1;
            double Bound(double value) => ratio * (TrainingRecord.Timescale(value, lag.Time) ?? (value > 0 ? double.PositiveInfinity : 0));
            return new SlowMode
            {
                Eigenvalue = eigenvalue,
                Timescale = timescale,
                Low = blocks > 1 && points[0].Low < 1 ? Bound(points[0].Low) : 0,
                High = blocks > 1 ? Bound(points[0].High) : double.PositiveInfinity,
                Transitions = transitions[cv],
                PassesChapmanKolmogorov = multiples.Length > 1 && timescale is not null && dataset.Data.Weights is null
                    ? multiples.Zip(values).Skip(1).All(entry => Agrees(entry.First, values[0], entry.Second, spread))
                    : null,
                Relaxation = points,
            };
        })];
    }

    /// <summary>
    /// Resamples cannot hold a longer dwell than the data does, so their upper percentile is too low when transitions are few.
    /// The upper end is therefore also taken from a log-normal timescale with the resamples' spread.
    /// </summary>
    private static RelaxationPoint Point(double lag, double measured, double[] resampled, double spread)
    {
        double At(double deviations) => resampled.Quantile(Normal.CDF(0, 1, deviations));
        double logNormal = measured > 0 && At(-1) > 0 && At(1) < 1 ? Math.Pow(measured, Math.Pow(Math.Log(At(1)) / Math.Log(At(-1)), spread / 2)) : measured;
        return new RelaxationPoint(lag, measured, Math.Min(measured, At(-spread)), Math.Max(logNormal, At(spread)));
    }

    /// <summary>λ(kτ) = λ(τ)ᵏ fails only by a difference that is both beyond sampling error and large enough to matter.</summary>
    private static bool Agrees(int multiple, double[] atLag, double[] atMultiple, double spread)
    {
        const double Stricter = 1.5, LeastShare = 0.02;
        double[] differences = [.. atLag.Zip(atMultiple, (one, many) => many - Math.Pow(one, multiple))];
        double predicted = Math.Pow(Math.Max(0, atLag[0]), multiple);
        double tolerance = Math.Max(Math.Pow(predicted, 1 / Verdicts.Alike) - predicted, LeastShare * (1 - predicted));
        return Math.Abs(differences[0]) <= Math.Max(tolerance, Stricter * spread * differences.Skip(1).StandardDeviation());
    }

    /// <summary>The row that each block starts at, and then the end. A long run is cut into equal blocks, and short runs are gathered whole.</summary>
    private static int[] Borders(IReadOnlyList<Range> runs, double slowestRows, int lag)
    {
        int rows = runs[^1].End.Value;
        double length = Math.Max(Math.Clamp(TimescalesInBlock * slowestRows, (double)rows / MostBlocks, (double)rows / FewestBlocks), Math.Min(8.0 * lag, rows / 4.0));
        List<int> borders = [0];
        foreach (Range run in runs)
        {
            int count = run.End.Value - run.Start.Value, parts = (int)Math.Max(1, count / length);
            for (int part = 0; part < parts; part++)
            {
                int start = run.Start.Value + Workers.Share(count, part, parts).Start;
                borders.AddRange(start - borders[^1] >= length / 2 ? [start] : []);
            }
        }

        return [.. borders, rows];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Autocorrelation[][] SumsOfBlocks(FrameMatrix cvs, PairList pairs, int[] borders)
    {
        Autocorrelation[][] sums = [.. Enumerable.Range(0, cvs.Width).Select(_ => new Autocorrelation[borders.Length - 1])];
        int block = 0;
        foreach (ArraySegment<Pair> piece in pairs.Pieces(0, pairs.Count))
        {
            foreach (Pair pair in piece.AsSpan())
            {
                while (pair.First < borders[block] || pair.First >= borders[block + 1])
                {
                    block += pair.First < borders[block] ? -1 : 1;
                }

                ReadOnlySpan<float> first = cvs[pair.First], second = cvs[pair.Second];
                for (int cv = 0; cv < sums.Length; cv++)
                {
                    sums[cv][block].Add(first[cv], second[cv], pair.Weight);
                }
            }
        }

        return sums;
    }

    private static double Total(Autocorrelation[] sums, int[] draw)
    {
        Autocorrelation total = default;
        foreach (int block in draw)
        {
            total.Add(sums[block]);
        }

        return total.Value;
    }
}
