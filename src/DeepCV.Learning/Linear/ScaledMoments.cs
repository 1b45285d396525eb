using System.Numerics;
using System.Runtime.CompilerServices;
using DeepCV.Learning.Kernels;

namespace DeepCV.Learning.Linear;

/// <summary>The matrices C0 and S = C0 - Cτ of scaled columns. They can be large, so they are worked out only as they are read.</summary>
internal sealed class ScaledMoments
{
    /// <summary>A column's variance that is a smaller share of its mean square is only the rounding of its float32 values.</summary>
    private const double ConstantBelow = 1e-13;

    private readonly Moments _moments;

    /// <param name="moments">Of the columns as they are.</param>
    /// <param name="scale">Their factors; by default those that give unit variance, and 0 for one that is constant but for rounding.</param>
    public ScaledMoments(Moments moments, double[]? scale = null)
    {
        _moments = moments;
        Mean = moments.Mean();
        Scale = scale
            ?? [.. Mean.Select((mean, column) => UnitScale(mean, moments.Squares[column * (moments.Width + 1)] / moments.Weight))];
    }

    public double[] Mean { get; }

    public double[] Scale { get; }

    public int Width => Mean.Length;

    public Dense Covariance() => Whole(_moments.Squares, Mean);

    public Dense Steps() => Whole(_moments.Steps, new double[Width]);

    /// <summary>Of C0 with a number added to its diagonal; null unless that is positive definite.</summary>
    public Cholesky? RootOfCovariance(double lift) => Root(_moments.Squares, Mean, 1, lift);

    /// <summary>Of S with its diagonal multiplied by a factor and then raised; null unless that is positive definite.</summary>
    public Cholesky? RootOfSteps(double factor, double lift) => Root(_moments.Steps, new double[Width], factor, lift);

    /// <summary>C0 times some columns.</summary>
    public Dense CovarianceTimes(Dense columns) => _moments.CovarianceTimes(columns.ScaledRows(Scale)).ScaledRows(Scale);

    private static double UnitScale(double mean, double meanSquare)
    {
        double variance = meanSquare - (mean * mean);
        return variance > meanSquare * ConstantBelow ? 1 / Math.Sqrt(variance) : 0;
    }

    private Dense Whole(double[] sums, double[] centre)
    {
        var matrix = new Dense(Width, Width);
        for (int row = 0; row < Width; row++)
        {
            Fill(sums, centre, row, 0, matrix[row]);
        }

        return matrix;
    }

    private Cholesky? Root(double[] sums, double[] centre, double factor, double lift) => Cholesky.Try(Width, (row, column, entries) =>
        {
            Fill(sums, centre, row, column, entries);
            if (row >= column)
            {
                entries[row - column] = (entries[row - column] * factor) + lift;
            }
        });

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Fill(double[] sums, double[] centre, int row, int first, Span<double> entries)
    {
        (double bySum, double byCentre) = (Scale[row] / _moments.Weight, Scale[row] * centre[row]);
        int start = (row * Width) + first;
        int i = 0;
        for (; i + Vector<double>.Count <= entries.Length; i += Vector<double>.Count)
        {
            Vector<double> entry = (new Vector<double>(sums, start + i) * bySum) - (new Vector<double>(centre, first + i) * byCentre);
            (entry * new Vector<double>(Scale, first + i)).CopyTo(entries[i..]);
        }

        for (; i < entries.Length; i++)
        {
            entries[i] = ((sums[start + i] * bySum) - (centre[first + i] * byCentre)) * Scale[first + i];
        }
    }
}
