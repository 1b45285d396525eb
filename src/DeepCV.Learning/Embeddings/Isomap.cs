using System.Numerics;
using System.Numerics.Tensors;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;
using MathNet.Numerics.Distributions;
using static TorchSharp.torch;
using Tensor = TorchSharp.torch.Tensor;

namespace DeepCV.Learning.Embeddings;

/// <summary>
/// Isomap (Tenenbaum, de Silva and Langford, 2000): classical scaling of the lengths of the shortest paths from neighbour to neighbour.
/// It is solved for the landmarks, and every other frame is placed by its paths to those (de Silva and Tenenbaum, 2003).
/// </summary>
internal static class Isomap
{
    private const int UsualLandmarks = 1000,
        UsualNeighbours = 10;

    /// <summary>The two axes are sought among so many vectors, so that large negative eigenvalues cannot crowd them out.</summary>
    private const int Vectors = 16;

    private const int MostIterations = 100;

    /// <summary>Of an eigenvector's residual, as a share of the largest eigenvalue. Float32 gives little more.</summary>
    private const double Tolerance = 1e-5;

    public static Vector2[] Run(FrameMatrix points, MapJob job)
    {
        int[] landmarks = job.Landmarks(points, UsualLandmarks);
        var paths = new ShortestPaths(points, job.Options.Neighbours ?? UsualNeighbours, job);
        (double[] values, double[][] axes, double[] meanSquares) = Solve(paths, landmarks, job);
        Vector2 Scaled(int landmark, Func<double, double> factor) =>
            new((float)(axes[0][landmark] * factor(values[0])), (float)(axes[1][landmark] * factor(values[1])));
        if (landmarks.Length == points.Rows)
        {
            return [.. landmarks.Select(landmark => Scaled(landmark, Math.Sqrt))];
        }

        // The paths are found again, since keeping them would take memory for every frame and landmark.
        Vector2[][] ofThread = [.. Enumerable.Range(0, job.Options.Threads).Select(_ => new Vector2[points.Rows])];
        paths.From(landmarks, job, (thread, group, lengths) =>
        {
            Vector2[] pulls = Array.ConvertAll(group, landmark => Scaled(landmark, value => value > 0 ? -0.5 / Math.Sqrt(value) : 0));
            for (int row = 0; row < points.Rows; row++)
            {
                for (int lane = 0; lane < group.Length; lane++)
                {
                    float length = lengths[(row * ShortestPaths.Lanes) + lane];
                    ofThread[thread][row] += pulls[lane] * ((length * length) - (float)meanSquares[group[lane]]);
                }
            }
        });
        return [.. Enumerable.Range(0, points.Rows).Select(row => ofThread.Aggregate(Vector2.Zero, (sum, part) => sum + part[row]))];
    }

    /// <summary>The two largest eigenvalues of -½ H D² H, where H centres, with their vectors and the means of D².</summary>
    private static unsafe (double[] Values, double[][] Axes, double[] MeanSquares) Solve(ShortestPaths paths, int[] landmarks, MapJob job)
    {
        using var scope = Tensors.Scope();
        int count = landmarks.Length;
        Tensor squares = empty(count, count);
        float* all = squares.Pointer<float>();
        paths.From(landmarks, job, (_, group, lengths) =>
        {
            foreach ((int lane, int landmark) in group.Index())
            {
                var row = new Span<float>(all + ((long)landmark * count), count);
                for (int other = 0; other < count; other++)
                {
                    row[other] = lengths[(landmarks[other] * ShortestPaths.Lanes) + lane];
                }

                TensorPrimitives.Multiply(row, row, row);
            }
        });

        Random random = Seeds.Generator(job.Options.Seed);
        int width = Math.Min(Vectors, count);
        Tensor image = Tensors.From<double>([.. Normal.Samples(random, 0, 1).Take(count * width)], count, width);
        for (int iteration = 1; ; iteration++)
        {
            job.Cancellation.ThrowIfCancellationRequested();
            Tensor basis = linalg.qr(image).Q;
            image = squares.mm((basis - basis.mean([0])).to(ScalarType.Float32)).to(ScalarType.Float64) / -2;
            image -= image.mean([0]);
            (Tensor ascending, Tensor rotation) = linalg.eigh(basis.t().mm(image));
            (Tensor values, Tensor turn) = (ascending.flip(0).narrow(0, 0, 2), rotation.flip(1).narrow(1, 0, 2));
            Tensor residuals = (image.mm(turn) - (basis.mm(turn) * values)).square().sum([0]).sqrt();
            double[] largest = values.ToDoubles();
            if (residuals.max().item<double>() <= Tolerance * largest[0] || iteration == MostIterations)
            {
                // Frames along a line have no second axis but rounding.
                largest[1] = largest[1] > Tolerance * largest[0] ? largest[1] : 0;
                return (largest, basis.mm(turn).t().ToRows(), squares.mean([1]).ToDoubles());
            }
        }
    }
}
