namespace DeepCV.Trajectories;

/// <summary>Consecutive frames of one run.</summary>
/// <param name="File">The file that holds them.</param>
/// <param name="Run">Counted over the whole set, from 0.</param>
/// <param name="FirstFrame">The first one's position in the file, from 0.</param>
/// <param name="FirstRow">The first one's position among all frames in use, from 0.</param>
/// <param name="Count">How many there are.</param>
/// <param name="Spacing">From one to the next, in the file.</param>
/// <param name="StartTime">In ps, or in frames without a clock.</param>
/// <param name="TimeStep">Between these frames, so with the stride.</param>
internal readonly record struct Chunk(
    ScannedFile File,
    int Run,
    long FirstFrame,
    long FirstRow,
    int Count,
    long Spacing,
    double StartTime,
    double TimeStep
)
{
    /// <summary>The frames in use from one row up to another, in order.</summary>
    public static IEnumerable<Chunk> Split(TrajectorySet set, int chunkFrames, long firstRow = 0, long endRow = long.MaxValue)
    {
        long rangeRow = 0;
        foreach ((int index, (ScannedFile file, Run run)) in set.Runs.Index())
        {
            long runRow = rangeRow;
            foreach (FrameRange range in run.Ranges)
            {
                long end = Math.Min(range.Count, endRow - rangeRow);
                for (long start = Math.Max(0, firstRow - rangeRow); start < end; start += chunkFrames)
                {
                    long row = rangeRow + start;
                    int count = (int)Math.Min(chunkFrames, end - start);
                    yield return new Chunk(file, index, range.At(start), row, count, range.Spacing, run.TimeAt(row - runRow), run.Interval);
                }

                rangeRow += range.Count;
            }
        }
    }
}
