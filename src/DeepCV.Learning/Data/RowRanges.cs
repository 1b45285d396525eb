namespace DeepCV.Learning.Data;

/// <summary>Stretches of rows, such as runs or the parts of them that a fit may read.</summary>
internal static class RowRanges
{
    public static int Length(this Range range) => range.End.Value - range.Start.Value;

    public static int RowCount(this IEnumerable<Range> ranges) => ranges.Sum(Length);

    /// <summary>At most so many of the rows, evenly spaced.</summary>
    public static int[] Evenly(this IReadOnlyList<Range> ranges, int most)
    {
        // These count the rows of the ranges laid end to end, and are then moved to where their ranges lie.
        int[] rows = Features.FrameStream.Evenly(ranges.RowCount(), most);
        int range = 0;
        int rowsBefore = 0;
        for (int i = 0; i < rows.Length; i++)
        {
            while (rows[i] >= rowsBefore + ranges[range].Length())
            {
                rowsBefore += ranges[range].Length();
                range++;
            }

            rows[i] += ranges[range].Start.Value - rowsBefore;
        }

        return rows;
    }

    /// <summary>The stretches within each range over which the rows have one value.</summary>
    public static IEnumerable<(T Value, Range Rows)> StretchesOf<T>(this IEnumerable<Range> ranges, T[] ofRow)
        where T : IEquatable<T>
    {
        foreach (Range range in ranges)
        {
            for (int start = range.Start.Value, length; start < range.End.Value; start += length)
            {
                int next = ofRow.AsSpan(start..range.End).IndexOfAnyExcept(ofRow[start]);
                length = next < 0 ? range.End.Value - start : next;
                yield return (ofRow[start], start..(start + length));
            }
        }
    }

    /// <summary>Equal parts, each at least so long unless the whole is shorter.</summary>
    public static IEnumerable<Range> Cut(this Range range, double length)
    {
        int parts = (int)Math.Max(1, range.Length() / length);
        int first = range.Start.Value;
        return Enumerable
            .Range(0, parts)
            .Select(part => Workers.Share(range.Length(), part, parts))
            .Select(share => new Range(first + share.Start, first + share.End));
    }
}
