using static TorchSharp.torch;

namespace DeepCV.Learning.Neural;

/// <summary>
/// The losses of HDE (Chen, Sidky and Ferguson, 2019), in float64. With C0 = L Lᵀ, each is a sum over the
/// eigenvalues λ of the symmetric L⁻¹ Cτ L⁻ᵀ.
/// </summary>
internal static class VampLoss
{
    /// <summary>Keeps C0 positive definite when outputs coincide. It is relative, so shrinking the outputs gains nothing.</summary>
    private const double Ridge = 1e-9;

    /// <summary>The loss for a name that <see cref="TrainingOptions.Loss"/> takes, as a function of L⁻¹ Cτ L⁻ᵀ.</summary>
    public static Func<Tensor, Tensor> Named(string name, double exponent) => name switch
    {
        // Σ λ² is the squared Frobenius norm, which needs no eigenvalues and stays smooth where they cross.
        "vamp-2" => koopman => -koopman.square().sum(),
        "vamp-r" => koopman => -linalg.eigvalsh(koopman).abs().pow(exponent).sum(),
        _ => koopman => -Timescales(linalg.eigvalsh(koopman)).sum(),
    };

    /// <summary>L⁻¹ Cτ L⁻ᵀ, from C0 and Cτ stacked.</summary>
    public static Tensor Koopman(Tensor covariances)
    {
        Tensor c0 = covariances[0];
        Tensor cholesky = linalg.cholesky(c0 + diag(c0.diagonal().detach() * Ridge));
        Tensor half = linalg.solve_triangular(cholesky, covariances[1], upper: false);
        return linalg.solve_triangular(cholesky, half.t(), upper: false);
    }

    /// <summary>-1 / ln λ in lags. Below 0.1 it goes on along its tangent, because a new network has modes with λ ≤ 0.</summary>
    private static Tensor Timescales(Tensor eigenvalues)
    {
        const double Low = 0.1, High = 1 - 1e-7;
        double slope = 1 / (Low * Math.Log(Low) * Math.Log(Low));
        return ((eigenvalues - Low).clamp_max(0.0) * slope) - eigenvalues.clamp(Low, High).log().reciprocal();
    }
}
