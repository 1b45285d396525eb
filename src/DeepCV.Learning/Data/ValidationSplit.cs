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
    private const int UsualBlocks = 200;
    private const int LagsInBlock = 10,
        TimescalesInBlock = 5;
    private const int FewestToSeeOutliers = 4 * BlocksInStratum;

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
        double[] means =
        [
            .. blocks.Select(block => Enumerable.Sequence(block.Start.Value, block.End.Value - 1, step).Average(slowCoordinate)),
        ];
        int[] ascending = [.. Enumerable.Range(0, blocks.Count).OrderBy(block => means[block])];
        HashSet<int> chosen = [];
        foreach (int[] stratum in ascending.Chunk(BlocksInStratum))
        {
            // The last stratum may be short. With fewer than five blocks in all it is the only one, and must still give one.
            int choice = random.Next(blocks.Count is > 1 and < BlocksInStratum ? blocks.Count : BlocksInStratum);
            chosen.UnionWith(choice < stratum.Length && blocks.Count > 1 ? [stratum[choice]] : []);
        }

        if (blocks.Count >= FewestToSeeOutliers)
        {
            ShareOutliers(ascending, means, chosen);
            ShareOutliers([.. ascending.Reverse()], means, chosen);
        }

        var heldOut = new bool[runs[^1].End.Value];
        chosen.ToList().ForEach(block => heldOut.AsSpan(blocks[block]).Fill(true));
        return heldOut;
    }

    public static ValidationSplit Of(PairList pairs, bool[] heldOut) =>
        new(
            pairs.Where(pair => !heldOut[pair.First] && !heldOut[pair.Second]),
            pairs.Where(pair => heldOut[pair.First] && heldOut[pair.Second])
        );

    /// <summary>A state that fills less than a stratum can still fall on one side. Its blocks are those nearer to the first in this order than to the median.</summary>
    private static void ShareOutliers(int[] order, double[] means, HashSet<int> chosen)
    {
        double extreme = means[order[0]],
            median = means[order[order.Length / 2]];
        int[] outliers = [.. order.TakeWhile(block => Math.Abs(means[block] - extreme) < Math.Abs(means[block] - median))];
        if (outliers.Length > 1 && outliers.DistinctBy(chosen.Contains).Count() == 1)
        {
            chosen.Remove(outliers[0]);
            chosen.Add(outliers[1]);
        }
    }

    /// <summary>Blocks are long beside the lag, whose pairs are lost at each border, and beside the slowest mode, which carries over it.</summary>
    private static List<Range> Blocks(IReadOnlyList<Range> runs, int lag, double slowestRows)
    {
        List<Range> usable = [.. runs.Where(run => run.Length() > lag)];
        long frames = usable.RowCount();
        long forSlowest = (long)
            Math.Clamp(TimescalesInBlock * slowestRows, frames / UsualBlocks, frames / (FewestToSeeOutliers + BlocksInStratum));
        long length = Math.Max(Math.Min(Math.Max(forSlowest, (long)LagsInBlock * lag), frames / BlocksInStratum), Math.Max(1, 2L * lag));
        return [.. usable.SelectMany(run => run.Cut(length))];
    }
}
