using CsCheck;
using DeepCV.Trajectories;

namespace DeepCV.Tests.Trajectories;

public class TimelineTests
{
    private static List<Run> RunsOf(IEnumerable<double> times, bool singlePrecision = false)
    {
        var timeline = new Timeline(singlePrecision);
        Assert.All(times, time => Assert.True(timeline.TryAdd(timeline.Count, time)));
        return timeline.Runs();
    }

    private static List<long> FramesOf(Run run) =>
        [.. run.Ranges.SelectMany(range => Enumerable.Range(0, (int)range.Count).Select(i => range.At(i)))];

    [Fact]
    public void Runs_RandomRestartsAndGaps_EqualThoseOfAFrameByFrameList() =>
        Gen.Select(Gen.Int[-30, 30], Gen.Int[12, 25])
            .Array[1, 6]
            .Check(500, pieces =>
            {
                List<int> ticks = [];
                foreach ((int jump, int length) in pieces)
                {
                    ticks.AddRange(Enumerable.Range(ticks.LastOrDefault(200) + jump, length));
                }

                // A frame survives if all later ones are later in time.
                List<int> kept = [.. Enumerable.Range(0, ticks.Count).Where(i => ticks.Skip(i + 1).All(tick => tick > ticks[i]))];
                IEnumerable<IEnumerable<long>> expected = kept.Index()
                    .GroupBy(frame => ticks[frame.Item] - frame.Index, frame => (long)frame.Item);
                List<Run> runs = RunsOf(ticks.Select(tick => tick * 0.2));
                Assert.Equal(expected.Select(run => run.ToList()), runs.Select(run => FramesOf(run)));
                Assert.All(runs, run => Assert.Equal(0.2, run.TimeStep));
            });

    [Theory]
    [InlineData(0, 0.1)]
    [InlineData(1e6, 0.1)]
    [InlineData(1e7, 0.5)]
    [InlineData(5000, 0.002)]
    public void Runs_Float32Times_AreOneRunWithTheTrueStep(double start, double step) =>
        Assert.Equal(
            step,
            Assert
                .Single(RunsOf(Enumerable.Range(0, 50_000).Select(i => (double)(float)(start + (i * step))), singlePrecision: true))
                .TimeStep
        );

    [Fact]
    public void Runs_TimesRoundedInText_AreOneRun() =>
        Assert.Equal(0.0125, Assert.Single(RunsOf(Enumerable.Range(0, 4001).Select(i => Math.Round(i * 0.0125, 3)))).TimeStep);

    [Fact]
    public void Runs_GapAfterTheFirstFrame_DoesNotSetTheStep() =>
        Assert.Equal(
            [
                [0L],
                [1L, 2, 3, 4],
            ],
            RunsOf([0, 10, 11, 12, 13]).Select(run => FramesOf(run))
        );

    [Fact]
    public void Runs_OutputIntervalChanges_KeepBothSteps() =>
        Assert.Equal(
            [1, 1.25],
            RunsOf([.. Enumerable.Range(0, 50).Select(i => (double)i), .. Enumerable.Range(1, 40).Select(i => 49 + (1.25 * i))])
                .Select(run => run.TimeStep)
        );

    [Fact]
    public void Cut_AcrossARestart_KeepsTheStrideEven()
    {
        Run cut = new Run([new FrameRange(0, 5), new FrameRange(8, 10)], StartTime: 100, TimeStep: 2).Cut(
            Duration.FromPs(101),
            Duration.FromPs(120),
            stride: 3
        );
        Assert.Equal([1L, 4, 10, 13], FramesOf(cut));
        Assert.Equal(102, cut.StartTime);
    }
}
