using CsCheck;
using DeepCV.Learning.Data;

namespace DeepCV.Learning.Tests.Linear;

public class FoldsTests
{
    private static readonly Gen<Range[]> Runs = Gen.Int[2, 200]
        .Array[1, 14]
        .Select(lengths => lengths.Select((length, i) => new Range(lengths[..i].Sum(), lengths[..i].Sum() + length)).ToArray());

    private static IEnumerable<int> Rows(IEnumerable<Range> ranges) =>
        ranges.SelectMany(range => Enumerable.Range(range.Start.Value, range.Length()));

    [Fact]
    public void OfRuns_AnyRuns_PartsTheRowsAndKeepsPairsInOneFold() => Runs.Check(100, runs =>
        {
            Folds folds = Folds.OfRuns(runs);
            PairList pairs = LaggedPairs.Within(runs, 3);
            for (int fold = 0; fold < Folds.Count; fold++)
            {
                HashSet<int> heldOut = [.. Rows(folds.Segments(other => other == fold))];
                Assert.Equal(Rows(runs).Where(row => !heldOut.Contains(row)), Rows(folds.RunsWithout(fold)));
                Assert.Equal(Rows(folds.RunsWithout(fold)), folds.RunsWithout(fold).Evenly(int.MaxValue));
                Assert.DoesNotContain(folds.Within(pairs, other => other != fold), pair =>
                    heldOut.Contains(pair.First) || heldOut.Contains(pair.Second)
                );
                Assert.Equal(
                    pairs.Count(pair => heldOut.Contains(pair.First) && heldOut.Contains(pair.Second)),
                    folds.Within(pairs, other => other == fold).Count
                );
            }
        });

    [Fact]
    public void OfRuns_ManyRuns_KeepsThemWholeAndWithoutMargins()
    {
        Range[] runs = [.. Enumerable.Range(0, 12).Select(run => new Range(100 * run, 100 * (run + 1)))];
        Assert.Equal(runs, Folds.OfRuns(runs).WithMargins(10).Segments(_ => true));
    }

    [Fact]
    public void WithMargins_OneRun_TrimsEachCutAndNeitherEnd() =>
        Assert.Equal([0..90, 110..190, 210..290, 310..390, 410..500], Folds.OfRuns([0..500]).WithMargins(10).Segments(_ => true));
}
