using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using DeepCV.Storage;

namespace DeepCV.Learning.Clustering;

/// <summary>
/// The greedy k-means++ start. Each new centre is the best of a few points, drawn in proportion to their squared distance from the
/// centres so far. The sum of those squared distances is the potential.
/// </summary>
internal sealed class KMeansPlusPlus
{
    private readonly float[][] _columns;
    private readonly float[] _offsets;
    private readonly double[] _cumulative;

    /// <summary>Each point's squared distance from its nearest centre so far.</summary>
    private float[] _nearest;

    /// <summary>The same if the best candidate so far were added.</summary>
    private float[] _withBest;

    /// <summary>The same if the candidate in hand were added.</summary>
    private float[] _withCandidate;

    private KMeansPlusPlus(FrameMatrix points)
    {
        float[] Column(int column) => Array.ConvertAll(points.Column(column), value => (float)value);
        _columns = [.. Enumerable.Range(0, points.Width).Select(Column)];
        _offsets = new float[points.Rows];
        _cumulative = new double[points.Rows];
        _nearest = new float[points.Rows];
        _withBest = new float[points.Rows];
        _withCandidate = new float[points.Rows];
        Array.Fill(_nearest, float.MaxValue);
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
            double potential = seeding.Accumulate(seeding._nearest);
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
        int best = -1;
        double leastPotential = double.PositiveInfinity;
        foreach (int candidate in candidates)
        {
            double potential = PotentialWith(candidate);
            if (potential < leastPotential)
            {
                best = candidate;
                leastPotential = potential;
                (_withBest, _withCandidate) = (_withCandidate, _withBest);
            }
        }

        (_nearest, _withBest) = (_withBest, _nearest);
        return best;
    }

    private double PotentialWith(int candidate)
    {
        Array.Clear(_withCandidate);
        foreach (float[] column in _columns)
        {
            TensorPrimitives.Subtract(column, column[candidate], _offsets);
            TensorPrimitives.MultiplyAdd(_offsets, _offsets, _withCandidate, _withCandidate);
        }

        TensorPrimitives.MinNumber<float>(_withCandidate, _nearest, _withCandidate);
        return Accumulate(_withCandidate);
    }

    /// <summary>A point, in proportion to the values that were last accumulated.</summary>
    private int Draw(double total, Random random)
    {
        // The target is above zero, so that a first point with no weight is never drawn.
        double target = (1 - random.NextDouble()) * total;
        int found = Array.BinarySearch(_cumulative, target);
        return found < 0 ? ~found : found;
    }

    /// <summary>Returns the sum, and keeps the running sums for <see cref="Draw"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Accumulate(float[] values)
    {
        double[] cumulative = _cumulative;
        double sum = 0;
        for (int i = 0; i < values.Length; i++)
        {
            sum += values[i];
            cumulative[i] = sum;
        }

        return sum;
    }
}
