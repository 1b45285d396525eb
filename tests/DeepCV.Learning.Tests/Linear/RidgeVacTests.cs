using DeepCV.Learning.Data;
using DeepCV.Learning.Linear;
using DeepCV.Models;
using DeepCV.Storage;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;

namespace DeepCV.Learning.Tests.Linear;

public class RidgeVacTests
{
    private const int Frames = 3000;

    private static FrameMatrix Mixed(int width)
    {
        var random = new Random(1);
        double[][] mixing = [.. Enumerable.Range(0, width).Select(i => random.Gaussians(width, 1 + i))];
        return FrameMatrix.Of([
            .. Numbers
                .Relaxing(Frames, 2, [0.99, 0.95, 0.9, .. new double[width - 3]])
                .Select(x => Array.ConvertAll(mixing, row => Sums.Dot(row, x))),
        ]);
    }

    private static Moments MomentsOf(FrameMatrix values) => Moments.Of(values, LaggedPairs.Within([0..Frames], 1), default);

    /// <summary>The wider case is solved in a Krylov space.</summary>
    [Theory]
    [InlineData(10, 0.3)]
    [InlineData(120, 0.03)]
    [InlineData(120, 1e-9)]
    public void Slowest_EqualsADenseSolutionOfTheDefinition(int width, double ridge)
    {
        FrameMatrix values = Mixed(width);
        Matrix<double> x = Matrix<double>.Build.DenseOfColumnArrays(
            Enumerable
                .Range(0, width)
                .Select(values.Column)
                .Select(column => (column, mean: column.Mean(), deviation: column.StandardDeviation()))
                .Select(own => Array.ConvertAll(own.column, value => (value - own.mean) / own.deviation))
        );
        (Matrix<double> a, Matrix<double> b) = (x.SubMatrix(0, Frames - 1, 0, width), x.SubMatrix(1, Frames - 1, 0, width));
        Matrix<double> total = (a.TransposeThisAndMultiply(a) + b.TransposeThisAndMultiply(b)) / (2 * Frames);
        Matrix<double> lagged = (a.TransposeThisAndMultiply(b) + b.TransposeThisAndMultiply(a)) / (2 * Frames);
        Matrix<double> whitening = (total + (ridge * Matrix<double>.Build.DenseIdentity(width))).Cholesky().Factor.Inverse();
        Matrix<double> expected =
            x * whitening.Transpose() * (whitening * lagged * whitening.Transpose()).Evd(Symmetricity.Symmetric).EigenVectors;

        FrameMatrix found = new RidgeVac(MomentsOf(values), ridge, 8).Slowest(3, []).Apply(values, 1);
        Assert.All([0, 1, 2], mode =>
        {
            Assert.Equal(1, Math.Abs(Numbers.Correlation(found.Column(mode), expected.Column(width - 1 - mode))), 1e-3);
            Numbers.AssertClose([0, 1], [found.Column(mode).Mean(), found.Column(mode).Variance()], 0.01);
        });
    }

    /// <summary>The null space has λ = 0, and so ranks above a mode that alternates.</summary>
    [Fact]
    public void Slowest_AmongManyCopiesOfOneAlternatingColumn_FindsIt()
    {
        FrameMatrix values = FrameMatrix.Of([.. Numbers.Relaxing(Frames, 1, -0.5).Select(row => Enumerable.Repeat(row[0], 30).ToArray())]);

        Assert.Equal(-0.5, Assert.Single(new RidgeVac(MomentsOf(values), 0.01, 4).Solutions(4, []).Eigenvalues), 0.05);
    }

    [Fact]
    public void Slowest_ApartFromAFunction_DoesNotCorrelateWithIt()
    {
        FrameMatrix values = Mixed(10);
        var solved = new RidgeVac(MomentsOf(values), 0.3, 8);
        var first = UncrossedMode.Of(solved.Slowest(1, []), MomentsOf(values));
        double[] slowest = first.Function.Apply(values, 1).Column(0);
        FrameMatrix rest = solved.Slowest(2, [first.Covariances]).Apply(values, 1),
            removed = UncrossedMode.RemoveFrom(values, [first], 1);
        Assert.All([rest.Column(0), rest.Column(1), removed.Column(4)], column =>
            Assert.Equal(0, Numbers.Correlation(column, slowest), 2e-3)
        );

        var next = new AffineLayer([new Random(1).Gaussians(10)], [2]);
        Numbers.AssertRelative(next.Apply(removed, 1).Column(0), first.RemoveBefore(next).Apply(values, 1).Column(0), 1e-5);
    }
}
