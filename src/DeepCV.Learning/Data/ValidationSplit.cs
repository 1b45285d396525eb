using DeepCV.Learning.Runtime;

namespace DeepCV.Learning.Data;

/// <summary>
/// A fit's own pairs, divided by blocks of time so that it can choose among trials and know when to stop. No frame is on both sides.
/// Its validation side steers the fit, so nothing measured there is reported as a result.
/// </summary>
internal sealed record ValidationSplit(PairList Train, PairList Validation)
{
    /// <summary>One block in so many is held out.</summary>
    private const int BlocksInStratum = 5;

    /// <summary>More would be needlessly short, and lose more pairs at their borders.</summary>
    private const int MostBlocks = 200;

    /// <summary>A lag's worth of pairs is lost at each border, so this keeps the loss to a tenth.</summary>
    private const int LagsInBlock = 10;

    /// <summary>The slowest mode carries over a border for about one timescale, which should be a small part of a block.</summary>
    private const int TimescalesInBlock = 5;

    /// <summary>A slow mode lengthens the blocks only while so many remain, so that each end of it has some on both sides.</summary>
    private const int FewestForSlowMode = 5 * BlocksInStratum;

    /// <summary>
    /// Sorts the blocks by their mean of a slow coordinate and holds out one of every five, so that a rare state,
    /// which a random fifth can miss, is on both sides.
    /// </summary>
    public static bool[] ChooseRows(
        IReadOnlyList<Range> runs,
        int lag,
        double slowestRows,
        Func<int, double> slowCoordinate,
        int sampleSize
    )
    {
        List<Range> blocks = Blocks(runs, lag, slowestRows);
        int step = ((runs[^1].End.Value - 1) / sampleSize) + 1;
        double MeanOf(Range block) => Enumerable.Sequence(block.Start.Value, block.End.Value - 1, step).Average(slowCoordinate);
        Range[] ascending = [.. blocks.OrderBy(MeanOf)];

        // From the second to the last but one, so that a state of two blocks has one on each side. A lone block is trained on.
        int count = blocks.Count < 2 ? 0 : Math.Max(1, (blocks.Count + (BlocksInStratum / 2)) / BlocksInStratum);
        var heldOut = new bool[runs[^1].End.Value];
        for (int i = 0; i < count; i++)
        {
            heldOut.AsSpan(ascending[count == 1 ? blocks.Count / 2 : 1 + (i * (blocks.Count - 3) / (count - 1))]).Fill(true);
        }

        return heldOut;
    }

    public static ValidationSplit Of(PairList pairs, bool[] heldOut) =>
        new(
            pairs.Where(pair => !heldOut[pair.First] && !heldOut[pair.Second]),
            pairs.Where(pair => heldOut[pair.First] && heldOut[pair.Second])
        );

    /// <summary>Blocks are long beside the lag and the slowest mode, as far as the data allows.</summary>
    private static List<Range> Blocks(IReadOnlyList<Range> runs, int lag, double slowestRows)
    {
        List<Range> usable = [.. runs.Where(run => run.Length() > lag)];
        long frames = usable.RowCount();
        long forSlowest = (long)Math.Clamp(TimescalesInBlock * slowestRows, frames / MostBlocks, frames / FewestForSlowMode);
        long wanted = Math.Max(forSlowest, (long)LagsInBlock * lag);

        // There should be one whole stratum, but above all a block must hold pairs.
        long longest = frames / BlocksInStratum;
        long shortest = Math.Max(1, 2L * lag);
        long length = Math.Max(Math.Min(wanted, longest), shortest);
        return [.. usable.SelectMany(run => run.Cut(length))];
    }
}
