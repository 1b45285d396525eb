using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using DeepCV.Storage;

namespace DeepCV.Learning.Embeddings;

/// <summary>
/// Metric multidimensional scaling: the places whose distances d come closest to those of the frames, δ, by Σ (d - δ)². SMACOF (de Leeuw,
/// 1977) solves it for the landmarks, from their principal components. Every other frame then minimises its own sum against those.
/// </summary>
internal sealed class Mds
{
    private const int UsualLandmarks = 2000,
        UsualIterations = 300;

    /// <summary>From the place of its nearest landmark, a frame needs no more steps.</summary>
    private const int PlacingSteps = 30;

    /// <summary>The landmarks have settled when a step gains less than this share of the sum.</summary>
    private const double SmallestGain = 1e-5;

    /// <summary>Places that coincide push each other nowhere.</summary>
    private const float LeastSquare = 1e-30f;

    /// <summary>The landmarks' coordinates, a row for each axis.</summary>
    private readonly float[][] _axes;
    private readonly float[] _x;
    private readonly float[] _y;

    private Mds(FrameMatrix landmarks, Vector2[] start)
    {
        _axes = [.. Enumerable.Range(0, landmarks.Width).Select(axis => Array.ConvertAll(landmarks.Column(axis), value => (float)value))];
        (_x, _y) = (new float[start.Length], new float[start.Length]);
        MoveTo(start);
    }

    public static Vector2[] Run(FrameMatrix points, MapJob job)
    {
        int[] rows = job.Landmarks(points, UsualLandmarks);
        FrameMatrix landmarks = points.Pick(rows);
        Vector2[] places = job.Start(landmarks, spread: (float)landmarks.Spreads()[0].Deviation);
        var mds = new Mds(landmarks, places);
        mds.Settle(landmarks, places, job);
        if (rows.Length == points.Rows)
        {
            return places;
        }

        var all = new Vector2[points.Rows];
        job.ForEach(points.Rows, row =>
        {
            var distances = new float[rows.Length];
            mds.Measure(points[row], distances);
            all[row] = places[TensorPrimitives.IndexOfMin<float>(distances)];
            for (int step = 0; step < PlacingSteps; step++)
            {
                all[row] = mds.Step(all[row], distances).Place;
            }
        });
        return all;
    }

    private void Settle(FrameMatrix landmarks, Vector2[] places, MapJob job)
    {
        var distances = new FrameMatrix(places.Length, places.Length);
        job.ForEach(places.Length, row => Measure(landmarks[row], distances[row]));
        var stresses = new double[places.Length];
        int iterations = job.Options.Iterations ?? UsualIterations;
        double before = double.PositiveInfinity;
        for (int iteration = 0; iteration < iterations; iteration++)
        {
            job.Report(iteration, iterations);
            job.ForEach(places.Length, row => (places[row], stresses[row]) = Step(places[row], distances[row]));
            MoveTo(places);
            double stress = stresses.Sum();
            if (!(before - stress > SmallestGain * stress))
            {
                return;
            }

            before = stress;
        }
    }

    /// <summary>It also centres them, which the steps rely on.</summary>
    private void MoveTo(Vector2[] places)
    {
        var mean = new Vector2((float)places.Average(place => (double)place.X), (float)places.Average(place => (double)place.Y));
        for (int i = 0; i < places.Length; i++)
        {
            places[i] -= mean;
            (_x[i], _y[i]) = (places[i].X, places[i].Y);
        }
    }

    /// <summary>A frame's distance to each landmark.</summary>
    private void Measure(ReadOnlySpan<float> point, Span<float> distances)
    {
        Span<float> offsets = new float[distances.Length];
        distances.Clear();
        for (int axis = 0; axis < point.Length; axis++)
        {
            TensorPrimitives.Subtract(_axes[axis], point[axis], offsets);
            TensorPrimitives.MultiplyAdd(offsets, offsets, distances, distances);
        }

        TensorPrimitives.Sqrt(distances, distances);
    }

    /// <summary>The Guttman transform: the mean of where each landmark would have the frame. The sum is that before the step.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (Vector2 Place, double Stress) Step(Vector2 place, ReadOnlySpan<float> distances)
    {
        int lanes = Vector<float>.Count;
        (Vector<float> sumX, Vector<float> sumY, Vector<float> stress) = (default, default, default);
        for (int i = 0; i < distances.Length; i += lanes)
        {
            // The last vector is filled up with landmarks at the place itself, which add nothing.
            bool isWhole = i + lanes <= distances.Length;
            Vector<float> x = new Vector<float>(place.X) - (isWhole ? new Vector<float>(_x, i) : Padded(_x.AsSpan(i), place.X));
            Vector<float> y = new Vector<float>(place.Y) - (isWhole ? new Vector<float>(_y, i) : Padded(_y.AsSpan(i), place.Y));
            Vector<float> wanted = isWhole ? new Vector<float>(distances[i..]) : Padded(distances[i..], 0);
            Vector<float> found = Vector.SquareRoot((x * x) + (y * y) + new Vector<float>(LeastSquare));
            Vector<float> ratio = wanted / found;
            sumX += x * ratio;
            sumY += y * ratio;
            stress += (found - wanted) * (found - wanted);
        }

        return (new Vector2(Vector.Sum(sumX), Vector.Sum(sumY)) / distances.Length, Vector.Sum(stress));
    }

    private static Vector<float> Padded(ReadOnlySpan<float> few, float filler)
    {
        Span<float> lanes = stackalloc float[Vector<float>.Count];
        lanes.Fill(filler);
        few.CopyTo(lanes);
        return new Vector<float>(lanes);
    }
}
