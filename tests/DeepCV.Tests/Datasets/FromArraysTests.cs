using System.Numerics;
using DeepCV.Export;
using DeepCV.Features;
using DeepCV.Models;
using DeepCV.Trajectories;

namespace DeepCV.Tests.Datasets;

public class FromArraysTests : Scratch
{
    /// <summary>The first run is longer than a chunk, so that several threads read it.</summary>
    private readonly double[][][] _runs = [Numbers.Relaxing(20_000, 1, 0.9, 0.5, 0), Numbers.Relaxing(7, 2, 0.9, 0.5, 0)];

    private IEnumerable<double[,]> Arrays => _runs.Select(ToArray<double>);

    [Theory]
    [InlineData(1, null)]
    [InlineData(2, null)]
    [InlineData(2, 0.25)]
    public void FromArrays_Doubles_MatchTheNpyFiles(int runs, double? timeStepPs) =>
        AssertSame(ViaNpy(_runs.Take(runs), timeStepPs), FeatureData.FromArrays(Arrays.Take(runs), timeStepPs: timeStepPs));

    [Fact]
    public void FromArrays_Floats_MatchTheNpyFile()
    {
        double[][] rounded = [.. _runs[0].Select(row => Array.ConvertAll(row, value => (double)(float)value))];

        AssertSame(ViaNpy([rounded], null), FeatureData.FromArrays([ToArray<float>(_runs[0])]));
    }

    [Fact]
    public void FromArrays_SavedAndExportedModel_MatchesThatOfTheNpyFiles()
    {
        string[] Written(FeatureData data, string folder)
        {
            ModelOf(data).Save(In($"{folder}/model.json"));
            IReadOnlyList<string> exported = Exporter.Export(CvModel.Load(In(folder)), "c", In($"{folder}/c"));
            return [.. exported.Append(In($"{folder}/model.json")).Select(File.ReadAllText)];
        }

        Assert.Equal(Written(ViaNpy(_runs, null), "npy"), Written(FeatureData.FromArrays(Arrays), "arrays"));
    }

    [Fact]
    public void FromArrays_NamesOfBookkeepingColumns_AreFeaturesToo()
    {
        FeatureData data = FeatureData.FromArrays(Arrays, ["time", "run", "opes.bias"]);

        Assert.Equal(["time", "run", "opes.bias"], data.Features.Names);
        Assert.Equal([0..20_000, 20_000..20_007], data.Runs);
        Assert.False(data.Source.HasClock);
    }

    [Fact]
    public void FromArrays_Names_LetTheModelFindItsColumnsInATable()
    {
        CvModel model = ModelOf(FeatureData.FromArrays(Arrays, ["a", "b", "c"]));

        model.Project(TrajectorySet.Open([Write("x.csv", "c,a,b\n3.5,1.5,2.5\n")]), In("cvs.npy"));

        Assert.Equal(model.Evaluate([1.5, 2.5, 3.5]), Assert.Single(ReadRows(In("cvs.npy"))));
    }

    [Fact]
    public void FromArrays_ArrayReusedAfterwards_LeavesTheModelAlone()
    {
        double[,] array = Arrays.First();
        FeatureData data = FeatureData.FromArrays([array]);
        Array.Clear(array);

        Assert.Equal(_runs[0][10], ModelOf(data).Reference.Values);
    }

    [Theory]
    [InlineData(0, 0, double.NaN, "runs[0], row 0: column 'c2' is NaN.")]
    [InlineData(0, 19_999, double.NegativeInfinity, "runs[0], row 19999: column 'c2' is infinite.")]
    [InlineData(1, 4, double.PositiveInfinity, "runs[1], row 4: column 'c2' is infinite.")]
    public void FromArrays_ValueNotFinite_NamesItsPlace(int run, int row, double value, string expected)
    {
        _runs[run][row][2] = value;

        AssertRefused(() => FeatureData.FromArrays(Arrays), expected);
        AssertRefused(() => FeatureData.FromArrays(_runs.Select(ToArray<float>)), expected);
    }

    [Fact]
    public void FromArrays_RunsThatDoNotFit_AreRefused()
    {
        AssertRefused(() => FeatureData.FromArrays<double>([]), "`runs` is empty");
        AssertRefused(() => FeatureData.FromArrays([new double[5, 3], new double[0, 3]]), "runs[1] is empty");
        AssertRefused(() => FeatureData.FromArrays([new double[5, 0]]), "runs[0] is empty");
        AssertRefused(() => FeatureData.FromArrays([new float[5, 3], new float[5, 2]]), "runs[1] has 2 columns, but runs[0] has 3");
    }

    [Theory]
    [InlineData("a,b", "`names` has 2 names for 3 columns")]
    [InlineData("a,b,a", "`names` has 'a' twice")]
    [InlineData("a, ,c", "`names` gives column 1 no name")]
    [InlineData("a,b,*", "`names` gives column 2 no name")]
    public void FromArrays_NamesThatDoNotFit_AreRefused(string names, string expected) =>
        AssertRefused(() => FeatureData.FromArrays(Arrays, names.Split(',')), expected);

    [Theory]
    [InlineData(0)]
    [InlineData(double.NaN)]
    [InlineData(double.PositiveInfinity)]
    public void FromArrays_ImpossibleTimeStep_IsRefused(double timeStepPs) =>
        AssertRefused(() => FeatureData.FromArrays(Arrays, timeStepPs: timeStepPs), "`timeStepPs` must be above zero");

    [Fact]
    public void FromArrays_Cancelled_Throws() =>
        Assert.Throws<OperationCanceledException>(() =>
            FeatureData.FromArrays(Arrays, cancellation: new CancellationToken(canceled: true))
        );

    private static T[,] ToArray<T>(double[][] rows)
        where T : INumberBase<T>
    {
        var array = new T[rows.Length, rows[0].Length];
        for (int row = 0; row < rows.Length; row++)
        {
            for (int column = 0; column < rows[0].Length; column++)
            {
                array[row, column] = T.CreateTruncating(rows[row][column]);
            }
        }

        return array;
    }

    private static CvModel ModelOf(FeatureData data)
    {
        CvModel network = TestModels.Network(data.Features);
        return data.ModelOf(network.Layers, network.Training);
    }

    private static void AssertSame(FeatureData expected, FeatureData actual)
    {
        Assert.Equal(expected.Features.Names, actual.Features.Names);
        Assert.Equal(expected.Runs, actual.Runs);
        Assert.Equal(expected.Origin, actual.Origin);
        Assert.Equal(expected.Spreads, actual.Spreads);
        Assert.Equal(expected.Source.HasClock, actual.Source.HasClock);
        Assert.Equal(expected.Source.Times(), actual.Source.Times());
        for (int column = 0; column < expected.Width; column++)
        {
            Assert.Equal(expected.Values.Column(column), actual.Values.Column(column));
        }
    }

    private FeatureData ViaNpy(IEnumerable<double[][]> runs, double? timeStepPs) =>
        Load(runs.Select((rows, run) => WriteNpy($"run{run}.npy", rows)), new ReadOptions { TimeStepPs = timeStepPs });
}
