using CsCheck;
using DeepCV.Learning.Kinetics;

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
        var model = MarkovModel.FromCounts([
            [90, 10],
            [6, 14],
        ]);
        Numbers.AssertClose([0.75, 0.25, 0.6], [.. model.Stationary, .. model.Eigenvalues], 1e-8);
        Numbers.AssertClose([10, 0], model.MeanFirstPassageTimes([1]), 1e-6);
        Numbers.AssertClose([-1 / Math.Log(0.6), 0.9, 0.1], [.. model.Timescales, .. model.TransitionMatrix[0]], 1e-8);
    }

    [Fact]
    public void Create_OneWayTraps_AreLeftOut() =>
        Assert.Equal(
            [1, 2],
            MarkovModel
                .FromCounts([
                    [50, 1, 0, 0],
                    [0, 40, 5, 0],
                    [0, 5, 40, 1],
                    [0, 0, 0, 70],
                ])
                .States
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
                var model = MarkovModel.Reversible(counts, populations);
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
    public void Sets_ThreeWeaklyLinkedBlocks_AreThoseBlocks()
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
        List<Lump> sets = new Lumping(MarkovModel.FromCounts(counts), 2).Sets(3, (_, _) => false);
        Assert.Equal(["012", "345", "678"], sets.Select(set => string.Concat(set.Members.Order())).Order());
    }

    [Fact]
    public void PassagesAndCommittors_FairWalk_AreThoseOfTheGamblersRuin()
    {
        int[] cells = [.. Enumerable.Range(0, 7)];
        MarkovModel walk = MarkovModel.FromCounts(
            [.. cells.Select(i => cells.Select(j => Math.Abs(i - j) == 1 ? 1.0 : 0).ToArray())],
            lag: 2
        );
        Numbers.AssertClose(cells.Select(i => 2.0 * i * (6 - i)), walk.MeanFirstPassageTimes([0, 6]), 1e-8);
        Numbers.AssertClose(
            cells.Select(i => i / 6.0),
            walk.Committors([
                    [0],
                    [6],
                ])
                .Select(chances => chances[1]),
            1e-8
        );
    }

    [Fact]
    public void AsCounted_StateThatIsNeverLeft_HasNoWayBack()
    {
        MarkovModel model = MarkovModel.AsCounted([
            [96, 4],
            [0, 50],
        ]);
        Assert.Equal(25, model.MeanFirstPassageTimes([1])[0], 1e-9);
        Assert.Equal(double.NaN, model.MeanFirstPassageTimes([0])[1]);
    }

    [Fact]
    public void FromCounts_WrongInput_IsRefused()
    {
        Assert.All(
            new double[][][]
            {
                [],
                [
                    [1, 2],
                ],
                [
                    [1, -1],
                    [1, 1],
                ],
                [
                    [double.NaN],
                ],
            },
            counts => Assert.Throws<InputException>(() => MarkovModel.FromCounts(counts))
        );
        Assert.Throws<InputException>(() =>
            MarkovModel
                .FromCounts([
                    [1],
                ])
                .MeanFirstPassageTimes([1])
        );
    }
}
