using DeepCV.Learning.Runtime;
using DeepCV.Models;
using static TorchSharp.torch;

namespace DeepCV.Learning.Linear;

/// <summary>The slowest linear combinations of some functions: the solutions of Cτ s = λ C0 s (Noé and Nüske, 2013).</summary>
/// <param name="Eigenvalues">Descending, in [-1, 1]; as many as C0 has rank.</param>
/// <param name="Modes">For each eigenvalue, a combination with mean 0 and variance 1 that is uncorrelated with the others.</param>
internal sealed record LinearVac(double[] Eigenvalues, AffineLayer Modes)
{
    /// <summary>Directions of the correlation matrix this much weaker than the strongest are its null space, blurred by rounding.</summary>
    private const double NullSpaceBelow = 1e-11;

    public int Rank => Eigenvalues.Length;

    public double Vamp2 => Vamp2Of(Eigenvalues);

    public static double Vamp2Of(IEnumerable<double> eigenvalues) => 1 + eigenvalues.Sum(eigenvalue => eigenvalue * eigenvalue);

    public static LinearVac Solve(Moments moments)
    {
        using var scope = NewDisposeScope();
        int width = moments.Width;
        (Tensor mean, Tensor covariance) = moments.MeanAndCovariance();

        // Scaling first makes the rank independent of the features' units.
        Tensor scale = UnitScale(mean, covariance);
        (Tensor strengths, Tensor directions) = linalg.eigh(covariance * outer(scale, scale));
        double[] ascending = strengths.ToDoubles();
        int rank = ascending.Count(strength => strength > NullSpaceBelow * ascending[^1]);
        if (rank == 0)
        {
            return new LinearVac([], new AffineLayer([], []));
        }

        Tensor whitening = scale.unsqueeze(1) * directions.narrow(1, width - rank, rank) * strengths.narrow(0, width - rank, rank).rsqrt();
        Tensor steps = Tensors.From<double>(moments.Steps, width, width) / moments.Weight;

        // These eigenvalues are 1 - λ, so ascending order puts the slowest first.
        (Tensor decays, Tensor rotation) = linalg.eigh(whitening.t().mm(steps).mm(whitening));
        Tensor modes = whitening.mm(rotation).t();
        return new LinearVac(
            Array.ConvertAll(decays.ToDoubles(), decay => Math.Clamp(1 - decay, -1, 1)),
            new AffineLayer(modes.ToRows(), (-modes.mv(mean)).ToDoubles())
        );
    }

    /// <summary>The functions themselves, made uncorrelated in their order and then sorted by their autocorrelation.</summary>
    public static LinearVac Unmixed(Moments moments)
    {
        AffineLayer apart = GramSchmidt.Of(moments);
        double[] values = CvSums.Autocorrelations([CvSums.Of(moments, apart)]);
        int[] order = [.. Enumerable.Range(0, values.Length).Where(i => apart.Weights[i][i] != 0).OrderByDescending(i => values[i])];
        return new LinearVac(
            Array.ConvertAll(order, i => Math.Clamp(values[i], -1, 1)),
            new AffineLayer(Array.ConvertAll(order, i => apart.Weights[i]), Array.ConvertAll(order, i => apart.Bias[i]))
        );
    }

    /// <summary>The factors that give each column unit variance; 0 for one that is constant but for rounding.</summary>
    public static Tensor UnitScale(Tensor mean, Tensor covariance)
    {
        Tensor variance = covariance.diagonal();
        return where(variance > (variance + mean.square()) * 1e-13, variance.rsqrt(), zeros_like(variance));
    }

    public LinearVac Slowest(int count) => new([.. Eigenvalues.Take(count)], Modes.First(count));

    /// <summary>The slowest modes, each times its eigenvalue, so that distances tell how differently two frames will evolve (Noé and Clementi, 2015).</summary>
    public AffineLayer KineticMap(int most) => Modes.First(most).Then(AffineLayer.Scaling([.. Eigenvalues.Take(most)]));
}
