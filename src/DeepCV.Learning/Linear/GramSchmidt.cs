using System.Numerics.Tensors;
using DeepCV.Models;

namespace DeepCV.Learning.Linear;

/// <summary>Makes a few functions uncorrelated while changing the earlier ones least.</summary>
internal static class GramSchmidt
{
    /// <summary>A function with a smaller share of its variance left is a combination of the earlier ones, blurred by rounding.</summary>
    private const double NothingLeftBelow = 1e-10;

    /// <summary>
    /// Takes from each what the earlier ones explain, and gives the rest mean 0 and variance 1; or zero weights, if none is left.
    /// </summary>
    public static AffineLayer Of(Moments moments)
    {
        double[] mean = Array.ConvertAll(moments.Sum, sum => sum / moments.Weight);
        double[][] squares = [.. moments.Squares.Chunk(moments.Width)];
        double MeanProduct(double[] a, double[] b) => Sums.Dot(a, Array.ConvertAll(squares, row => Sums.Dot(row, b))) / moments.Weight;
        double Covariance(double[] a, double[] b) => MeanProduct(a, b) - (Sums.Dot(a, mean) * Sums.Dot(b, mean));

        AffineLayer layer = AffineLayer.Identity(moments.Width);
        foreach ((int index, double[] weights) in layer.Weights.Index())
        {
            double meanSquare = MeanProduct(weights, weights);
            foreach (double[] earlier in layer.Weights.Take(index))
            {
                TensorPrimitives.MultiplyAdd(earlier, -Covariance(weights, earlier), weights, weights);
            }

            double variance = Covariance(weights, weights);
            double scale = variance > NothingLeftBelow * meanSquare ? 1 / Math.Sqrt(variance) : 0;
            TensorPrimitives.Multiply(weights, scale, weights);
        }

        return layer.AfterSubtracting(mean);
    }
}
