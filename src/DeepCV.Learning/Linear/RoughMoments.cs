using System.Numerics.Tensors;
using DeepCV.Learning.Data;
using DeepCV.Learning.Kernels;
using DeepCV.Storage;

namespace DeepCV.Learning.Linear;

/// <summary>
/// Moments from the products of <see cref="IntegerPanels"/>, which take under half the time. Their rounding is under 1e-7 of a column's
/// variance, so they serve only where no combination of the columns is weak enough for that to matter.
/// </summary>
internal static class RoughMoments
{
    /// <summary>Relative to the columns' own. No timescale can then move by more than about 1e-4 of itself.</summary>
    private const double WeakestVariance = 1e-3;

    /// <summary>Narrower rows take longer to read than to multiply.</summary>
    private const int FewestColumns = 100;

    // A sample of so many pairs for each column foretells the outcome, and is worth taking from so many.
    private const int SampledPerColumn = 3;
    private const int FewestPerColumn = 30;

    /// <summary>
    /// Rough where the result proves to be safe from its rounding, and otherwise in float64. So are single frames, whose variances PCA
    /// reports as they are.
    /// </summary>
    public static Moments WhereSafe(FrameMatrix values, PairList pairs, CancellationToken cancellation)
    {
        if (CanPay(values) && pairs.Count >= FewestPerColumn * values.Width && pairs.First() is var first && first.First != first.Second)
        {
            Moments sample = Moments.Of(values, pairs.Thin(SampledPerColumn * values.Width), cancellation);
            float[] centre = Array.ConvertAll(sample.Mean(), mean => (float)mean);
            if (IsSafe(Shifted(sample, centre, -1)) && Moments.About(centre, values, pairs, cancellation) is var about && IsSafe(about))
            {
                return Shifted(about, centre, 1);
            }
        }

        return Moments.Of(values, pairs, cancellation);
    }

    /// <summary>For a problem with this ridge, under which no combination is weak. The centre is near the mean.</summary>
    public static Moments UnderRidge(double ridge, double[] centre, FrameMatrix values, PairList pairs, CancellationToken cancellation)
    {
        float[] single = Array.ConvertAll(centre, mean => (float)mean);
        Moments? about = CanPay(values) && ridge >= WeakestVariance ? Moments.About(single, values, pairs, cancellation) : null;
        return about is not null && IsInRange(about) ? Shifted(about, single, 1) : Moments.Of(values, pairs, cancellation);
    }

    private static bool CanPay(FrameMatrix values) => IntegerPanels.AreSupported && values.Width >= FewestColumns;

    private static bool IsSafe(Moments about)
    {
        double[] ScaleOf(double[] sums) => [.. Diagonal(about, sums).Select(meanSquare => 1 / Math.Sqrt(meanSquare))];
        using Cholesky? levels = new ScaledMoments(about, ScaleOf(about.Squares)).RootOfCovariance(-WeakestVariance);
        using Cholesky? steps = new ScaledMoments(about, ScaleOf(about.Steps)).RootOfSteps(1, -WeakestVariance);
        return levels is not null && steps is not null && IsInRange(about);
    }

    /// <summary>Squares of very large or small features leave the range of float32.</summary>
    private static bool IsInRange(Moments about) => Diagonal(about, about.Squares).All(meanSquare => meanSquare is > 1e-20 and < 1e20);

    private static IEnumerable<double> Diagonal(Moments moments, double[] sums) =>
        Enumerable.Range(0, moments.Width).Select(column => sums[column * (moments.Width + 1)] / moments.Weight);

    /// <summary>The moments of the rows with the centre added, or with a sign of -1 taken away. It changes the squares in place.</summary>
    private static Moments Shifted(Moments moments, float[] centre, int sign)
    {
        double[] shift = Array.ConvertAll(centre, value => (double)sign * value);
        double[] sum = [.. moments.Sum.Zip(shift, (own, by) => own + (moments.Weight * by))];
        for (int row = 0; row < shift.Length; row++)
        {
            Span<double> squares = moments.Squares.AsSpan(row * shift.Length, shift.Length);
            TensorPrimitives.MultiplyAdd(sum, shift[row], squares, squares);
            TensorPrimitives.MultiplyAdd(shift, moments.Sum[row], squares, squares);
        }

        return new Moments(moments.Weight, sum, moments.Squares, moments.Steps);
    }
}
