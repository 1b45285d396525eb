using DeepCV.Learning.Kernels;
using DeepCV.Learning.Runtime;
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

    /// <summary>Descending, from C0 and Cτ stacked; null where those are not finite or C0 is singular.</summary>
    public static double[]? Eigenvalues(double[] covariances) => Solve(covariances)?.Eigenvalues;

    /// <summary>The loss and its gradient by C0 and Cτ; null where there are no eigenvalues.</summary>
    public (double Loss, double[] Gradient)? Of(double[] covariances) =>
        Solve(covariances) is var (eigenvalues, modes)
            ? (-eigenvalues.Sum(eigenvalue => score(eigenvalue).Value), Gradient(eigenvalues, modes))
            : null;

    /// <summary>NaN where there are no eigenvalues.</summary>
    public Tensor Of(Tensor covariances, Tape? tape)
    {
        if (Of(covariances.ToDoubles()) is not var (value, gradient))
        {
            return ScalarOn(covariances.device, double.NaN);
        }

        Tensor loss = ScalarOn(covariances.device, value);
        if (tape is null)
        {
            return loss;
        }

        return tape.Record(loss, factor =>
        {
            Tensor carried = Tensors.From<double>(gradient, covariances.shape) * factor.item<double>();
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

    /// <summary>The modes are rows.</summary>
    private static (double[] Eigenvalues, Dense Modes)? Solve(double[] both)
    {
        // Scaled to a correlation matrix, the ridge lifts every eigenvalue clear of rounding.
        int size = (int)Math.Round(Math.Sqrt(both.Length / 2));
        double[] scale = [.. Enumerable.Range(0, size).Select(i => 1 / Math.Sqrt(both[i * (size + 1)]))];
        Dense Scaled(int which) => Dense.Of(size, size, (i, j) => both[(((which * size) + i) * size) + j] * scale[i] * scale[j]);
        using Cholesky? root = Array.TrueForAll(both, double.IsFinite) ? Cholesky.Try(Scaled(0), Ridge) : null;
        if (root is null)
        {
            return null;
        }

        (double[] eigenvalues, Dense vectors) = SymmetricEigen.Largest(root.Whiten(root.Whiten(Scaled(1)).Transposed()));
        return (eigenvalues, root.Unwhiten(vectors.Transposed()).ScaledRows(scale).Transposed());
    }

    /// <summary>By C0 and then by Cτ, row by row.</summary>
    private double[] Gradient(double[] eigenvalues, Dense modes)
    {
        // With sᵀ C0 s = 1, dλ = sᵀ (dCτ - λ dC0) s. The sum over modes stays smooth where eigenvalues cross.
        double[] SumOfOuterProducts(Func<double, double> weight) =>
            (modes.Transposed() * modes.ScaledRows(Array.ConvertAll(eigenvalues, value => weight(value) * score(value).Slope))).ToArray();

        return [.. SumOfOuterProducts(eigenvalue => eigenvalue), .. SumOfOuterProducts(_ => -1)];
    }
}
