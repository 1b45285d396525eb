using CsCheck;
using DeepCV.Learning.Clustering;
using DeepCV.Storage;

namespace DeepCV.Learning.Tests.Clustering;

public class NeighboursTests
{
    private static double[] BruteForce(double[][] points, int query, int count) =>
        [
            .. points
                .Where((_, i) => i != query)
                .Select(point => point.Zip(points[query], (a, b) => (a - b) * (a - b)).Sum())
                .Order()
                .Take(count),
        ];

    [Fact]
    public void Within_AnySizesWithRepeatedPoints_EqualsABruteForceLoop() =>
        Gen.Select(Gen.Int[2, 120], Gen.Int[1, 20], Gen.Int[1, 40], Gen.Int[1, 3])
            .Check(40, sizes =>
            {
                var random = new Random(sizes.Item1);
                double[][] points =
                [
                    .. Enumerable.Range(0, sizes.Item1).Select(_ => Array.ConvertAll(random.Gaussians(sizes.Item2), Math.Round)),
                ];
                Neighbours found = Neighbours.Within(FrameMatrix.Of(points), sizes.Item3, sizes.Item4, default);
                for (int query = 0; query < points.Length; query++)
                {
                    Numbers.AssertClose(
                        BruteForce(points, query, sizes.Item3),
                        found.DistancesOf(query).ToArray().Select(square => (double)square),
                        1e-4
                    );
                    Assert.Equal(found.Count, found.Of(query).ToArray().Except([query]).Count());
                }
            });

    [Fact]
    public void Within_ByCells_FindsNearlyAllOfTheTrueOnes()
    {
        double[][] points = Numbers.Relaxing(12_000, 1, 0.9, 0.9, 0.5, 0);
        Neighbours found = Neighbours.Within(FrameMatrix.Of(points), 10, 2, default, candidates: 6000);
        Assert.InRange(
            Enumerable
                .Range(0, 100)
                .Average(i =>
                    BruteForce(points, 100 * i, 10)[^1] is var furthest
                        ? found.DistancesOf(100 * i).ToArray().Count(square => square < furthest * 1.0001)
                        : 0
                ),
            9.5,
            10
        );
    }
}
