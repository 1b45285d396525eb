using System.Runtime.CompilerServices;
using DeepCV.Learning.Data;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;

namespace DeepCV.Learning.Kinetics;

/// <summary>The two ends of a CV: the long-lived states there, or where it parts none, its low and its high values.</summary>
/// <param name="Low">The CV's mean on one side.</param>
/// <param name="High">That on the other.</param>
/// <param name="AreStates">Whether the state finder parts them.</param>
internal sealed record CvSides(double Low, double High, bool AreStates = false)
{
    /// <summary>The halves of a Gaussian explain 64% of its variance, so a CV that parts states must do better.</summary>
    private const double LeastExplained = 0.64;

    /// <summary>The cut between the values is sought among the borders of a histogram, which saves sorting the frames.</summary>
    private const int Bins = 256;

    /// <summary>A side's core starts this share of the way toward the other's mean, so that rattling on the barrier is no crossing.</summary>
    private const double CoreReach = 0.1;

    /// <summary>The same for <see cref="Progress"/>, further out so that a state's own noise stays within its core.</summary>
    private const double PlateauReach = 0.25;

    /// <summary>For each CV. The states are those of all the CVs together.</summary>
    public static CvSides[] Of(FrameMatrix cvs, TrainingSet set, int lag, RunContext context)
    {
        (double[] counts, double[][] means) = set.Dataset.PairsAt(lag).HasWeight
            ? new StateFinder(cvs, set.Data, lag, context.WithoutThrowing() with { Seed = 0 }).Sequence().Means(cvs)
            : ([], []);
        CvSides Of(Spread spread, int cv)
        {
            (CvSides sides, double between) = BestCut([
                .. counts.Zip(means, (count, own) => (count, own[cv])).OrderBy(state => state.Item2),
            ]);
            return between > LeastExplained * spread.Deviation * spread.Deviation
                ? sides with
                {
                    AreStates = true,
                }
                : OfValues(cvs, cv, spread);
        }

        return [.. cvs.Spreads().Select(Of)];
    }

    /// <summary>From the CV's histogram alone.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static CvSides OfValues(FrameMatrix cvs, int cv, Spread spread)
    {
        var bins = new (double Count, double Sum)[Bins];
        for (int row = 0; row < cvs.Rows; row++)
        {
            double value = cvs[row][cv];
            int bin = Math.Clamp((int)(Bins * (value - spread.Min) / (spread.Max - spread.Min)), 0, Bins - 1);
            bins[bin] = (bins[bin].Count + 1, bins[bin].Sum + value);
        }

        return BestCut([.. bins.Where(bin => bin.Count > 0).Select(bin => (bin.Count, bin.Sum / bin.Count))]).Sides;
    }

    /// <summary>How often a run goes from one side's core to the other's, in frames a lag apart. Shorter visits are no slow motion.</summary>
    public int Crossings(FrameMatrix cvs, int cv, IEnumerable<Range> runs, int lag = 1) =>
        runs.Sum(run =>
        {
            double ValueAt(int step) => cvs[Math.Min(run.End.Value - 1, run.Start.Value + (step * lag))][cv];
            Range steps = ..(1 + ((run.Length() + lag - 2) / lag));
            return TransitionCounts.Crossings(ValueAt, double.Lerp(Low, High, CoreReach), double.Lerp(High, Low, CoreReach), [steps]);
        });

    /// <summary>The folds in which a visit to the rarer side begins.</summary>
    public int FoldsVisited(FrameMatrix cvs, int cv, TrainingSet set)
    {
        // A CV has a mean of zero, so the rarer side is the one further from that.
        CvSides fromCommon = Math.Abs(Low) < Math.Abs(High) ? this : new CvSides(High, Low);
        HashSet<int> folds = [];
        foreach (Range run in set.Segments)
        {
            bool isThere = false;
            for (int row = run.Start.Value; row < run.End.Value && folds.Count < Folds.Count; row++)
            {
                double way = (cvs[row][cv] - fromCommon.Low) / (fromCommon.High - fromCommon.Low);
                if (!isThere && way >= 1 - CoreReach)
                {
                    folds.Add(set.Folds[row]);
                }

                isThere = way >= 1 - CoreReach || (isThere && way > CoreReach);
            }
        }

        return folds.Count;
    }

    /// <summary>How far a value is toward the high side: 0 and 1 all over the states, whose own noise says nothing, and linear between.</summary>
    public double Progress(double value) => Math.Clamp((((value - Low) / (High - Low)) - PlateauReach) / (1 - (2 * PlateauReach)), 0, 1);

    /// <summary>Of groups with ascending means: the cut with the most variance between its sides (Otsu, 1979), and that variance.</summary>
    private static (CvSides Sides, double Between) BestCut((double Count, double Mean)[] groups)
    {
        (double count, double sum) = (groups.Sum(group => group.Count), groups.Sum(group => group.Count * group.Mean));
        (CvSides, double Between) best = (new CvSides(sum / count, sum / count), 0);
        (double countBelow, double sumBelow) = (0, 0);
        foreach ((double own, double mean) in groups.SkipLast(1))
        {
            (countBelow, sumBelow) = (countBelow + own, sumBelow + (own * mean));
            var sides = new CvSides(sumBelow / countBelow, (sum - sumBelow) / (count - countBelow));
            double between = countBelow * (count - countBelow) * Math.Pow((sides.High - sides.Low) / count, 2);
            best = between > best.Between ? (sides, between) : best;
        }

        return best;
    }
}
