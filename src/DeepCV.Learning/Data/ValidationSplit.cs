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

    /// <summary>With fewer blocks, the few at one end cannot be told from the bulk.</summary>
    private const int FewestToSeeOutliers = 4 * BlocksInStratum;

    /// <summary>A slow mode lengthens the blocks only while so many remain, which is still enough to see outliers.</summary>
    private const int FewestForSlowMode = FewestToSeeOutliers + BlocksInStratum;

    /// <summary>
    /// Sorts the blocks by their mean of a slow coordinate and holds out one of every five, so that a rare state,
    /// which a random fifth can miss, is on both sides.
    /// </summary>
    public static bool[] ChooseRows(
        IReadOnlyList<Range> runs,
        int lag,
        double slowestRows,
        Func<int, double> slowCoordinate,
        int sampleSize,
        Random random
    )
    {
        List<Range> blocks = Blocks(runs, lag, slowestRows);
        int step = ((runs[^1].End.Value - 1) / sampleSize) + 1;
        double MeanOf(Range block) => Enumerable.Sequence(block.Start.Value, block.End.Value - 1, step).Average(slowCoordinate);
        double[] means = [.. blocks.Select(MeanOf)];
        int[] ascending = [.. Enumerable.Range(0, blocks.Count).OrderBy(block => means[block])];
        HashSet<int> chosen = OneOfEachStratum(ascending, random);
        if (blocks.Count >= FewestToSeeOutliers)
        {
            ShareOutliers(ascending, means, chosen);
            ShareOutliers([.. ascending.Reverse()], means, chosen);
        }

        var heldOut = new bool[runs[^1].End.Value];
        foreach (int block in chosen)
        {
            heldOut.AsSpan(blocks[block]).Fill(true);
        }

        return heldOut;
    }

    public static ValidationSplit Of(PairList pairs, bool[] heldOut) =>
        new(
            pairs.Where(pair => !heldOut[pair.First] && !heldOut[pair.Second]),
            pairs.Where(pair => heldOut[pair.First] && heldOut[pair.Second])
        );

    /// <summary>A single block is never held out, since nothing would be left to train on.</summary>
    private static HashSet<int> OneOfEachStratum(int[] blocks, Random random)
    {
        // The last stratum may be short. With fewer than five blocks in all it is the only one, and must still give one.
        int choices = blocks.Length is > 1 and < BlocksInStratum ? blocks.Length : BlocksInStratum;
        HashSet<int> chosen = [];
        foreach (int[] stratum in blocks.Chunk(BlocksInStratum))
        {
            int choice = random.Next(choices);
            if (choice < stratum.Length && blocks.Length > 1)
            {
                chosen.Add(stratum[choice]);
            }
        }

        return chosen;
    }

    /// <summary>
    /// A state that fills less than a stratum can still fall on one side. Its blocks are those nearer to the first in this order than to
    /// the median.
    /// </summary>
    private static void ShareOutliers(int[] order, double[] means, HashSet<int> chosen)
    {
        double extreme = means[order[0]];
        double median = means[order[order.Length / 2]];
        int[] outliers = [.. order.TakeWhile(block => Math.Abs(means[block] - extreme) < Math.Abs(means[block] - median))];
        int heldOut = outliers.Count(chosen.Contains);
        bool areOnOneSide = heldOut == 0 || heldOut == outliers.Length;
        if (outliers.Length > 1 && areOnOneSide)
        {
            chosen.Remove(outliers[0]);
            chosen.Add(outliers[1]);
        }
    }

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
