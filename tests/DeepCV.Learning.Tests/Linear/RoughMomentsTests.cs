using DeepCV.Learning.Data;
using DeepCV.Learning.Kernels;
using DeepCV.Learning.Linear;
using DeepCV.Storage;

namespace DeepCV.Learning.Tests.Linear;

public class RoughMomentsTests
{
    private const int Frames = 4000,
        Width = 101;

    private static (Moments Exact, Moments Found) Both(Func<double[], int, double[]> change, double[] weights = null)
    {
        FrameMatrix values = FrameMatrix.Of([.. Numbers.Relaxing(Frames, 1, [0.99, 0.9, .. new double[Width - 2]]).Select(change)]);
        PairList pairs = LaggedPairs.Within([0..Frames], 3, weights);
        return (Moments.Of(values, pairs, default), RoughMoments.WhereSafe(values, pairs, default));
    }

    /// <summary>A fit measures its modes again in float64, so their eigenvalues err only by the square of their own error.</summary>
    private static void AssertSameModes(Moments exact, Moments found)
    {
        LinearVac rough = LinearVac.Solve(found, 2);
        double[] expected = LinearVac.Solve(exact, 2).Eigenvalues;
        Numbers.AssertClose(expected, LinearVac.Solve(exact.Through(rough.Modes)).Eigenvalues, 1e-7);
        Assert.All(expected.Zip(rough.Eigenvalues), pair => Assert.Equal(1, (1 - pair.Second) / (1 - pair.First), 1e-4));
    }

    [Fact]
    public void WhereSafe_OnColumnsOfTwoValuesOrRareSpikes_KeepsTheEigenvalues()
    {
        (Moments exact, Moments found) = Both(
            (row, frame) => [.. row.Select((value, column) => column % 2 == 1 ? Math.Sign(value) : value + (frame == 37 * column ? 30 : 0))]
        );

        Assert.Equal(IntegerPanels.AreSupported, !exact.Steps.SequenceEqual(found.Steps));
        AssertSameModes(exact, found);
    }

    [Theory]
    [InlineData(0, false)]
    [InlineData(1000, true)]
    public void WhereSafe_OnIndependentColumns_RoundsButKeepsTheEigenvalues(double offset, bool isWeighted)
    {
        double[] weights = isWeighted ? [.. new Random(2).Gaussians(Frames, 0.3).Select(Math.Exp)] : null;
        (Moments exact, Moments found) = Both((row, _) => [.. row.Select((value, column) => offset + (value * (1 + column)))], weights);

        Assert.Equal(IntegerPanels.AreSupported, !exact.Steps.SequenceEqual(found.Steps));
        AssertSameModes(exact, found);
        Numbers.AssertClose(exact.Mean(), found.Mean(), 1e-5);
    }

    [Theory]
    [InlineData("a slow mode in a tiny difference")]
    [InlineData("one far frame that the sample misses")]
    [InlineData("squares below float32")]
    public void WhereSafe_WhereRoundingWouldMatter_IsExact(string data)
    {
        (Moments exact, Moments found) = Both(
            (row, frame) =>
                data switch
                {
                    "a slow mode in a tiny difference" => [row[5] + (1e-3 * row[0]), .. row[1..]],
                    "squares below float32" => [1e-22 * row[0], .. row[1..]],
                    _ => frame == Frames - 1 ? [.. row.Select(value => value + 1e5)] : row,
                }
        );

        Assert.Equal(exact.Squares, found.Squares);
        Assert.Equal(exact.Steps, found.Steps);
    }
}
