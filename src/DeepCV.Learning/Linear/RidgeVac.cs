using DeepCV.Learning.Runtime;
using DeepCV.Models;
using static TorchSharp.torch;

namespace DeepCV.Learning.Linear;

/// <summary>
/// The slowest solutions of Cτ s = λ (C0 + r I) s, on columns of unit variance. The ridge r acts as white noise of that variance on
/// every column, which drowns the weak directions that a fit to noise relies on.
/// </summary>
internal sealed class RidgeVac
{
    /// <summary>Blocks of the Krylov space. The slowest modes stand far apart in 1 / (1 - λ), so a few find them.</summary>
    private const int Depth = 5;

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
    private readonly double[] _solutions;

    /// <param name="moments">Of the columns.</param>
    /// <param name="ridge">Above zero.</param>
    /// <param name="count">How many solutions must be accurate. Some rougher ones are kept too.</param>
    /// <param name="scale">The columns' factors; by default those that give unit variance.</param>
    public RidgeVac(Moments moments, double ridge, int count, double[]? scale = null)
    {
        using var scope = NewDisposeScope();
        int width = moments.Width;
        (Tensor mean, Tensor covariance) = moments.MeanAndCovariance();
        Tensor factors = scale is null ? LinearVac.UnitScale(mean, covariance) : Tensors.From<double>(scale);

        // These matrices can be large, so they are scaled in place.
        covariance.mul_(factors).mul_(factors.unsqueeze(1));
        Tensor steps = Tensors.From<double>(moments.Steps, width, width);
        steps.mul_(factors / moments.Weight).mul_(factors.unsqueeze(1));
        covariance.diagonal().add_(ridge);
        steps.diagonal().mul_(1 + AboveRounding).add_(ridge);

        (double[] gains, Tensor solutions) = Solve(covariance, steps, count);
        double[] squaredLengths = solutions.square().sum([1]).ToDoubles();

        // sᵀ C0 s = 1 - r |s|² is a solution's variance without the ridge.
        bool HasVariance(int i) => 1 - (ridge * squaredLengths[i]) > NullSpaceBelow * squaredLengths[i];
        IEnumerable<int> slowestFirst = Enumerable.Range(0, gains.Length).Reverse();
        long[] kept = [.. slowestFirst.Where(HasVariance).Take(2 * count)];

        _ridge = ridge;
        _mean = mean.ToDoubles();
        _scale = factors.ToDoubles();
        _eigenvalues = Array.ConvertAll(kept, i => 1 - (1 / gains[i]));
        _solutions = kept.Length == 0 ? [] : solutions.index_select(0, tensor(kept)).ToDoubles();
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

        using var scope = NewDisposeScope();
        Tensor scale = Tensors.From<double>(_scale);
        Tensor solutions = Tensors.From<double>(_solutions, Count, _scale.Length);
        double[] eigenvalues = _eigenvalues;
        if (apartFrom.Count > 0)
        {
            (eigenvalues, solutions) = UncorrelatedWith(Tensors.FromRows([.. apartFrom]) * scale, solutions);
        }

        solutions = solutions.narrow(0, 0, count);
        Tensor variances = 1 - (solutions.square().sum([1], keepdim: true) * _ridge);
        Tensor weights = solutions * variances.clamp_min(SmallestPositive).rsqrt() * scale;
        return new LinearVac(eigenvalues[..count], new AffineLayer(weights.ToRows(), new double[count]).AfterSubtracting(_mean));
    }

    /// <summary>The leading values of 1 / (1 - λ), ascending, and a row for each one's solution. Both matrices have the ridge.</summary>
    private static (double[] Gains, Tensor Solutions) Solve(Tensor covariance, Tensor steps, int count)
    {
        // With S = C0 - Cτ and S + r I = L Lᵀ, the eigenvalues of L⁻¹ (C0 + r I) L⁻ᵀ are 1 / (1 - λ).
        Tensor root = linalg.cholesky(steps);
        Tensor Unwhiten(Tensor vectors) => linalg.solve_triangular(root.t(), vectors, upper: true);
        Tensor Apply(Tensor vectors) => linalg.solve_triangular(root, covariance.mm(Unwhiten(vectors)), upper: false);
        (Tensor basis, Tensor image) = KrylovSpace(Apply, (int)covariance.shape[0], count);
        (Tensor gains, Tensor rotation) = linalg.eigh(basis.t().mm(image));
        Tensor columns = Unwhiten(basis.mm(rotation)) * gains.clamp_min(SmallestPositive).rsqrt();
        return (gains.ToDoubles(), columns.t());
    }

    /// <summary>An orthonormal basis that holds a symmetric map's leading eigenvectors, and what the map makes of it.</summary>
    private static (Tensor Basis, Tensor Image) KrylovSpace(Func<Tensor, Tensor> apply, int width, int block)
    {
        // A space of half the width or more would save little.
        if (width <= 2 * Depth * block)
        {
            Tensor whole = eye(width, dtype: ScalarType.Float64);
            return (whole, apply(whole));
        }

        using var generator = new Generator(0);
        Tensor basis = linalg.qr(randn([width, block], ScalarType.Float64, generator: generator)).Q;
        Tensor image = apply(basis);
        for (int known = block; known < Depth * block; known += block)
        {
            // Householder's reflections stay orthogonal where the new block hardly leaves the space so far.
            Tensor lastImage = image.narrow(1, known - block, block);
            Tensor next = linalg.qr(cat([basis, lastImage], 1)).Q.narrow(1, known, block);
            basis = cat([basis, next], 1);
            image = cat([image, apply(next)], 1);
        }

        return (basis, image);
    }

    /// <summary>The combinations of the solutions, slowest first, that are uncorrelated with functions of these covariances.</summary>
    private (double[] Eigenvalues, Tensor Solutions) UncorrelatedWith(Tensor covariances, Tensor solutions)
    {
        long constraints = covariances.shape[0];
        Tensor overlaps = solutions.mm(covariances.t());
        Tensor free = linalg.qr(overlaps, linalg.QRMode.Complete).Q.narrow(1, constraints, Count - constraints);

        // Negated, so that ascending order puts the slowest first.
        Tensor negated = -Tensors.From<double>(_eigenvalues);
        (Tensor values, Tensor rotation) = linalg.eigh((free.t() * negated).mm(free));
        return ((-values).ToDoubles(), free.mm(rotation).t().mm(solutions));
    }
}
