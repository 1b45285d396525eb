using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using DeepCV.Features;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;

namespace DeepCV.Learning.Clustering;

/// <summary>Lloyd's algorithm from the greedy k-means++ start of Arthur and Vassilvitskii (2007).</summary>
internal static class KMeans
{
    /// <summary>The sample that <see cref="Cover"/> takes.</summary>
    public const int PointsPerCentre = 500;

    private const int MostSeedingPoints = 50_000;

    /// <summary>It ends when the centres' squared moves sum to this share of a column's mean variance, as in scikit-learn.</summary>
    private const double Tolerance = 1e-4;

    /// <summary>The centres; fewer than asked if the points have fewer different values.</summary>
    public static FrameMatrix Fit(
        FrameMatrix points,
        int count,
        int mostIterations,
        Random random,
        int threads,
        CancellationToken cancellation
    ) =>
        Refine(
            points,
            Seed(points.Pick(FrameStream.Evenly(points.Rows, Math.Max(MostSeedingPoints, count))), count, random),
            mostIterations,
            threads,
            cancellation
        );

    /// <summary>Moves the centres, and returns them.</summary>
    public static FrameMatrix Refine(
        FrameMatrix points,
        FrameMatrix centres,
        int mostIterations,
        int threads,
        CancellationToken cancellation
    )
    {
        double smallestMove = Tolerance * points.Spreads().Average(spread => spread.Deviation * spread.Deviation);
        var labels = new int[points.Rows];
        for (int iteration = 0; iteration < mostIterations && MoveToMeans(points, centres, labels, threads) > smallestMove; iteration++)
        {
            cancellation.ThrowIfCancellationRequested();
        }

        return centres;
    }

    /// <summary>Centres that cover the points well enough to be states or landmarks, from a sample of them.</summary>
    public static FrameMatrix Cover(FrameMatrix points, int count, Random random, int threads, CancellationToken cancellation)
    {
        const int Iterations = 20;
        return Fit(points.Pick(FrameStream.Evenly(points.Rows, count * PointsPerCentre)), count, Iterations, random, threads, cancellation);
    }

    /// <summary>Each point's nearest centre.</summary>
    public static int[] Assign(FrameMatrix points, FrameMatrix centres, int threads)
    {
        var labels = new int[points.Rows];
        Workers.Run(threads, worker => AssignShare(points, centres, labels, Workers.Share(points.Rows, worker, threads), null));
        return labels;
    }

    /// <summary>One iteration. Returns the sum of the squared moves.</summary>
    private static double MoveToMeans(FrameMatrix points, FrameMatrix centres, int[] labels, int threads)
    {
        int width = points.Width;
        double[][] sums = [.. Enumerable.Range(0, threads).Select(_ => new double[centres.Rows * (width + 1)])];
        Workers.Run(threads, worker => AssignShare(points, centres, labels, Workers.Share(points.Rows, worker, threads), sums[worker]));
        Array.ForEach(sums[1..], sum => TensorPrimitives.Add(sums[0], sum, sums[0]));
        double moved = 0;
        for (int centre = 0; centre < centres.Rows; centre++)
        {
            Span<double> sum = sums[0].AsSpan(centre * (width + 1), width + 1);
            for (int i = 0; i < width && sum[width] > 0; i++)
            {
                moved += Math.Pow((sum[i] / sum[width]) - centres[centre][i], 2);
                centres[centre][i] = (float)(sum[i] / sum[width]);
            }
        }

        return moved;
    }

    /// <summary>Also adds each point, and then a count of 1, to its centre's row of <paramref name="sums"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AssignShare(FrameMatrix points, FrameMatrix centres, int[] labels, (int Start, int End) share, double[]? sums)
    {
        using var tiles = new DistanceTiles(centres);
        for (int first = share.Start; first < share.End; first += DistanceTiles.TileRows)
        {
            int count = Math.Min(DistanceTiles.TileRows, share.End - first);
            tiles.Compute(points, first, count);
            for (int row = 0; row < count; row++)
            {
                labels[first + row] = DistanceTiles.Nearest(tiles.Scores(row));
            }

            for (int row = first; row < first + count && sums is not null; row++)
            {
                Span<float> point = points[row];
                Span<double> sum = sums.AsSpan(labels[row] * (point.Length + 1), point.Length + 1);
                for (int i = 0; i < point.Length; i++)
                {
                    sum[i] += point[i];
                }

                sum[^1]++;
            }
        }
    }

    /// <summary>Each new centre is the best of a few points, drawn in proportion to their squared distance from the centres so far.</summary>
    private static FrameMatrix Seed(FrameMatrix points, int count, Random random)
    {
        float[][] columns = [.. Enumerable.Range(0, points.Width).Select(i => Array.ConvertAll(points.Column(i), value => (float)value))];
        float[] nearest = new float[points.Rows],
            best = new float[points.Rows],
            tried = new float[points.Rows],
            offsets = new float[points.Rows];
        var cumulative = new double[points.Rows];
        Array.Fill(nearest, float.MaxValue);
        List<int> chosen = [];
        for (int[] candidates = [random.Next(points.Rows)]; chosen.Count < count; )
        {
            (int winner, double least) = (-1, double.PositiveInfinity);
            foreach (int candidate in candidates)
            {
                Array.Clear(tried);
                foreach (float[] column in columns)
                {
                    TensorPrimitives.Subtract(column, column[candidate], offsets);
                    TensorPrimitives.MultiplyAdd(offsets, offsets, tried, tried);
                }

                TensorPrimitives.MinNumber<float>(tried, nearest, tried);
                if (Accumulate(tried, cumulative) is var total && total < least)
                {
                    (winner, least, best, tried) = (candidate, total, tried, best);
                }
            }

            chosen.Add(winner);
            (nearest, best) = (best, nearest);
            if (Accumulate(nearest, cumulative) == 0)
            {
                break;
            }

            candidates =
            [
                .. Enumerable
                    .Range(0, 2 + (int)Math.Log(count))
                    .Select(_ => Array.BinarySearch(cumulative, (1 - random.NextDouble()) * least))
                    .Select(at => at < 0 ? ~at : at),
            ];
        }

        return points.Pick([.. chosen]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double Accumulate(float[] values, double[] cumulative)
    {
        double sum = 0;
        for (int i = 0; i < values.Length; i++)
        {
            cumulative[i] = sum += values[i];
        }

        return sum;
    }
}
