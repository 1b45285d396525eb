using DeepCV.Features;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;

namespace DeepCV.Learning.Kinetics;

/// <summary>Without a spectral gap the states depend a little on the microstates, so several clusterings have a say.</summary>
internal static class Consensus
{
    /// <summary>The fewer the frames, the more the states depend on the microstates, and the less each clustering costs.</summary>
    private const int ClusteredFrames = 250_000;

    /// <summary>As an adjusted Rand index. If the first two clusterings agree so well, no more are made.</summary>
    private const double SameStates = 0.98;

    /// <summary>The states of the clustering that agrees best with the others. See <see cref="StateFinder"/>.</summary>
    public static StateSequence Of(FrameMatrix slow, FeatureData data, int lag, RunContext context, int? count = null)
    {
        Random seeds = Seeds.Generator(context.Seed);
        int[] rows = FrameStream.Evenly(slow.Rows, Microstates.Most * Microstates.FramesInEach);
        (StateFinder Finder, int[] Sample) Try(int seed)
        {
            var finder = new StateFinder(slow, data, lag, context with { Seed = seed }, count);
            return (finder, Array.ConvertAll(rows, finder.StateAt));
        }

        List<(StateFinder Finder, int[] Sample)> tried = [Try(context.Seed)];
        bool AreEnough() =>
            tried[0].Finder.HasGap || (tried is [var first, var second] && RandIndex(first.Sample, second.Sample) > SameStates);
        while (tried.Count < Math.Clamp(ClusteredFrames / slow.Rows, 9, 25) && !AreEnough())
        {
            tried.Add(Try(seeds.Next()));
        }

        // Each frame goes to the state that most clusterings put it in. One that lacks a state has no say on that state's frames.
        (StateFinder best, int[] sample) = tried.MaxBy(one => tried.Sum(other => RandIndex(one.Sample, other.Sample)));
        int Commonest(IEnumerable<int> states) => states.CountBy(state => state).MaxBy(state => state.Value).Key;
        (StateFinder Finder, Dictionary<int, int> AsBest)[] voters =
        [
            .. tried.Select(one =>
                (one.Finder, one.Sample.Zip(sample).GroupBy(row => row.First, row => row.Second).ToDictionary(own => own.Key, Commonest))
            ),
        ];
        int Vote(int row)
        {
            int own = best.StateAt(row);
            IEnumerable<int> votes = voters
                .Where(one => one.AsBest.ContainsValue(own))
                .Select(one => one.AsBest.GetValueOrDefault(one.Finder.StateAt(row), own));
            return Commonest(votes.Prepend(own));
        }

        return best.Sequence(tried.Count > 2 && count is null ? Vote : best.StateAt);
    }

    /// <summary>Adjusted for chance (Hubert and Arabie, 1985).</summary>
    private static double RandIndex(int[] first, int[] second)
    {
        static double Pairs(IEnumerable<int> labels) =>
            labels.CountBy(label => label).Sum(label => (double)label.Value * (label.Value - 1));
        (double own, double theirs) = (Pairs(first), Pairs(second));
        double both = Pairs(first.Zip(second, (a, b) => (a * first.Length) + b));
        double chance = own * theirs / first.Length / (first.Length - 1);
        return both == (own + theirs) / 2 ? 1 : (both - chance) / (((own + theirs) / 2) - chance);
    }
}
