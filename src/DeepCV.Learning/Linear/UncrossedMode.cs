using System.Numerics.Tensors;
using DeepCV.Learning.Kernels;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning.Linear;

/// <summary>
/// A linear mode that only drifts or tells the runs apart. It has no timescale to measure, yet outranks every mode that has.
/// </summary>
/// <param name="Function">One output, of mean 0 and variance 1.</param>
/// <param name="Covariances">With each column.</param>
internal sealed record UncrossedMode(AffineLayer Function, double[] Covariances)
{
    public static UncrossedMode Of(AffineLayer function, Moments moments) =>
        new(function, moments.CovarianceTimes(Dense.OfRows(function.Weights).Transposed()).ToArray());

    /// <summary>With its covariances from these rows.</summary>
    public static UncrossedMode Of(AffineLayer function, FrameMatrix values, int[] rows)
    {
        var map = new LayerRows([function], values.Width);
        return new UncrossedMode(function, CovariancesWith(Array.ConvertAll(rows, row => map.Map(values[row])[0]), values, rows));
    }

    /// <summary>Of each column with a function that has these values in the rows, or in those that are picked.</summary>
    public static double[] CovariancesWith(double[] function, FrameMatrix rows, int[]? picked = null)
    {
        double mean = function.Average();
        double[] covariances = new double[rows.Width];
        for (int i = 0; i < function.Length; i++)
        {
            Floats.AddScaled(rows[picked?[i] ?? i], (function[i] - mean) / function.Length, covariances);
        }

        return covariances;
    }

    /// <summary>The columns less all that the modes explain of them. The modes are uncorrelated.</summary>
    public static FrameMatrix RemoveFrom(FrameMatrix values, IReadOnlyList<UncrossedMode> modes, int threads)
    {
        RowFunction RemoveIn(double[] rest) =>
            (row, destination) =>
            {
                Floats.Widen(values[row], rest);
                foreach (((double[][] weights, double[] bias), double[] covariances) in modes)
                {
                    TensorPrimitives.MultiplyAdd(covariances, -Sums.Dot(weights[0], rest) - bias[0], rest, rest);
                }

                TensorPrimitives.ConvertTruncating<double, float>(rest, destination);
            };
        return modes.Count == 0 ? values : values.DeriveEach(values.Width, threads, () => RemoveIn(new double[values.Width]));
    }

    /// <summary>The one layer that removes this mode from the columns, and then applies <paramref name="next"/>.</summary>
    public AffineLayer RemoveBefore(AffineLayer next)
    {
        double[] responses = Array.ConvertAll(next.Weights, row => Sums.Dot(row, Covariances));
        double[] Row(double[] weights, double response) => [.. weights.Zip(Function.Weights[0], (own, mode) => own - (response * mode))];
        double[][] weights = [.. next.Weights.Zip(responses, Row)];
        double[] biases = [.. next.Bias.Zip(responses, (bias, response) => bias - (response * Function.Bias[0]))];
        return new AffineLayer(weights, biases);
    }
}
