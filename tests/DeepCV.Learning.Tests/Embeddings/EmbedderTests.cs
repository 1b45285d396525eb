using System.Numerics;
using DeepCV.Features;
using DeepCV.Learning.Embeddings;
using DeepCV.Systems;
using DeepCV.Trajectories;

namespace DeepCV.Learning.Tests.Embeddings;

public class EmbedderTests : LearningTest
{
    private static readonly EmbeddingOptions Paper = new() { Lag = Duration.FromFrames(3), Perplexity = 3 };

    /// <summary>For each place, the share of its 30 nearest frames on the map that are in the state.</summary>
    private static double[] Around(IEnumerable<Vector2> places, IReadOnlyList<Vector2> map, double[] isInState) =>
        [
            .. places.Select(place =>
                Enumerable
                    .Range(0, map.Count)
                    .Where(row => map[row] != place)
                    .OrderBy(row => Vector2.DistanceSquared(map[row], place))
                    .Take(30)
                    .Average(row => isInState[row])
            ),
        ];

    [Fact]
    public void Survey_ExplicitAlanineWithThePapersSettings_SetsTheRareStateApartAndCountsItsVisits()
    {
        Places.RequireLongSuite();
        FeatureData data = ExplicitAlanine("positions:heavy");
        MapAnalysis analysis = Embedder.Analyse(data, Paper, new RunLog(), default);
        (IReadOnlyList<Vector2> map, double[] rare) = (analysis.Embedding.Places, RareState(data));
        Assert.InRange(Around(map.Where((_, row) => rare[row] > 0), map, rare).Average(), 0.97, 1);

        Region region = analysis.FindRegions().All[^1];
        Assert.Equal((6, 1), (region.Visits, rare[region.Representative]));
        Assert.Equal(304 * 20 / 6.0, region.MeanDwell, 30.0);
    }

    [Theory]
    [InlineData(1e-25)]
    [InlineData(1e25)]
    public void Embed_ValuesWhoseSquaresLeaveFloat32_StillPartsTheStates(double unit)
    {
        double[] state = [.. Enumerable.Range(0, 300).Select(row => (double)(row / 50 % 2))];
        FeatureData data = Table([
            .. Numbers.Relaxing(300, 1, 0, 0).Select((x, row) => new[] { unit * (x[0] + (20 * state[row])), unit * x[1] }),
        ]);
        IReadOnlyList<Vector2> map = Embedder.Embed(data, new EmbeddingOptions { Method = "tsne", Iterations = 300 }).Places;
        Assert.Equal(state, Around(map, map, state));
    }

    [Fact]
    public void FindRegions_TwoStatesBesideSlowMotionsWithoutBarriers_NeverMixesTheStates()
    {
        static int State(int row) => row / 400 % 3 == 0 ? 1 : 0;
        FeatureData data = Table([
            .. Numbers.Relaxing(6000, 1, 0.97, 0.97, 0.96, 0.95, 0).Select((x, row) => x[..4].Append(State(row) + (0.05 * x[4])).ToArray()),
        ]);
        Regions regions = Embedder
            .Analyse(data, new EmbeddingOptions { Lag = Duration.FromFrames(2), Iterations = 1 }, new RunLog(), default)
            .FindRegions();
        Assert.All(Enumerable.Range(0, 6000).GroupBy(row => regions.OfFrame[row]), region => Assert.Single(region.DistinctBy(State)));
    }

    [Theory]
    [InlineData(null)]
    [InlineData(3)]
    public void Embed_UmapOnExplicitAlanine_SetsTheRareStateApart(int? lag)
    {
        Places.RequireLongSuite();
        FeatureData data = ExplicitAlanine("positions:heavy");
        (IReadOnlyList<Vector2> map, double[] rare) = (
            Embedder.Embed(data, new() { Method = "umap", Lag = lag is null ? null : Duration.FromFrames(3) }).Places,
            RareState(data)
        );
        Assert.InRange(Around(map.Where((_, row) => rare[row] > 0), map, rare).Average(), 0.95, 1);
    }

    [Fact]
    public void Place_HeldOutFramesOnAStoredMap_LandAmongTheirOwnState()
    {
        FeatureData all = ExplicitAlanine("positions:heavy");
        (double[] rare, string[] path) = (RareState(all), [all.Source.First.Path]);
        FeatureData first = Load(path, all.Source.Options with { End = Duration.FromFrames(4999) }, "positions:heavy");
        Embedder.Embed(first, Paper).Save(In("map"));
        Embedding map = Embedding.Load(In("map"));
        Assert.Equal(map.Places, map.Place(first.Source));

        IReadOnlyList<Vector2> placed = map.Place(TrajectorySet.Open(path, all.Source.Options with { Begin = Duration.FromFrames(5000) }));
        Assert.All([0, 1], state =>
            Assert.InRange(
                Around(placed.Where((_, row) => rare[5000 + row] == state).Take(600), map.Places, rare)
                    .Average(share => Math.Round(share) == state ? 1.0 : 0),
                0.95,
                1
            )
        );
    }

    [Fact]
    public void Place_FramesUnlikeAnyOnTheMap_AreWarnedOf()
    {
        Embedding map = Embedder.Embed(Table(Numbers.Relaxing(500, 1, 0.9, 0.9)), new() { Method = "tsne", Iterations = 50 });
        var log = new RunLog();
        map.Place(
            TrajectorySet.Open([
                WriteNpy(
                    "far.npy",
                    [
                        [30, 0],
                        [0, 0],
                    ]
                ),
            ]),
            log
        );
        Assert.StartsWith("1 of 2 frames are far", Assert.Single(log.Warnings), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void Embed_DiffusionMapOfTheRing_RecoversItsAngle(int seed)
    {
        Places.RequireLongSuite();
        ModelSystem ring = ModelSystem.Named("ring");
        double[][] points = [.. ring.Walk(seed).Where((_, step) => step % 100 == 0).Take(10_000).Select(cell => ring.Points[cell])];
        IReadOnlyList<Vector2> map = Embedder.Embed(Table(points), new() { Method = "diffusion-map" }).Places;

        // 1 when the two angles differ by a constant, in either sense of rotation.
        double Agreement(int sense) =>
            map.Zip(points, (place, point) =>
                    Complex.FromPolarCoordinates(1, Math.Atan2(place.Y, place.X) - (sense * Math.Atan2(point[1], point[0])))
                )
                .Aggregate(Complex.Add)
                .Magnitude / map.Count;
        Assert.InRange(Math.Max(Agreement(1), Agreement(-1)), 0.95, 1);
    }

    [Theory]
    [InlineData("tltsne")]
    [InlineData("umap")]
    [InlineData("diffusion-map")]
    public void Embed_OneColumnOfRepeatedValues_IsFiniteAndRepeatable(string method)
    {
        Places.RequireLongSuite();
        FeatureData data = Table(FourWellCells(1, 1500));
        IReadOnlyList<Vector2> Map() => Embedder.Embed(data, new() { Method = method, Iterations = 60 }).Places;
        Assert.Equal(Map(), Map());
        Assert.All(Map(), place => Assert.True(float.IsFinite(place.X + place.Y)));
    }
}
