using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace DeepCV.Learning.Linear;

/// <summary>A mixture of independent motions is nearer a Gaussian than its parts, so the largest fourth moments take them apart.</summary>
internal static class FourthMoments
{
    /// <summary>For independent Gaussians x and y, the mean square of |x + iy|⁴. Their mean of (x + iy)⁴ is zero.</summary>
    public const double GaussianScatter = 384;

    private const int MostSweeps = 30;

    /// <summary>In radians.</summary>
    private const double SettledAngle = 1e-3;

    /// <summary>Jacobi's method.</summary>
    /// <param name="samples">Of each function, white, and scaled so that their fourth powers carry the weights. They are turned.</param>
    /// <param name="rotation">A row for each function, which turns with it.</param>
    /// <param name="leastSum">For two functions, what the sum of (a + ib)⁴ must exceed for them to be turned.</param>
    public static void Maximise(double[][] samples, double[][] rotation, Func<int, int, double> leastSum)
    {
        double largest = double.MaxValue;
        for (int sweep = 0; sweep < MostSweeps && largest > SettledAngle; sweep++)
        {
            largest = 0;
            foreach ((int a, int b) in from b in Enumerable.Range(0, samples.Length) from a in Enumerable.Range(0, b) select (a, b))
            {
                double least = leastSum(a, b);
                Complex sum = double.IsFinite(least) ? SumOfFourthPowers(samples[a], samples[b]) : 0;
                if (sum.Magnitude > least)
                {
                    double angle = sum.Phase / 4;
                    Turn(samples[a], samples[b], angle);
                    Turn(rotation[a], rotation[b], angle);
                    largest = Math.Max(largest, Math.Abs(angle));
                }
            }
        }
    }

    /// <summary>Σ |first + i second|⁴.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double SumOfRadii(double[] first, double[] second)
    {
        double sum = 0;
        for (int i = 0; i < first.Length; i++)
        {
            double square = (first[i] * first[i]) + (second[i] * second[i]);
            sum += square * square;
        }

        return sum;
    }

    /// <summary>Of first + i second. Turning the two by a quarter of its phase gives them the largest fourth moments.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Complex SumOfFourthPowers(double[] first, double[] second)
    {
        (Vector<double> real, Vector<double> imaginary) = (Vector<double>.Zero, Vector<double>.Zero);
        int i = 0;
        for (; i + Vector<double>.Count <= first.Length; i += Vector<double>.Count)
        {
            (Vector<double> x, Vector<double> y) = (new(first, i), new(second, i));
            (Vector<double> squareReal, Vector<double> squareImaginary) = ((x * x) - (y * y), x * y * 2);
            real += (squareReal * squareReal) - (squareImaginary * squareImaginary);
            imaginary += squareReal * squareImaginary;
        }

        var sum = new Complex(Vector.Sum(real), 2 * Vector.Sum(imaginary));
        for (; i < first.Length; i++)
        {
            var point = new Complex(first[i], second[i]);
            sum += point * point * point * point;
        }

        return sum;
    }

    private static void Turn(double[] first, double[] second, double angle)
    {
        // Three shears make a rotation, and need no copy.
        TensorPrimitives.MultiplyAdd(second, Math.Tan(angle / 2), first, first);
        TensorPrimitives.MultiplyAdd(first, -Math.Sin(angle), second, second);
        TensorPrimitives.MultiplyAdd(second, Math.Tan(angle / 2), first, first);
    }
}
