using DeepCV.Learning.Kernels;
using DeepCV.Models;

namespace DeepCV.Learning.Linear;

/// <summary>The slowest linear combinations of some functions: the solutions of Cτ s = λ C0 s (Noé and Nüske, 2013).</summary>
/// <param name="Eigenvalues">Descending, in [-1, 1]; at most as many as C0 has rank.</param>
/// <param name="Modes">For each eigenvalue, a combination with mean 0 and variance 1 that is uncorrelated with the others.</param>
internal sealed record LinearVac(double[] Eigenvalues, AffineLayer Modes)
{
    /// <summary>Directions of the correlation matrix this much weaker than the strongest are its null space, blurred by rounding.</summary>
    private const double NullSpaceBelow = 1e-11;

    public int Rank => Eigenvalues.Length;

    public double Vamp2 => Vamp2Of(Eigenvalues);

    public static double Vamp2Of(IEnumerable<double> eigenvalues) => 1 + eigenvalues.Sum(eigenvalue => eigenvalue * eigenvalue);

    /// <summary>Up to so many of the slowest.</summary>
    public static LinearVac Solve(Moments moments, int most = int.MaxValue)
    {
        // Scaling first makes the rank independent of the features' units.
        var scaled = new ScaledMoments(moments);

        // No eigenvalue of a correlation matrix exceeds its width, so one that bears this has no null space.
        using Cholesky? withoutNullSpace = scaled.RootOfCovariance(-NullSpaceBelow * moments.Width);
        using Cholesky? root = withoutNullSpace is null ? null : scaled.RootOfCovariance(0);
        Dense? whitening = root is null ? Whitening(scaled) : null;
        if (root is null && whitening is null)
        {
            return new LinearVac([], new AffineLayer([], []));
        }

        // The eigenvalues of the whitened -S are λ - 1, which keeps the digits of a λ near 1.
        Dense Whiten(Dense columns) => root?.Whiten(columns) ?? whitening! * columns;
        var slowest = SymmetricEigen.Largest(Whiten(Whiten(scaled.Steps()).Transposed()).Negate(), most);
        Dense columns = root?.Unwhiten(slowest.Vectors.Transposed()) ?? (slowest.Vectors * whitening!).Transposed();
        double[][] modes = columns.ScaledRows(scaled.Scale).Transposed().ToRows();
        double[] eigenvalues = Array.ConvertAll(slowest.Values, value => Math.Clamp(1 + value, -1, 1));
        return new LinearVac(eigenvalues, new AffineLayer(modes, new double[modes.Length]).AfterSubtracting(scaled.Mean));
    }

    /// <summary>W, of shape (rank, columns), with W C0 Wᵀ = I; null at a rank of 0.</summary>
    public static Dense? Whitening(ScaledMoments scaled)
    {
        (double[] variances, Dense directions) = SymmetricEigen.Largest(scaled.Covariance());
        double[] factors =
        [
            .. variances.TakeWhile(variance => variance > NullSpaceBelow * variances[0]).Select(variance => 1 / Math.Sqrt(variance)),
        ];
        return factors.Length == 0 ? null : Dense.OfRows(directions.ToRows()[..factors.Length]).ScaledRows(factors);
    }

    /// <summary>The functions themselves, made uncorrelated in their order and then sorted by their autocorrelation.</summary>
    public static LinearVac Unmixed(Moments moments)
    {
        AffineLayer uncorrelated = GramSchmidt.Of(moments);
        double[] autocorrelations = CvSums.Autocorrelations([CvSums.Of(moments, uncorrelated)]);
        bool IsIndependent(int function) => uncorrelated.Weights[function][function] != 0;
        int[] order = [.. Enumerable.Range(0, autocorrelations.Length).Where(IsIndependent).OrderByDescending(i => autocorrelations[i])];
        double[] eigenvalues = Array.ConvertAll(order, i => Math.Clamp(autocorrelations[i], -1, 1));
        double[][] weights = Array.ConvertAll(order, i => uncorrelated.Weights[i]);
        double[] bias = Array.ConvertAll(order, i => uncorrelated.Bias[i]);
        return new LinearVac(eigenvalues, new AffineLayer(weights, bias));
    }

    public LinearVac Slowest(int count) => new([.. Eigenvalues.Take(count)], Modes.First(count));

    /// <summary>
    /// The slowest modes, each times its eigenvalue, so that distances tell how differently two frames will evolve
    /// (Noé and Clementi, 2015).
    /// </summary>
    public AffineLayer KineticMap(int most) => Modes.First(most).Then(AffineLayer.Scaling([.. Eigenvalues.Take(most)]));
}
