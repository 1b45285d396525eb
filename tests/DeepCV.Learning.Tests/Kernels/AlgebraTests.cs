using CsCheck;
using DeepCV.Learning.Kernels;
using MathNet.Numerics.LinearAlgebra;

namespace DeepCV.Learning.Tests.Kernels;

public class AlgebraTests
{
    private static Matrix<double> Gaussian(int rows, int columns, int seed) =>
        Matrix<double>.Build.Dense(rows, columns, new Random(seed).Gaussians(rows * columns));

    private static Dense Ours(Matrix<double> matrix) => Dense.OfRows(matrix.ToRowArrays());

    private static Matrix<double> Theirs(Dense matrix) => Matrix<double>.Build.DenseOfRowArrays(matrix.ToRows());

    private static void AssertClose(Matrix<double> expected, Matrix<double> found, double tolerance) =>
        Numbers.AssertClose(expected.ToRowArrays(), found.ToRowArrays(), tolerance);

    private static void AssertSolves(Matrix<double> matrix, int count)
    {
        (double[] values, Dense rows) = SymmetricEigen.Largest(Ours(matrix), count);
        Matrix<double> vectors = Theirs(rows).Transpose();
        double tolerance = 1e-12 * Math.Max(double.Epsilon, matrix.InfinityNorm());
        Numbers.AssertClose(matrix.Evd(Symmetricity.Symmetric).D.Diagonal().Reverse().Take(count), values, tolerance);
        AssertClose(matrix * vectors, vectors * Matrix<double>.Build.DenseOfDiagonalArray(values), tolerance);
        AssertClose(Matrix<double>.Build.DenseIdentity(values.Length), vectors.Transpose() * vectors, 1e-12);
    }

    [Fact]
    public void Product_OfAnyShapes_EqualsMathNets() =>
        Gen.Select(Gen.Int[1, 60], Gen.Int[1, 500], Gen.Int[1, 90])
            .Check(40, shape =>
            {
                (Matrix<double> a, Matrix<double> b) = (Gaussian(shape.Item1, shape.Item2, 1), Gaussian(shape.Item2, shape.Item3, 2));
                AssertClose(a * b, Theirs(Ours(a) * Ours(b)), 1e-11);
                AssertClose(a.Transpose(), Theirs(Ours(a).Transposed()), 0);
            });

    [Fact]
    public void Cholesky_OfAnySize_SolvesAsMathNetsFactor() =>
        Gen.Select(Gen.Int[1, 130], Gen.Int[1, 55])
            .Check(30, shape =>
            {
                Matrix<double> rows = Gaussian(shape.Item1, shape.Item1, 1),
                    columns = Gaussian(shape.Item1, shape.Item2, 2);
                Matrix<double> inverse = (rows.TransposeAndMultiply(rows) + Matrix<double>.Build.DenseIdentity(shape.Item1))
                    .Cholesky()
                    .Factor.Inverse();
                using Cholesky root = Cholesky.Try(Ours(rows.TransposeAndMultiply(rows)), lift: 1);
                AssertClose(inverse * columns, Theirs(root.Whiten(Ours(columns))), 1e-10);
                AssertClose(inverse.Transpose() * columns, Theirs(root.Unwhiten(Ours(columns))), 1e-10);
            });

    [Fact]
    public void Cholesky_ExistsJustWhereTheLeastEigenvalueIsAboveZero()
    {
        Matrix<double> rows = Gaussian(70, 90, 1),
            matrix = rows.TransposeAndMultiply(rows);
        double least = matrix.Evd(Symmetricity.Symmetric).D[0, 0];
        using Cholesky above = Cholesky.Try(Ours(matrix), -0.999 * least);
        Assert.NotNull(above);
        Assert.Null(Cholesky.Try(Ours(matrix), -1.001 * least));
        Assert.Null(Cholesky.Try(Ours(matrix), double.NaN));
    }

    /// <summary>A low rank gives many equal eigenvalues.</summary>
    [Fact]
    public void Eigen_OfAnySizeRankAndScale_EqualsMathNets() =>
        Gen.Select(Gen.Int[1, 70], Gen.Int[1, 90], Gen.Int[1, 80], Gen.Int[-100, 100])
            .Check(60, shape =>
            {
                Matrix<double> a = Gaussian(shape.Item1, shape.Item2, 1),
                    b = Gaussian(shape.Item1, shape.Item2, 2);
                AssertSolves((a.TransposeAndMultiply(b) + b.TransposeAndMultiply(a)) * Math.Pow(10, shape.Item4), shape.Item3);
            });

    [Fact]
    public void Eigen_OfSpecialMatrices_EqualsMathNets()
    {
        Func<int, int, double>[] entries =
        [
            (_, _) => 0,
            (_, _) => 1,
            (i, j) => i == j ? 1 : 0,
            (i, j) => i + j == 20 ? 1 : 0,
            (i, j) =>
                Math.Abs(i - j) == 1 ? 1
                : i == j ? Math.Abs(i - 10)
                : 0,
            (i, j) => Math.Pow(1e-8, i + j),
        ];
        Assert.All(entries, entry => AssertSolves(Matrix<double>.Build.Dense(21, 21, entry), 21));
        Assert.All(SymmetricEigen.Largest(Dense.Of(3, 3, (i, _) => i == 1 ? double.NaN : 1)).Values, value =>
            Assert.Equal(double.NaN, value)
        );
    }

    [Fact]
    public void Eigen_WithSoManyVectorsThatLibtorchTakesOver_IsTheSame()
    {
        Matrix<double> rows = Gaussian(410, 410, 1);
        AssertSolves(rows + rows.Transpose(), 405);
    }
}
