using System.Runtime.CompilerServices;
using DeepCV.Storage;

namespace DeepCV.Learning.Kinetics;

/// <summary>Sees a CV as its low and its high values, where no long-lived states tell its sides.</summary>
internal static class TwoStates
{
    /// <summary>The cut between the states is sought among the borders of a histogram, which saves sorting the frames.</summary>
    private const int Bins = 256;

    /// <summary>
    /// A state's core starts this share of the way toward the other's mean, so that rattling on the barrier is no transition.
    /// </summary>
    private const double CoreReach = 0.1;

    /// <summary>The same for <see cref="Shares"/>, further out so that a state's own noise stays within its core.</summary>
    private const double PlateauReach = 0.25;

    private enum Core
    {
        None,
        Low,
        High,
    }

    /// <summary>How often a run goes from one state's core to the other's.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int Crossings(FrameMatrix cvs, int cv, IReadOnlyList<Range> runs)
    {
        (double low, double high) = Cores(Means(cvs, cv), CoreReach);
        int crossings = 0;
        foreach (Range run in runs)
        {
            Core last = Core.None;
            for (int row = run.Start.Value; row < run.End.Value; row++)
            {
                Core core = CoreOf(cvs[row][cv], low, high);
                if (core == Core.None || core == last)
                {
                    continue;
                }

                if (last != Core.None)
                {
                    crossings++;
                }

                last = core;
            }
        }

        return crossings;
    }

    /// <summary>
    /// How far each frame is toward each CV's high state: 0 and 1 all over the states, whose own noise says nothing, and linear between
    /// them. The means of a CV's sides may be known from the states.
    /// </summary>
    public static FrameMatrix Shares(FrameMatrix cvs, (double Low, double High)?[] means)
    {
        var shares = new FrameMatrix(cvs.Rows, cvs.Width);
        for (int cv = 0; cv < cvs.Width; cv++)
        {
            (double low, double high) = Cores(means[cv] ?? Means(cvs, cv), PlateauReach);
            for (int row = 0; row < cvs.Rows; row++)
            {
                shares[row][cv] = (float)Math.Clamp((cvs[row][cv] - low) / (high - low), 0, 1);
            }
        }

        return shares;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Core CoreOf(double value, double low, double high)
    {
        bool isLow = value <= low;
        bool isHigh = value >= high;

        // A constant CV is in both, which counts as neither.
        if (isLow == isHigh)
        {
            return Core.None;
        }

        return isHigh ? Core.High : Core.Low;
    }

    private static (double Low, double High) Cores((double Low, double High) means, double reach) =>
        (double.Lerp(means.Low, means.High, reach), double.Lerp(means.High, means.Low, reach));

    /// <summary>The means on either side of the cut that leaves the least variance within the sides (Otsu, 1979).</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (double Low, double High) Means(FrameMatrix cvs, int cv)
    {
        (double min, double max) = Extremes(cvs, cv);
        var bins = new (double Count, double Sum)[Bins];
        double total = 0;
        for (int row = 0; row < cvs.Rows; row++)
        {
            double value = cvs[row][cv];
            int bin = max > min ? Math.Min(Bins - 1, (int)(Bins * (value - min) / (max - min))) : 0;
            bins[bin].Count++;
            bins[bin].Sum += value;
            total += value;
        }

        // The least variance within the sides is the most between them.
        (double Low, double High) means = (min, max);
        double mostBetween = 0;
        double countBelow = 0;
        double sumBelow = 0;
        foreach ((double count, double sum) in bins[..^1])
        {
            countBelow += count;
            sumBelow += sum;
            double countAbove = cvs.Rows - countBelow;
            double low = sumBelow / countBelow;
            double high = (total - sumBelow) / countAbove;
            double between = countBelow * countAbove * (high - low) * (high - low);
            if (between > mostBetween)
            {
                mostBetween = between;
                means = (low, high);
            }
        }

        return means;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (double Min, double Max) Extremes(FrameMatrix cvs, int cv)
    {
        double min = cvs[0][cv];
        double max = min;
        for (int row = 0; row < cvs.Rows; row++)
        {
            double value = cvs[row][cv];
            min = double.MinNative(min, value);
            max = double.MaxNative(max, value);
        }

        return (min, max);
    }
}
