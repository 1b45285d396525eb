using DeepCV.Learning.Data;
using DeepCV.Learning.Linear;
using DeepCV.Storage;
using MathNet.Numerics.LinearAlgebra;

namespace DeepCV.Learning.Tests.Linear;

public class LinearVacTests : Scratch
{
    private static readonly double[][] Mixed =
    [
        .. Numbers.Relaxing(3000, 1, 0.95, 0.7, -0.4).Select(x => new[] { x[0] + x[1] + 5, x[1] - (2 * x[2]), (0.01 * x[0]) + x[2] }),
    ];

    [Theory]
    [InlineData(1)]
    [InlineData(37)]
    [InlineData(5000)]
    public void Solve_WeightedPairsInChunksOfAnySize_SatisfiesTheDefinition(int chunk)
    {
        FrameMatrix values = Load([WriteNpy("x.npy", Mixed)]).Values;
        var random = new Random(2);
        PairList pairs = LaggedPairs.Within([0..1000, 1000..3000], 3, [.. Mixed.Select(_ => random.NextDouble())]);
        LinearVac vac = LinearVac.Solve(Moments.Of(values, pairs, default, chunk));

        // The modes' covariances by a plain loop over the pairs must be the identity and the eigenvalues.
        Vector<double> Modes(int row)
        {
            var modes = new double[3];
            vac.Modes.Forward([.. values[row].ToArray().Select(value => (double)value)], modes);
            return Vector<double>.Build.Dense(modes);
        }

        double total = 2 * pairs.Sum(pair => (double)pair.Weight);
        Matrix<double> Mean(Func<Vector<double>, Vector<double>, Matrix<double>> term) =>
            pairs
                .Select(pair =>
                    pair.Weight / total * (term(Modes(pair.First), Modes(pair.Second)) + term(Modes(pair.Second), Modes(pair.First)))
                )
                .Aggregate((a, b) => a + b);
        Numbers.AssertClose([0, 0, 0], Mean((a, _) => a.ToRowMatrix()).Enumerate(), 1e-11);
        Numbers.AssertClose(Matrix<double>.Build.DenseIdentity(3).Enumerate(), Mean((a, _) => a.OuterProduct(a)).Enumerate(), 1e-11);
        Numbers.AssertClose(
            Matrix<double>.Build.DenseOfDiagonalArray(vac.Eigenvalues).Enumerate(),
            Mean((a, b) => a.OuterProduct(b)).Enumerate(),
            1e-11
        );
        Numbers.AssertClose([Math.Pow(0.95, 3), Math.Pow(0.7, 3), Math.Pow(-0.4, 3)], vac.Eigenvalues, 0.07);
    }

    [Fact]
    public void Solve_DependentFeaturesOfAnyScale_DropsOnlyTheNullSpace()
    {
        PairList pairs = LaggedPairs.Within([0..3000], 1);
        LinearVac Solve(IEnumerable<double[]> rows) =>
            LinearVac.Solve(Moments.Of(Load([WriteNpy("x.npy", [.. rows])]).Values, pairs, default));
        Numbers.AssertClose(
            Solve(Mixed).Eigenvalues,
            Solve(Mixed.Select(x => new[] { 1e9 * x[0], 1e-9 * x[1], x[2], x[0] - x[2], x[1] })).Eigenvalues,
            1e-7
        );
    }
}
