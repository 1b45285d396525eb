using DeepCV.Features;
using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Sampling;
using DeepCV.Weighting;

namespace DeepCV.Learning.Tests.Sampling;

/// <summary>A biased run goes back and forth from -1 to 1. Its weights give it a main basin at -1, and a barrier at 0.</summary>
public class StartBasinTests : Scratch
{
    private (FeatureData Data, StateSequence One) Run(double barrier)
    {
        var random = new Random(2);
        double[] x = [.. Enumerable.Range(0, 8000).Select(step => Math.Sin(step / 40.0) + random.Gaussians(1, 0.04)[0])];
        FeatureData data = Load([WriteNpy("x.npy", [.. x.Select(value => new[] { value })])]);
        double[] weights = FrameWeights.FromLogarithms([.. x.Select(value => (-barrier * Math.Pow(1 - (value * value), 2)) - (4 * value))]);
        data = data.With(new FrameWeights(weights, Weighing.Bias, data.Runs));
        return (data, StateSequence.Of(new int[x.Length], (_, _) => 0, data, 0));
    }

    [Theory]
    [InlineData(14, 1, 2, 1)]
    [InlineData(14, -1, 1, 0)]
    [InlineData(3, 1, 1, 0)]
    public void KeptApart_AStartThatWasLumpedWithTheMainBasin_IsAStateOnlyBehindABarrier(double barrier, double start, int count, int own)
    {
        (FeatureData data, StateSequence one) = Run(barrier);
        var basin = new StartBasin(data, [start], lag: 1);
        StateSequence states = basin.KeptApart(one, data);
        Assert.Equal((count, own), (states.Count, basin.StateIn(states)));
        Assert.Equal(own / 2.0, states.StateOf.Average(), 0.07);
        Assert.Null(basin.Doubt(data, [start], lag: 1));
    }

    [Fact]
    public void Doubt_AStartThatNoFrameComesNear_IsLost()
    {
        (FeatureData data, StateSequence one) = Run(14);
        Assert.Null(new StartBasin(data, [2], lag: 1).StateIn(one));
        Assert.Contains("in the slow CVs", new StartBasin(data, [2], lag: 1).Doubt(data, [1], lag: 1), StringComparison.Ordinal);
        Assert.Contains("in c0", new StartBasin(data, [1], lag: 1).Doubt(data, [2], lag: 1), StringComparison.Ordinal);
    }
}
