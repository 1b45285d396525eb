using CsCheck;
using DeepCV.Learning.Kinetics;
using MathNet.Numerics.LinearAlgebra;

namespace DeepCV.Learning.Tests.Kinetics;

public class MarkovModelTests
{
    /// <summary>P = Σ λ r rᵀ π over all modes, the stationary one included.</summary>
    private static double[][] Matrix(MarkovModel model) =>
        [
            .. model.States.Select(
                (_, i) =>
                    model
                        .Stationary.Select(
                            (weight, j) =>
                                weight
                                * (1 + model.Modes.Zip(model.Eigenvalues, (mode, eigenvalue) => eigenvalue * mode[i] * mode[j]).Sum())
                        )
                        .ToArray()
            ),
        ];

    [Fact]
    public void Create_TwoStates_GivesTheClosedForms()
    {
        var model = new MarkovModel([
            [90, 10],
            [6, 14],
        ]);
        Numbers.AssertClose([0.75, 0.25, 0.6], [.. model.Stationary, .. model.Eigenvalues], 1e-8);
        Numbers.AssertClose([10, 0], model.MeanFirstPassage([false, true]), 1e-6);
    }

    [Fact]
    public void Create_OneWayTraps_AreLeftOut() =>
        Assert.Equal(
            [1, 2],
            new MarkovModel([
                [50, 1, 0, 0],
                [0, 40, 5, 0],
                [0, 5, 40, 1],
                [0, 0, 0, 70],
            ]).States
        );

    [Fact]
    public void Create_AnyCounts_NoReversibleChangeRaisesTheLikelihood() =>
        Gen.Select(Gen.Int[3, 6], Gen.Int, Gen.Bool)
            .Check(30, sample =>
            {
                (int size, Random random, bool isFixed) = (sample.Item1, new Random(sample.Item2), sample.Item3);
                double[][] counts =
                [
                    .. Enumerable.Range(0, size).Select(_ => Enumerable.Range(0, size).Select(_ => 1.0 + random.Next(50)).ToArray()),
                ];
                double[] populations = isFixed ? [.. Enumerable.Range(0, size).Select(_ => 1 + random.NextDouble())] : null;
                var model = new MarkovModel(counts, populations);
                double[][] flux = [.. Matrix(model).Select((row, i) => Array.ConvertAll(row, p => p * model.Stationary[i]))];
                double Likelihood() =>
                    Enumerable
                        .Range(0, size)
                        .Sum(i => Enumerable.Range(0, size).Sum(j => counts[i][j] * Math.Log(flux[i][j] / flux[i].Sum())));
                double best = Likelihood(),
                    change = random.Next(2) == 0 ? 1e-5 : -1e-5;
                (flux[0][1], flux[1][0]) = (flux[0][1] + change, flux[1][0] + change);
                if (isFixed)
                {
                    (flux[0][0], flux[1][1]) = (flux[0][0] - change, flux[1][1] - change);
                    Numbers.AssertClose(populations.Select(value => value / populations.Sum()), model.Stationary, 1e-8);
                }

                Assert.True(Likelihood() < best);
            });

    [Fact]
    public void Memberships_ThreeWeaklyLinkedBlocks_AreProbabilitiesThatMarkThem()
    {
        double[][] counts =
        [
            .. Enumerable
                .Range(0, 9)
                .Select(i =>
                    Enumerable
                        .Range(0, 9)
                        .Select(j =>
                            i / 3 == j / 3 ? 100.0 + i + j
                            : Math.Abs(i - j) == 1 ? 1
                            : 0
                        )
                        .ToArray()
                ),
        ];
        Matrix<double> memberships = Pcca.Memberships(new MarkovModel(counts).Modes[..2]);
        Numbers.AssertClose(Enumerable.Repeat(1.0, 9), memberships.RowSums(), 1e-9);
        Assert.True(memberships.ForAll(value => value > -1e-9));
        Assert.All(memberships.EnumerateRows(), row => Assert.InRange(row.Maximum(), 0.98, 1.001));
        Assert.Equal(
            [3, 3, 3],
            memberships.EnumerateRows().Chunk(3).Select(block => block.Count(row => row.MaximumIndex() == block[0].MaximumIndex()))
        );
    }
}
