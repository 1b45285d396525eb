using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using DeepCV.Features;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;

namespace DeepCV.Learning.Clustering;

/// <summary>Lloyd's algorithm from the greedy k-means++ start of Arthur and Vassilvitskii (2007).</summary>
internal static class KMeans
{
    /// <summary>Seeding reads every point several times for each centre, so it works on a sample.</summary>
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
    )
    {
        FrameMatrix sample = points.Pick(FrameStream.Evenly(points.Rows, Math.Max(MostSeedingPoints, count)));
        FrameMatrix seeds = KMeansPlusPlus.Choose(sample, count, random);
        return Refine(points, seeds, mostIterations, threads, cancellation);
    }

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
        for (int iteration = 0; iteration < mostIterations; iteration++)
        {
            if (!(MoveToMeans(points, centres, labels, threads) > smallestMove))
            {
                break;
            }

            cancellation.ThrowIfCancellationRequested();
        }

        return centres;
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
        double[] sums = SumByCentre(points, centres, labels, threads);
        double moved = 0;
        for (int centre = 0; centre < centres.Rows; centre++)
        {
            Span<double> sum = sums.AsSpan(centre * (width + 1), width + 1);
            double members = sum[width];
            if (members == 0)
            {
                continue;
            }

            for (int i = 0; i < width; i++)
            {
                double mean = sum[i] / members;
                moved += Math.Pow(mean - centres[centre][i], 2);
                centres[centre][i] = (float)mean;
            }
        }

        return moved;
    }

    /// <summary>A row for each centre: the sum of the points that are nearest to it, and then their number.</summary>
    private static double[] SumByCentre(FrameMatrix points, FrameMatrix centres, int[] labels, int threads)
    {
        double[][] ofWorker = [.. Enumerable.Range(0, threads).Select(_ => new double[centres.Rows * (points.Width + 1)])];
        Workers.Run(threads, worker => AssignShare(points, centres, labels, Workers.Share(points.Rows, worker, threads), ofWorker[worker]));
        double[] total = ofWorker[0];
        foreach (double[] sums in ofWorker.Skip(1))
        {
            TensorPrimitives.Add(total, sums, total);
        }

        return total;
    }

    /// <summary>Also adds each point, and then a count of 1, to its centre's row of <paramref name="sums"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AssignShare(FrameMatrix points, FrameMatrix centres, int[] labels, (int Start, int End) share, double[]? sums)
    {
        NearestInLanes? narrow = points.Width <= NearestInLanes.MostColumns ? new NearestInLanes(centres) : null;
        using DistanceTiles? tiles = narrow is null ? new DistanceTiles(centres) : null;
        int atOnce = narrow is null ? DistanceTiles.TileRows : NearestInLanes.PointsAtOnce;
        for (int first = share.Start; first < share.End; first += atOnce)
        {
            int count = Math.Min(atOnce, share.End - first);
            narrow?.Find(points, first, labels.AsSpan(first, count));
            tiles?.Compute(points, first, count);
            for (int row = 0; tiles is not null && row < count; row++)
            {
                labels[first + row] = DistanceTiles.Nearest(tiles.Scores(row));
            }

            if (sums is null)
            {
                continue;
            }

            for (int row = first; row < first + count; row++)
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
}
