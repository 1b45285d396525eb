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

    /// <summary>Below this, the timescale goes on along its tangent, because a new network has modes with λ ≤ 0.</summary>
    private const double TangentBelow = 0.1;

    /// <summary>Above this it is flat, because it would grow without bound toward λ = 1.</summary>
    private const double FlatAbove = 1 - 1e-7;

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
            return ScalarOn(covariances.device, double.NaN);
        }

        Tensor loss = ScalarOn(covariances.device, -eigenvalues.Sum(eigenvalue => score(eigenvalue).Value));
        if (tape is null)
        {
            return loss;
        }

        return tape.Record(loss, gradient =>
        {
            Tensor carried = Tensors.From<double>(Gradient(eigenvalues, modes, gradient.item<double>()), covariances.shape);
            covariances.backward([carried.to(covariances.device)], retain_graph: true);
        });
    }

    private static Tensor ScalarOn(Device device, double value) => Tensors.From<double>([value]).squeeze().to(device);

    /// <summary>|λ| to a power.</summary>
    private static VampLoss Power(double exponent) =>
        new(eigenvalue =>
        {
            double size = Math.Abs(eigenvalue);
            double slope = Math.Sign(eigenvalue) * exponent * Math.Pow(size, exponent - 1);
            return (Math.Pow(size, exponent), slope);
        });

    /// <summary>-1 / ln λ, in lags.</summary>
    private static (double Value, double Slope) Timescale(double eigenvalue)
    {
        double clamped = Math.Clamp(eigenvalue, TangentBelow, FlatAbove);
        double log = Math.Log(clamped);
        double slope = eigenvalue > FlatAbove ? 0 : 1 / (clamped * log * log);
        double alongTangent = slope * (eigenvalue - clamped);
        return (alongTangent - (1 / log), slope);
    }

    /// <summary>The modes are columns.</summary>
    private static (double[] Eigenvalues, Matrix<double> Modes)? Solve(Tensor covariances)
    {
        double[] both = covariances.ToDoubles();
        int size = (int)covariances.shape[1];
        Matrix<double> instantaneous = Matrix<double>.Build.Dense(size, size, both[..(size * size)]);
        Matrix<double> lagged = Matrix<double>.Build.Dense(size, size, both[(size * size)..]);
        if (!Array.TrueForAll(both, double.IsFinite) || instantaneous.Diagonal().Any(variance => variance <= 0))
        {
            return null;
        }

        Matrix<double> whitening = Whitening(instantaneous);
        Evd<double> koopman = (whitening.TransposeThisAndMultiply(lagged) * whitening).Evd(Symmetricity.Symmetric);
        return (koopman.D.Diagonal().ToArray(), whitening * koopman.EigenVectors);
    }

    /// <summary>W with Wᵀ C0 W = I, but for the ridge.</summary>
    private static Matrix<double> Whitening(Matrix<double> covariance)
    {
        // Scaled to a correlation matrix, the ridge lifts every eigenvalue clear of rounding.
        int size = covariance.RowCount;
        Matrix<double> scaling = Matrix<double>.Build.DenseDiagonal(size, size, i => 1 / Math.Sqrt(covariance[i, i]));
        Evd<double> correlation = (scaling * covariance * scaling).Evd(Symmetricity.Symmetric);
        double DeviationAlong(int direction) => Math.Sqrt(Math.Abs(correlation.D[direction, direction]) + Ridge);
        return scaling * correlation.EigenVectors.MapIndexed((_, direction, value) => value / DeviationAlong(direction));
    }

    /// <summary>A factor times the loss's gradient by C0 and then by Cτ, row by row.</summary>
    private double[] Gradient(double[] eigenvalues, Matrix<double> modes, double factor)
    {
        // With sᵀ C0 s = 1, dλ = sᵀ (dCτ - λ dC0) s. The sum over modes stays smooth where eigenvalues cross.
        double[] SumOfOuterProducts(Func<double, double> weight)
        {
            double[] ofMode = Array.ConvertAll(eigenvalues, eigenvalue => factor * weight(eigenvalue) * score(eigenvalue).Slope);
            Matrix<double> weighted = modes.MapIndexed((_, mode, value) => ofMode[mode] * value);
            return weighted.TransposeAndMultiply(modes).ToRowMajorArray();
        }

        return [.. SumOfOuterProducts(eigenvalue => eigenvalue), .. SumOfOuterProducts(_ => -1)];
    }
}
