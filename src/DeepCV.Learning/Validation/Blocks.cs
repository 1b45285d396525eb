using DeepCV.Learning.Data;
using DeepCV.Models;

namespace DeepCV.Learning.Validation;

/// <summary>Divides frames into the blocks that the <see cref="Jackknife"/> leaves out. Each is a list of ascending stretches.</summary>
internal static class Blocks
{
    /// <summary>The error of an error is then a sixth.</summary>
    public const int Usual = 20;
    private const int Most = 100;

    /// <summary>A block of so many timescales, or lags, shares next to nothing with its neighbours.</summary>
    private const int TimesInBlock = 8;

    /// <summary>With fewer blocks an error says nothing.</summary>
    public const int Fewest = 5;

    /// <summary>Equal shares of the stretches, laid end to end.</summary>
    public static List<Range>[] Consecutive(IReadOnlyList<Range> stretches, int count)
    {
        int total = stretches.RowCount();
        List<Range>[] blocks = [.. Enumerable.Range(0, count).Select(_ => new List<Range>())];
        (int block, int done) = (0, 0);
        foreach (Range stretch in stretches)
        {
            for (int start = stretch.Start.Value; start < stretch.End.Value; )
            {
                int length = Math.Min(stretch.End.Value - start, Workers.Share(total, block, count).End - done);
                blocks[block].AddRange(length > 0 ? [start..(start + length)] : []);
                (start, done, block) = (start + length, done + length, length > 0 ? block : block + 1);
            }
        }

        return blocks;
    }

    /// <summary>For autocorrelations at a lag in rows. Their errors come from single jumps, so a slow mode may outlast a block.</summary>
    public static List<Range>[] ForPairs(IReadOnlyList<Range> stretches, double slowestEigenvalue, int lag)
    {
        int rows = stretches.RowCount();
        double slowest = TrainingRecord.Timescale(slowestEigenvalue, lag) ?? lag;
        double count = Math.Min(Math.Clamp(rows / (TimesInBlock * slowest), Usual, Most), Math.Max(Fewest, rows / TimesInBlock / lag));
        return Consecutive(stretches, Math.Min(rows, (int)count));
    }
}
