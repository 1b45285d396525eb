namespace DeepCV.Weighting.Metadynamics;

/// <summary>The bias that some hills had built by the time of each frame, and its offset c(t), in the hills' unit.</summary>
internal sealed record GrowingBias(double[] Energies, double[] Offsets)
{
    /// <summary>Of a frame and a hill before it. So many are summed exactly in a few seconds, and with more the grid serves.</summary>
    public const double MostExactPairs = 1e9;

    /// <summary>The offset changes smoothly, so it is worked out whenever the hills have grown by this share, and interpolated.</summary>
    private const double Growth = 0.005;

    /// <summary>Over all times. On a large grid the offset is worked out less often.</summary>
    private const double MostPointsForOffsets = 1e8;

    /// <param name="hills">All that were added.</param>
    /// <param name="times">Of each frame.</param>
    /// <param name="cvs">Each CV in every frame.</param>
    /// <param name="kT">In the hills' unit.</param>
    /// <param name="threads">How many may work.</param>
    /// <param name="cancellation">Stops the work.</param>
    /// <param name="mostExactPairs">See <see cref="MostExactPairs"/>.</param>
    public static GrowingBias Of(
        Hills hills,
        double[] times,
        double[][] cvs,
        double kT,
        int threads,
        CancellationToken cancellation,
        double mostExactPairs = MostExactPairs
    )
    {
        int[] counts = Array.ConvertAll(times, hills.Before);
        bool isExact = counts.Sum(count => (double)count) <= mostExactPairs;
        var bias = new GrowingBias(new double[times.Length], new double[times.Length]);
        int[] order = [.. Enumerable.Range(0, times.Length)];
        Array.Sort([.. counts], order);
        double[] PointOf(int frame, double[] point)
        {
            for (int cv = 0; cv < point.Length; cv++)
            {
                point[cv] = cvs[cv][frame];
            }

            return point;
        }

        var grid = new HillGrid(hills);
        double growth = Math.Max(Growth, Math.Log(hills.Count) * grid.Points / MostPointsForOffsets);
        var room = new double[cvs.Length];
        double offset = 0;
        for (int added = 0, next = 0; next < order.Length; )
        {
            cancellation.ThrowIfCancellationRequested();
            (int from, int to, int firstFrame) = (added, (int)Math.Min(hills.Count, added + Math.Max(1, growth * added)), next);
            for (; added <= to && next < order.Length; added++)
            {
                for (; next < order.Length && counts[order[next]] == added; next++)
                {
                    bias.Energies[order[next]] = isExact ? 0 : grid.At(PointOf(order[next], room));
                }

                if (added == to)
                {
                    break;
                }

                grid.Add(added);
            }

            (double before, offset) = (offset, grid.Offset(kT));
            foreach (int frame in order.AsSpan(firstFrame..next))
            {
                bias.Offsets[frame] = double.Lerp(before, offset, (double)(counts[frame] - from) / Math.Max(1, added - from));
            }
        }

        // Later frames have more hills, so the threads take the frames in turn.
        Workers.Run(threads, thread =>
        {
            var point = new double[cvs.Length];
            for (int frame = thread; isExact && frame < times.Length; frame += threads)
            {
                cancellation.ThrowIfCancellationRequested();
                bias.Energies[frame] = hills.SumAt(PointOf(frame, point), counts[frame]);
            }
        });
        return bias;
    }
}
