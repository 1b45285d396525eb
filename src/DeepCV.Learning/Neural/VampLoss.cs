using DeepCV.Learning.Runtime;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;
using static TorchSharp.torch;

namespace DeepCV.Learning.Neural;

/// <summary>
/// A loss of HDE (Chen, Sidky and Ferguson, 2019): -Σ f(λ) over the solutions of Cτ s = λ C0 s, in float64.
/// Its gradient is written out, because autograd over these tiny matrices takes a tenth of a whole step.
/// </summary>
/// <param name="score">f and its derivative.</param>
internal sealed class VampLoss(Func<double, (double Value, double Slope)> score)
{
    /// <summary>Keeps C0 positive definite when outputs coincide. It is relative, so shrinking the outputs gains nothing.</summary>
    private const double Ridge = 1e-9;

    public static VampLoss Autocorrelation { get; } = new(eigenvalue => (eigenvalue, 1));

    public static VampLoss Vamp2 { get; } = Power(2);

    /// <summary>The loss for a name that <see cref="TrainingOptions.Loss"/> takes.</summary>
    public static VampLoss Named(string name, double exponent) =>
        name switch
        {
            "vamp-2" => Vamp2,
            "vamp-r" => Power(exponent),
            _ => new(Timescale),
        };

    /// <summary>Ascending, from C0 and Cτ stacked; null where those are not finite or C0 is singular.</summary>
    public static double[]? Eigenvalues(Tensor covariances) => Solve(covariances)?.Eigenvalues;

    /// <summary>NaN where there are no eigenvalues.</summary>
    public Tensor Of(Tensor covariances, Tape? tape)
    {
        if (Solve(covariances) is not var (eigenvalues, modes))
        {
            return Tensors.From<double>([double.NaN]).squeeze().to(covariances.device);
        }

        Tensor loss = Tensors.From<double>([-eigenvalues.Sum(eigenvalue => score(eigenvalue).Value)]).squeeze().to(covariances.device);
        return tape?.Record(loss, gradient =>
        {
            // With sᵀ C0 s = 1, dλ = sᵀ (dCτ - λ dC0) s. The sum over modes stays smooth where eigenvalues cross.
            double factor = gradient.item<double>();
            double[] Weighted(Func<double, double> weight) =>
                modes
                    .MapIndexed((_, mode, value) => factor * weight(eigenvalues[mode]) * score(eigenvalues[mode]).Slope * value)
                    .TransposeAndMultiply(modes)
                    .ToRowMajorArray();
            Tensor carried = Tensors.From<double>([.. Weighted(eigenvalue => eigenvalue), .. Weighted(_ => -1)], covariances.shape);
            covariances.backward([carried.to(covariances.device)], retain_graph: true);
        }) ?? loss;
    }

    private static VampLoss Power(double exponent) =>
        new(eigenvalue =>
            (Math.Pow(Math.Abs(eigenvalue), exponent), Math.Sign(eigenvalue) * exponent * Math.Pow(Math.Abs(eigenvalue), exponent - 1))
        );

    /// <summary>-1 / ln λ in lags. Below 0.1 it goes on along its tangent, because a new network has modes with λ ≤ 0.</summary>
    private static (double Value, double Slope) Timescale(double eigenvalue)
    {
        const double Low = 0.1,
            High = 1 - 1e-7;
        double clamped = Math.Clamp(eigenvalue, Low, High),
            log = Math.Log(clamped),
            slope = eigenvalue > High ? 0 : 1 / (clamped * log * log);
        return ((slope * (eigenvalue - clamped)) - (1 / log), slope);
    }

    /// <summary>The modes are columns.</summary>
    private static (double[] Eigenvalues, Matrix<double> Modes)? Solve(Tensor covariances)
    {
        double[] both = covariances.ToDoubles();
        int size = (int)covariances.shape[1],
            cells = size * size;
        if (!Array.TrueForAll(both, double.IsFinite) || Enumerable.Range(0, size).Any(i => both[i * (size + 1)] <= 0))
        {
            return null;
        }

        // Scaled to a correlation matrix, the ridge lifts every eigenvalue clear of rounding.
        Matrix<double> scaling = Matrix<double>.Build.DenseDiagonal(size, size, i => 1 / Math.Sqrt(both[i * (size + 1)]));
        Evd<double> correlation = (scaling * Matrix<double>.Build.Dense(size, size, both[..cells]) * scaling).Evd(Symmetricity.Symmetric);
        Matrix<double> whitening =
            scaling
            * correlation.EigenVectors.MapIndexed((_, column, value) => value / Math.Sqrt(Math.Abs(correlation.D[column, column]) + Ridge));
        Evd<double> koopman = (whitening.TransposeThisAndMultiply(Matrix<double>.Build.Dense(size, size, both[cells..])) * whitening).Evd(
            Symmetricity.Symmetric
        );
        return (koopman.D.Diagonal().ToArray(), whitening * koopman.EigenVectors);
    }
}
