using System.Runtime.CompilerServices;
using DeepCV.Storage;

namespace DeepCV.Learning.Kinetics;

/// <summary>Sees a CV as two states, its low and its high values.</summary>
internal static class TwoStates
{
    private const int Bins = 256;

    /// <summary>A state's core starts this share of the way toward the other's mean, so that rattling on the barrier is no transition.</summary>
    private const double CoreReach = 0.1;

    /// <summary>How often a run goes from one state's core to the other's.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int Crossings(FrameMatrix cvs, int cv, IReadOnlyList<Range> runs)
    {
        (double low, double high) = Cores(cvs, cv, CoreReach);
        int crossings = 0;
        foreach (Range run in runs)
        {
            int state = 0;
            for (int row = run.Start.Value; row < run.End.Value; row++)
            {
                double value = cvs[row][cv];
                int side = (value >= high ? 1 : 0) - (value <= low ? 1 : 0),
                    now = side + (state * (1 - (side * side)));
                (crossings, state) = (crossings + (now * state < 0 ? 1 : 0), now);
            }
        }

        return crossings;
    }

    /// <summary>How far each frame is toward each CV's high state: 0 and 1 all over the states, whose own noise says nothing, and linear between them.</summary>
    public static FrameMatrix Shares(FrameMatrix cvs)
    {
        const double Reach = 0.25;
        var shares = new FrameMatrix(cvs.Rows, cvs.Width);
        for (int cv = 0; cv < cvs.Width; cv++)
        {
            (double low, double high) = Cores(cvs, cv, Reach);
            for (int row = 0; row < cvs.Rows; row++)
            {
                shares[row][cv] = (float)Math.Clamp((cvs[row][cv] - low) / (high - low), 0, 1);
            }
        }

        return shares;
    }

    private static (double Low, double High) Cores(FrameMatrix cvs, int cv, double reach)
    {
        (double low, double high) = Means(cvs, cv);
        return (double.Lerp(low, high, reach), double.Lerp(high, low, reach));
    }

    /// <summary>The means on either side of the cut that leaves the least variance within the sides (Otsu, 1979).</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (double Low, double High) Means(FrameMatrix cvs, int cv)
    {
        (double min, double max, double total) = (cvs[0][cv], cvs[0][cv], 0);
        for (int row = 0; row < cvs.Rows; row++)
        {
            (min, max) = (double.MinNative(min, cvs[row][cv]), double.MaxNative(max, cvs[row][cv]));
        }

        var bins = new (double Count, double Sum)[Bins];
        for (int row = 0; row < cvs.Rows; row++)
        {
            double value = cvs[row][cv];
            ref var bin = ref bins[max > min ? Math.Min(Bins - 1, (int)(Bins * (value - min) / (max - min))) : 0];
            (bin, total) = ((bin.Count + 1, bin.Sum + value), total + value);
        }

        (double count, double sum, double best, (double, double) means) = (0, 0, 0, (min, max));
        foreach (var bin in bins[..^1])
        {
            (count, sum) = (count + bin.Count, sum + bin.Sum);
            (double low, double high) = (sum / count, (total - sum) / (cvs.Rows - count));
            if (count * (cvs.Rows - count) * (high - low) * (high - low) is var between && between > best)
            {
                (best, means) = (between, (low, high));
            }
        }

        return means;
    }
}
