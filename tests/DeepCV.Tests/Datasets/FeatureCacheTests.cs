using DeepCV.Features;
using DeepCV.Trajectories;

namespace DeepCV.Tests.Datasets;

public class FeatureCacheTests : Scratch
{
    private readonly double[][] _rows = Numbers.Relaxing(5000, 1, 0.9, 0.5, 0);

    public FeatureCacheTests() => WriteNpy("x.npy", _rows);

    private string Entry => Assert.Single(Directory.GetFiles(In("cache")));

    /// <summary>Checks the values, and returns whether the cache served them.</summary>
    private bool IsServed(int stride = 1, int column = 0)
    {
        var log = new NoteLog();
        TrajectorySet set = TrajectorySet.Open([In("x.npy")], new ReadOptions { Cache = In("cache"), Stride = stride });
        FeatureData data = FeatureData.Compute(set, FeatureSet.Create(set, [$"columns:{column}"]), log);
        Numbers.AssertClose(_rows.Where((_, row) => row % stride == 0).Select(row => row[column]), data.Unshifted().Column(0), 1e-5);
        return string.Concat(log.Notes).Contains("were read from", StringComparison.Ordinal);
    }

    [Fact]
    public void Compute_EachRequest_IsComputedOnce() =>
        Assert.Equal(
            [false, false, false, true, true, true],
            [IsServed(), IsServed(stride: 2), IsServed(column: 1), IsServed(), IsServed(stride: 2), IsServed(column: 1)]
        );

    [Theory]
    [InlineData(1234, 5)]
    [InlineData(4999, 0)]
    public void Compute_ChangedInput_ReplacesTheEntry(int row, int secondsLater)
    {
        IsServed();
        (DateTime written, string entry) = (File.GetLastWriteTimeUtc(In("x.npy")), Entry);
        _rows[row][0] = 7;
        File.SetLastWriteTimeUtc(WriteNpy("x.npy", _rows), written.AddSeconds(secondsLater));

        Assert.Equal([false, true], [IsServed(), IsServed()]);
        Assert.Equal(entry, Entry);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Compute_DamagedEntry_IsComputedAgain(bool isCut)
    {
        IsServed();
        byte[] bytes = File.ReadAllBytes(Entry);
        bytes[4002] ^= 1;
        File.WriteAllBytes(Entry, isCut ? bytes[..3000] : bytes);

        Assert.Equal([false, true], [IsServed(), IsServed()]);
    }
}
