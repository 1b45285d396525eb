using CsCheck;
using DeepCV.Learning.Data;
using DeepCV.Learning.Neural;
using DeepCV.Storage;

namespace DeepCV.Learning.Tests.Linear;

public class PairTests
{
    private static readonly Gen<(Range[] Runs, int Lag)> RunsAndLags = Gen.Select(
        Gen.Int[1, 300].Array[1, 5],
        Gen.Int[1, 40],
        (lengths, lag) => (lengths.Select((length, i) => new Range(lengths[..i].Sum(), lengths[..i].Sum() + length)).ToArray(), lag)
    );

    private static IEnumerable<(int, int)> Ends(IEnumerable<Pair> pairs) => pairs.Select(pair => (pair.First, pair.Second)).Order();

    private static IEnumerable<(int, int)> Ends(PairBatch batch)
    {
        (int[] rows, double[] links) = (batch.Rows.ToArray(), batch.Links.ToArray());
        return [.. Enumerable.Range(0, rows.Length).Where(i => links[i] > 0).Select(i => (rows[i], rows[i + 1]))];
    }

    [Fact]
    public void Within_AnyRuns_GivesEachPairOnceAndNoneAcrossRuns() =>
        RunsAndLags.Check(200, sample =>
            Assert.Equal(
                sample.Runs.SelectMany(run =>
                    Enumerable
                        .Range(run.Start.Value, Math.Max(0, run.End.Value - run.Start.Value - sample.Lag))
                        .Select(row => (row, row + sample.Lag))
                ),
                Ends(LaggedPairs.Within(sample.Runs, sample.Lag))
            )
        );

    [Fact]
    public void Next_OneEpoch_DealsEachPairOnce() => RunsAndLags.Check(100, sample =>
        {
            PairList pairs = LaggedPairs.Within(sample.Runs, sample.Lag);
            if (pairs.Count == 0)
            {
                return;
            }

            var sampler = new ChainSampler(pairs, new FrameMatrix(1, 1), 13, 1);
            Assert.Equal(
                Ends(pairs),
                Enumerable.Range(0, (pairs.Count + 12) / 13).SelectMany(_ => Ends(sampler.Next())).Take(pairs.Count).Order()
            );
        });

    [Fact]
    public void CopyTo_AnyStart_GoesOnAsTheWholeListDoes() => RunsAndLags.Check(100, sample =>
        {
            PairList pairs = LaggedPairs.Within(sample.Runs, sample.Lag);

            Assert.Equal(pairs, pairs.Pieces(0, pairs.Count, 7).SelectMany(piece => piece.ToArray()));
        });

    [Theory]
    [InlineData(1_000_000_000)]
    [InlineData(100_000)]
    public void Next_InMemoryOrInWindows_DealsEachPairOnceAndCanStartAtAnyBatch(long memory)
    {
        const int Rows = 20_003,
            Lag = 3,
            BatchSize = 500,
            InEpoch = (Rows - Lag) / BatchSize;
        FrameMatrix values = new FrameStore(new() { Memory = memory }, new RunLog()).Build(Rows, 4, (_, _, _) => { });
        PairList pairs = LaggedPairs.Within([0..Rows], Lag);
        var sampler = new ChainSampler(pairs, values, BatchSize, 1);
        List<IEnumerable<(int, int)>> batches = [.. Enumerable.Range(0, 3 * InEpoch).Select(_ => Ends(sampler.Next()))];

        Assert.Equal(memory < 1_000_000, values.ResidentRows < Rows);
        Assert.All(batches.Chunk(InEpoch), epoch => Assert.Equal(Ends(pairs), epoch.SelectMany(batch => batch).Order()));
        Assert.All(batches, batch => Assert.InRange(batch.Max().Item1 - batch.Min().Item1, Rows / 2, Rows));
        Assert.All([1, InEpoch - 1, InEpoch, (2 * InEpoch) + 7], first =>
            Assert.Equal(batches[first], Ends(new ChainSampler(pairs, values, BatchSize, 1, first).Next()))
        );
    }

    [Fact]
    public void Next_LongRun_EvaluatesAboutNineFramesForEightPairs() =>
        Assert.InRange(
            new ChainSampler(LaggedPairs.Within([0..100_000], 10), new FrameMatrix(1, 1), 8000, 1).Next().Rows.Length,
            8000,
            9200
        );

    [Fact]
    public void Create_AnyRuns_SharesNoFrameAndLosesNoPair() => RunsAndLags.Check(200, sample =>
        {
            PairList pairs = LaggedPairs.Within(sample.Runs, sample.Lag);
            bool[] chosen = ValidationSplit.ChooseRows(sample.Runs, sample.Lag, 0, _ => 0, 100);
            ValidationSplit split = ValidationSplit.Of(pairs, chosen);
            static IEnumerable<int> Rows(PairList side) => side.SelectMany(pair => new[] { pair.First, pair.Second });
            Assert.Empty(Rows(split.Train).Intersect(Rows(split.Validation)));
            Assert.Equal(
                Ends(pairs),
                Ends([.. split.Train, .. split.Validation, .. pairs.Where(pair => chosen[pair.First] != chosen[pair.Second])])
            );
        });

    [Fact]
    public void Create_RareState_IsOnBothSides()
    {
        var slow = new FrameMatrix(10_000, 1);
        for (int row = 0; row < slow.Rows; row++)
        {
            slow[row][0] = row % 1700 is >= 1000 and < 1050 ? 1 : 0;
        }

        PairList pairs = LaggedPairs.Within([0..10_000], 1);
        ValidationSplit split = ValidationSplit.Of(pairs, ValidationSplit.ChooseRows([0..10_000], 1, 0, row => slow[row][0], 2000));
        Assert.InRange(split.Validation.Count(pair => slow[pair.First][0] == 1), 40, 110);
        Assert.InRange(split.Validation.Count, 1900, 2000);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(-1)]
    public void ChooseRows_StateOfTwoBlocks_HasOneOnEachSide(int value) => Assert.All(Enumerable.Range(0, 50), more =>
        {
            bool[] heldOut = ValidationSplit.ChooseRows(
                [0..(10_000 + (3 * more))],
                1,
                0,
                row => row is (>= 1000 and < 1050) or (>= 2000 and < 2050) ? value : 0,
                2000
            );
            Assert.NotEqual(heldOut[1025], heldOut[2025]);
        });
}
