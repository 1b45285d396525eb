using System.Numerics;
using System.Runtime.CompilerServices;
using DeepCV.Storage;

namespace DeepCV.Learning.Clustering;

/// <summary>
/// Finds the nearest centres of narrow points, with a point in each lane of a vector. For so few columns, searching a row of
/// <see cref="DistanceTiles"/> would take longer than the product that fills it.
/// </summary>
internal sealed class NearestInLanes(FrameMatrix centres)
{
    public const int MostColumns = 12;

    private readonly float[] _centres = [.. Enumerable.Range(0, centres.Rows).SelectMany(centre => centres[centre].ToArray())];

    /// <summary>Two vectors of them, so that one's sums need not wait.</summary>
    public static int PointsAtOnce => 2 * Vector<float>.Count;

    /// <summary>For up to <see cref="PointsAtOnce"/> points from the first on. Of equally near centres, the first is taken.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public unsafe void Find(FrameMatrix points, int first, Span<int> labels)
    {
        (int width, int lanes) = (points.Width, Vector<float>.Count);
        float* columns = stackalloc float[MostColumns * PointsAtOnce];
        for (int point = 0; point < labels.Length; point++)
        {
            ReadOnlySpan<float> row = points[first + point];
            for (int column = 0; column < row.Length; column++)
            {
                columns[(column * PointsAtOnce) + point] = row[column];
            }
        }

        (Vector<float> leastLow, Vector<float> leastHigh) = (new(float.PositiveInfinity), new(float.PositiveInfinity));
        (Vector<int> low, Vector<int> high, Vector<int> label) = (Vector<int>.Zero, Vector<int>.Zero, Vector<int>.Zero);
        fixed (float* start = _centres)
        {
            for (float* centre = start, end = start + _centres.Length; centre < end; label += Vector<int>.One)
            {
                (Vector<float> toLow, Vector<float> toHigh) = (Vector<float>.Zero, Vector<float>.Zero);
                for (float* column = columns, next = centre + width; centre < next; centre++, column += 2 * lanes)
                {
                    var own = new Vector<float>(*centre);
                    (Vector<float> a, Vector<float> b) = (own - Vector.Load(column), own - Vector.Load(column + lanes));
                    toLow = Vector.MultiplyAddEstimate(a, a, toLow);
                    toHigh = Vector.MultiplyAddEstimate(b, b, toHigh);
                }

                low = Vector.ConditionalSelect(Vector.LessThan(toLow, leastLow), label, low);
                high = Vector.ConditionalSelect(Vector.LessThan(toHigh, leastHigh), label, high);
                (leastLow, leastHigh) = (Vector.MinNative(leastLow, toLow), Vector.MinNative(leastHigh, toHigh));
            }
        }

        int* found = stackalloc int[PointsAtOnce];
        low.Store(found);
        high.Store(found + lanes);
        new Span<int>(found, labels.Length).CopyTo(labels);
    }
}
