using CsCheck;
using DeepCV.Learning.Clustering;
using DeepCV.Storage;

namespace DeepCV.Learning.Tests.Clustering;

public class KMeansTests
{
    [Fact]
    public void Assign_AnySizes_FindsTheCentreOfABruteForceLoop() =>
        Gen.Select(Gen.Int[1, 90], Gen.Int[1, 70], Gen.Int[1, 20], Gen.Int[1, 3])
            .Check(40, sizes =>
            {
                var random = new Random(sizes.Item1);
                double[][] Points(int count) =>
                    [.. Enumerable.Range(0, count).Select(_ => random.Gaussians(sizes.Item3).Select(value => value + 100).ToArray())];
                (double[][] points, double[][] centres) = (Points(sizes.Item1), Points(sizes.Item2));
                static double Distance(double[] a, double[] b) => a.Zip(b, (p, q) => (p - q) * (p - q)).Sum();
                int[] labels = KMeans.Assign(FrameMatrix.Of(points), FrameMatrix.Of(centres), sizes.Item4);
                Numbers.AssertClose(
                    points.Select(point => centres.Min(centre => Distance(point, centre))),
                    points.Zip(labels, (point, label) => Distance(point, centres[label])),
                    1e-3
                );
            });

    [Fact]
    public void Fit_SeparateBlobs_GivesTheirMeans()
    {
        var random = new Random(1);
        double[][] points = [.. Enumerable.Range(0, 3000).Select(i => new[] { (10 * (i % 6)) + random.Gaussians(1)[0] })];
        Numbers.AssertClose(
            Enumerable.Range(0, 6).Select(blob => points.Where((_, i) => i % 6 == blob).Average(point => point[0])),
            KMeans.Fit(FrameMatrix.Of(points), 6, 100, random, 2, default).Column(0).Order(),
            1e-4
        );
    }

    [Fact]
    public void Fit_FewerDifferentPointsThanCentres_GivesEachOnce() =>
        Assert.Equal(
            [0, 1, 2],
            KMeans
                .Fit(FrameMatrix.Of([.. Enumerable.Range(0, 50).Select(i => new double[] { i % 3 })]), 10, 5, new Random(1), 1, default)
                .Column(0)
                .Order()
        );
}
