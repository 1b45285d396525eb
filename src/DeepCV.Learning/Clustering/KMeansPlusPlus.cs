using System.Numerics;
using System.Runtime.CompilerServices;
using DeepCV.Storage;

namespace DeepCV.Learning.Clustering;

/// <summary>
/// The greedy k-means++ start. Each new centre is the best of a few points, drawn in proportion to their squared distance from the
/// centres so far. The sum of those squared distances is the potential.
/// </summary>
internal sealed class KMeansPlusPlus
{
    /// <summary>A block of points stays in the L1 cache while every candidate is tried on it.</summary>
    private const int PointsInBlock = 256;

    private readonly FrameMatrix _points;

    /// <summary>Each block's points, column by column.</summary>
    private readonly float[] _columns;

    /// <summary>Each point's squared distance from its nearest centre so far; 0 for those that pad the last block.</summary>
    private readonly float[] _nearest;

    /// <summary>The potential up to the end of each block.</summary>
    private readonly double[] _cumulative;

    private KMeansPlusPlus(FrameMatrix points)
    {
        _points = points;
        _cumulative = new double[(points.Rows + PointsInBlock - 1) / PointsInBlock];
        _nearest = new float[_cumulative.Length * PointsInBlock];
        _nearest.AsSpan(0, points.Rows).Fill(float.MaxValue);
        _columns = new float[_nearest.Length * points.Width];
        for (int row = 0; row < points.Rows; row++)
        {
            (int block, int place) = Math.DivRem(row, PointsInBlock);
            for (int column = 0; column < points.Width; column++)
            {
                _columns[(((block * points.Width) + column) * PointsInBlock) + place] = points[row][column];
            }
        }
    }

    /// <summary>The centres; fewer than asked if the points have fewer different values.</summary>
    public static FrameMatrix Choose(FrameMatrix points, int count, Random random)
    {
        // As many as scikit-learn tries.
        int candidatesPerCentre = 2 + (int)Math.Log(count);
        var seeding = new KMeansPlusPlus(points);
        List<int> chosen = [];
        int[] candidates = [random.Next(points.Rows)];
        while (chosen.Count < count)
        {
            chosen.Add(seeding.AddBestOf(candidates));
            double potential = seeding._cumulative[^1];
            if (potential == 0)
            {
                break;
            }

            candidates = [.. Enumerable.Range(0, candidatesPerCentre).Select(_ => seeding.Draw(potential, random))];
        }

        return points.Pick([.. chosen]);
    }

    /// <summary>Makes a centre of the candidate that leaves the least potential, and returns it.</summary>
    private int AddBestOf(int[] candidates)
    {
        var potentials = new double[candidates.Length];
        for (int block = 0; block < _cumulative.Length; block++)
        {
            for (int i = 0; i < candidates.Length; i++)
            {
                potentials[i] += PotentialWith(candidates[i], block, isKept: false);
            }
        }

        int best = candidates[Array.IndexOf(potentials, potentials.Min())];
        double sum = 0;
        for (int block = 0; block < _cumulative.Length; block++)
        {
            _cumulative[block] = sum += PotentialWith(best, block, isKept: true);
        }

        return best;
    }

    /// <summary>Four vectors of points at a time, so that their sums do not wait on each other.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private unsafe double PotentialWith(int candidate, int block, bool isKept)
    {
        ReadOnlySpan<float> centre = _points[candidate];
        int lanes = Vector<float>.Count;
        Vector<float> potential = default;
        fixed (
            float* columns = &_columns[block * centre.Length * PointsInBlock],
                nearest = &_nearest[block * PointsInBlock]
        )
        {
            for (int point = 0; point < PointsInBlock; point += 4 * lanes)
            {
                (Vector<float> a, Vector<float> b, Vector<float> c, Vector<float> d) = (default, default, default, default);
                float* column = columns + point;
                foreach (float coordinate in centre)
                {
                    var own = new Vector<float>(coordinate);
                    a = PlusSquare(a, Vector.Load(column) - own);
                    b = PlusSquare(b, Vector.Load(column + lanes) - own);
                    c = PlusSquare(c, Vector.Load(column + (2 * lanes)) - own);
                    d = PlusSquare(d, Vector.Load(column + (3 * lanes)) - own);
                    column += PointsInBlock;
                }

                float* least = nearest + point;
                potential +=
                    Least(a, least, isKept)
                    + Least(b, least + lanes, isKept)
                    + Least(c, least + (2 * lanes), isKept)
                    + Least(d, least + (3 * lanes), isKept);
            }
        }

        return Vector.Sum(potential);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> PlusSquare(Vector<float> sum, Vector<float> offset) => Vector.MultiplyAddEstimate(offset, offset, sum);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static unsafe Vector<float> Least(Vector<float> distances, float* nearest, bool isKept)
    {
        Vector<float> least = Vector.MinNative(distances, Vector.Load(nearest));
        if (isKept)
        {
            least.Store(nearest);
        }

        return least;
    }

    /// <summary>A point, in proportion to its squared distance.</summary>
    private int Draw(double total, Random random)
    {
        // The target is above zero, so that a block or a point with no weight is never drawn.
        double target = (1 - random.NextDouble()) * total;
        int block = Array.FindIndex(_cumulative, sum => sum >= target);
        double rest = target - (block > 0 ? _cumulative[block - 1] : 0);
        int drawn = block * PointsInBlock;
        for (int point = drawn; point < (block + 1) * PointsInBlock && rest > 0; point++)
        {
            rest -= _nearest[point];
            drawn = _nearest[point] > 0 ? point : drawn;
        }

        return drawn;
    }
}
