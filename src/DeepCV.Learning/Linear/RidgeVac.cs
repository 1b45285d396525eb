using System.Numerics.Tensors;
using DeepCV.Learning.Kernels;
using DeepCV.Models;

namespace DeepCV.Learning.Linear;

/// <summary>
/// The slowest solutions of Cτ s = λ (C0 + r I) s, on columns of unit variance. The ridge r acts as white noise of that variance on
/// every column, which drowns the weak directions that a fit to noise relies on.
/// </summary>
internal sealed class RidgeVac
{
    /// <summary>A direction with less variance is the columns' null space, blurred by rounding.</summary>
    private const double NullSpaceBelow = 1e-10;

    /// <summary>Keeps the steps positive definite however large a column is.</summary>
    private const double AboveRounding = 1e-12;

    /// <summary>Keeps an inverse root finite where rounding has left zero or less.</summary>
    private const double SmallestPositive = 1e-300;

    private readonly double _ridge;
    private readonly double[] _mean;
    private readonly double[] _scale;
    private readonly double[] _eigenvalues;

    /// <summary>A row for each solution, over the scaled columns, with sᵀ (C0 + r I) s = 1.</summary>
    private readonly double[][] _solutions;

    /// <param name="moments">Of the columns.</param>
    /// <param name="ridge">Above zero.</param>
    /// <param name="count">How many solutions must be accurate. Some rougher ones are kept too.</param>
    /// <param name="scale">The columns' factors; by default those that give unit variance.</param>
    public RidgeVac(Moments moments, double ridge, int count, double[]? scale = null)
    {
        var scaled = new ScaledMoments(moments, scale);
        (double[] gains, double[][] solutions) = Solve(scaled, ridge, count);

        // sᵀ C0 s = 1 - r |s|² is a solution's variance without the ridge.
        bool HasVariance(double squaredLength) => 1 - (ridge * squaredLength) > NullSpaceBelow * squaredLength;
        int[] kept = [.. Enumerable.Range(0, gains.Length).Where(i => HasVariance(Sums.Dot(solutions[i], solutions[i]))).Take(2 * count)];

        _ridge = ridge;
        _mean = scaled.Mean;
        _scale = scaled.Scale;
        _eigenvalues = Array.ConvertAll(kept, i => 1 - (1 / gains[i]));
        _solutions = Array.ConvertAll(kept, i => solutions[i]);
    }

    public int Count => _eigenvalues.Length;

    /// <summary>Up to so many modes, each with mean 0 and variance 1.</summary>
    /// <param name="most">How many.</param>
    /// <param name="apartFrom">Functions that the modes must not correlate with, each as its covariance with the columns.</param>
    public AffineLayer Slowest(int most, IReadOnlyList<double[]> apartFrom) => Solutions(most, apartFrom).Modes;

    /// <summary>The same with their eigenvalues, which the ridge lowers. It also leaves the modes a little correlated.</summary>
    public LinearVac Solutions(int most, IReadOnlyList<double[]> apartFrom)
    {
        int count = Math.Min(most, Count - apartFrom.Count);
        if (count <= 0)
        {
            return new LinearVac([], new AffineLayer([], []));
        }

        (double[] eigenvalues, double[][] solutions) =
            apartFrom.Count > 0 ? UncorrelatedWith(apartFrom, count) : (_eigenvalues, _solutions);
        double[] Weights(double[] solution)
        {
            double variance = Math.Max(SmallestPositive, 1 - (_ridge * Sums.Dot(solution, solution)));
            var weights = new double[solution.Length];
            TensorPrimitives.Multiply(solution, _scale, weights);
            TensorPrimitives.Divide(weights, Math.Sqrt(variance), weights);
            return weights;
        }

        var modes = new AffineLayer(Array.ConvertAll(solutions[..count], Weights), new double[count]);
        return new LinearVac(eigenvalues[..count], modes.AfterSubtracting(_mean));
    }

    /// <summary>
    /// The leading values of 1 / (1 - λ), descending, and a row for each one's solution. None for moments without weight.
    /// </summary>
    private static (double[] Gains, double[][] Solutions) Solve(ScaledMoments scaled, double ridge, int count)
    {
        // With S + r I = Uᵀ U, the eigenvalues of U⁻ᵀ (C0 + r I) U⁻¹ are 1 / (1 - λ).
        using Cholesky? root = scaled.RootOfSteps(1 + AboveRounding, ridge);
        if (root is null)
        {
            return ([], []);
        }

        Dense Apply(Dense columns)
        {
            Dense image = scaled.CovarianceTimes(root.Unwhiten(columns));
            for (int row = 0; row < image.Rows; row++)
            {
                TensorPrimitives.MultiplyAdd(columns[row], ridge, image[row], image[row]);
            }

            return root.Whiten(image);
        }

        (double[] gains, Dense vectors) = Krylov.Leading(Apply, scaled.Width, count);
        double[] factors = Array.ConvertAll(gains, gain => 1 / Math.Sqrt(Math.Max(SmallestPositive, gain)));
        return (gains, root.Unwhiten(vectors.ScaledRows(factors).Transposed()).Transposed().ToRows());
    }

    /// <summary>The slowest combinations of the solutions that are uncorrelated with functions of these covariances.</summary>
    private (double[] Eigenvalues, double[][] Solutions) UncorrelatedWith(IReadOnlyList<double[]> covariances, int count)
    {
        var solutions = Dense.OfRows(_solutions);
        Dense overlaps = solutions * Dense.OfRows(covariances).Transposed().ScaledRows(_scale);
        List<double[]> axes = [];
        Krylov.Extend(axes, [.. overlaps.Transposed().ToRows(), .. Dense.Identity(Count).ToRows()[covariances.Count..]]);
        var free = Dense.OfRows(axes[covariances.Count..]);
        (double[] values, Dense rotation) = SymmetricEigen.Largest(free * free.Transposed().ScaledRows(_eigenvalues), count);
        return (values, (rotation * free * solutions).ToRows());
    }
}
