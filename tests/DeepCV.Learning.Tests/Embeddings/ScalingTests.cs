using System.Numerics;

namespace DeepCV.Learning.Tests.Embeddings;

/// <summary>MDS and Isomap.</summary>
public class ScalingTests : LearningTest
{
    private static double[] Distances(IReadOnlyList<Vector2> places) =>
        [
            .. Enumerable
                .Range(0, 100)
                .SelectMany(i => Enumerable.Range(0, i).Select(j => (double)Vector2.Distance(places[3 * i], places[3 * j]))),
        ];

    private static Vector2[] OnPlane(IEnumerable<double[]> rows) => [.. rows.Select(row => new Vector2((float)row[0], (float)row[1]))];

    private static double[][] Sheet(int frames)
    {
        var random = new Random(1);
        return [.. Enumerable.Range(0, frames).Select(_ => new[] { 4.5 * random.NextDouble(), 2 * random.NextDouble() })];
    }

    private static double[][] Rolled(double[][] sheet) => [.. sheet.Select(row => new[] { Math.Cos(row[0]), Math.Sin(row[0]), row[1] })];

    [Theory]
    [InlineData(null)]
    [InlineData(101)]
    public void Mds_OfATiltedSheet_KeepsEveryDistance(int? landmarks)
    {
        double[][] sheet = Sheet(603);
        Embedding map = Embedder.Embed(
            Table([.. sheet.Select(row => new[] { 0.6 * row[0], row[1], 0.8 * row[0] })]),
            new() { Method = "mds", Landmarks = landmarks }
        );
        Numbers.AssertClose(Distances(OnPlane(sheet)), Distances(map.Places), 2e-3);
    }

    [Theory]
    [InlineData(null)]
    [InlineData(101)]
    public void Isomap_OfARolledSheet_UnrollsIt(int? landmarks)
    {
        double[][] sheet = Sheet(1500);
        Embedding map = Embedder.Embed(
            Table(Rolled(sheet)),
            new()
            {
                Method = "isomap",
                Landmarks = landmarks,
                Neighbours = 25,
            }
        );
        Numbers.AssertClose(Distances(OnPlane(sheet)), Distances(map.Places), 0.15);
    }

    /// <summary>With a gap, the neighbours leave three islands to be bridged.</summary>
    [Theory]
    [InlineData(
        "mds",
        0,
        "m.smacof(cdist(x, x), init=PCA(2).fit_transform(x), n_init=1, eps=1e-9, max_iter=3000, normalized_stress=False)[0]",
        0.05
    )]
    [InlineData("isomap", 0, "m.Isomap(n_neighbors=10).fit_transform(x)", 1e-3)]
    [InlineData("isomap", 3, "m.Isomap(n_neighbors=10).fit_transform(x)", 1e-3)]
    public void Map_EqualsScikitLearnsUpToRotation(string method, double gap, string theirs, double tolerance)
    {
        Places.RequireLongSuite(when: gap > 0);
        double[][] points =
        [
            .. Rolled(Sheet(400)).Select((row, i) => new[] { row[0] + (gap * (i % 3)), row[1], row[2] + (gap * (i % 3 % 2)) }),
        ];
        Embedding map = Embedder.Embed(Table(points), new() { Method = method });
        string script = $"""
            import numpy, sklearn.manifold as m
            from scipy.spatial.distance import cdist
            from sklearn.decomposition import PCA
            x = numpy.load("x.npy").astype(float)
            numpy.save("theirs.npy", numpy.ascontiguousarray({theirs}))
            """;
        Places.Python("sklearn", script, Folder);
        Numbers.AssertClose(Distances(OnPlane(ReadRows(In("theirs.npy")))), Distances(map.Places), tolerance);
    }
}
