using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace DeepCV.Systems;

/// <summary>
/// The slowest eigenvectors of a model system's transition matrix P, by inverse subspace iteration on its symmetric form
/// S = π^½ P π^-½. S is banded, which makes this take milliseconds where a dense solver takes a minute.
/// </summary>
internal static class ExactModes
{
    /// <summary>Just above the largest eigenvalue, so that Shift - S is positive definite and slow modes rule its inverse.</summary>
    private const double Shift = 1 + 1e-5;

    /// <summary>An iteration shrinks the error by the ratio of a mode's rate to the first one left out, which spares lower.</summary>
    private const int SpareVectors = 5;
    private const int Iterations = 30;

    /// <summary>The slowest modes after the stationary one, each as its value in every cell.</summary>
    public static (double Eigenvalue, double[] Values)[] Of(ModelSystem system, int count)
    {
        double[] root = Array.ConvertAll(system.Stationary, Math.Sqrt);
        double[][] factor = BandedCholesky(system, root);
        var random = new SeededRandom(1);
        Matrix<double> basis = Matrix<double>.Build.Dense(root.Length, count + 1 + SpareVectors, (_, _) => random.NextDouble() - 0.5);
        Matrix<double> image = basis;
        for (int i = 0; i < Iterations; i++)
        {
            basis = image.GramSchmidt().Q;
            image = Matrix<double>.Build.DenseOfColumnArrays(basis.ToColumnArrays().Select(column => Solve(factor, column)));
        }

        Evd<double> projected = basis.TransposeThisAndMultiply(image).Evd(Symmetricity.Symmetric);
        Matrix<double> vectors = basis * projected.EigenVectors;
        var modes = new (double Eigenvalue, double[] Values)[count];
        for (int mode = 0; mode < count; mode++)
        {
            // The eigenvalues ascend, and the last is the stationary mode's.
            int column = basis.ColumnCount - 2 - mode;
            double eigenvalue = Shift - (1 / projected.EigenValues[column].Real);
            double[] values = [.. vectors.Column(column).Zip(root, (value, scale) => value / scale)];
            modes[mode] = (eigenvalue, values);
        }

        return modes;
    }

    /// <summary>L with L Lᵀ = Shift - S, stored as L[i][i - j].</summary>
    private static double[][] BandedCholesky(ModelSystem system, double[] root)
    {
        int band = system.Moves[0].Max(move => move.Cell);
        var factor = new double[root.Length][];
        for (int i = 0; i < root.Length; i++)
        {
            var row = new double[Math.Min(i, band) + 1];
            factor[i] = row;
            row[0] = Shift;
            foreach ((int j, double probability) in system.Moves[i].Where(move => move.Cell <= i))
            {
                row[i - j] -= root[i] * probability / root[j];
            }

            for (int j = i - row.Length + 1; j <= i; j++)
            {
                for (int k = i - row.Length + 1; k < j; k++)
                {
                    row[i - j] -= row[i - k] * factor[j][j - k];
                }

                row[i - j] = j == i ? Math.Sqrt(row[0]) : row[i - j] / factor[j][0];
            }
        }

        return factor;
    }

    /// <summary>Forward and back substitution, in place.</summary>
    private static double[] Solve(double[][] factor, double[] x)
    {
        for (int i = 0; i < x.Length; i++)
        {
            for (int offset = 1; offset < factor[i].Length; offset++)
            {
                x[i] -= factor[i][offset] * x[i - offset];
            }

            x[i] /= factor[i][0];
        }

        for (int i = x.Length - 1; i >= 0; i--)
        {
            x[i] /= factor[i][0];
            for (int offset = 1; offset < factor[i].Length; offset++)
            {
                x[i - offset] -= factor[i][offset] * x[i];
            }
        }

        return x;
    }
}
