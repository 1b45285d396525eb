using DeepCV.Learning.Data;
using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;

namespace DeepCV.Learning.Fitting;

/// <summary>The long-lived states at the low end of a CV, and those at its high end.</summary>
/// <param name="States">Of all the CVs together.</param>
/// <param name="IsHigh">For each state.</param>
/// <param name="Means">Of the CV on each side.</param>
internal sealed record CvSides(StateSequence States, bool[] IsHigh, (double Low, double High) Means)
{
    /// <summary>The halves of a Gaussian explain 64% of its variance, so a CV that parts states must do better.</summary>
    private const double LeastExplained = 0.64;

    /// <summary>For each CV; null for one that parts no states, as where a motion has no barrier.</summary>
    public static CvSides?[] Of(FrameMatrix cvs, Dataset dataset, int lag, RunContext context)
    {
        if (!dataset.PairsAt(lag).HasWeight)
        {
            return new CvSides?[cvs.Width];
        }

        StateSequence states = new StateFinder(cvs, dataset, lag, context.WithoutThrowing() with { Seed = 0 }).UpTo(
            StateFinder.MostAutomatic
        );
        var counts = new double[states.Count];
        double[][] sums = [.. Enumerable.Range(0, cvs.Width).Select(_ => new double[states.Count])];
        for (int row = 0; row < cvs.Rows; row++)
        {
            counts[states.StateOf[row]]++;
            for (int cv = 0; cv < sums.Length; cv++)
            {
                sums[cv][states.StateOf[row]] += cvs[row][cv];
            }
        }

        return [.. sums.Zip(cvs.Spreads(), (ofCv, spread) => BestCut(states, counts, ofCv, spread.Deviation))];
    }

    public int Crossings(IEnumerable<Range> runs) =>
        States.Transitions(runs).Select((row, from) => row.Where((_, to) => IsHigh[to] != IsHigh[from]).Sum()).Sum();

    /// <summary>The one with the most variance between its sides.</summary>
    private static CvSides? BestCut(StateSequence states, double[] counts, double[] sums, double deviation)
    {
        int[] order = [.. Enumerable.Range(0, states.Count).OrderBy(state => sums[state] / counts[state])];
        double Count(int[] side) => side.Sum(state => counts[state]);
        double Mean(int[] side) => side.Sum(state => sums[state]) / Count(side);
        double Explained(int cut) =>
            Count(order[..cut]) * Count(order[cut..]) * Math.Pow((Mean(order[cut..]) - Mean(order[..cut])) / deviation / Count(order), 2);
        int best = Enumerable.Range(1, states.Count - 1).DefaultIfEmpty().MaxBy(Explained);
        bool[] isHigh = [.. Enumerable.Range(0, states.Count).Select(state => order.IndexOf(state) >= best)];
        return best > 0 && Explained(best) > LeastExplained
            ? new CvSides(states, isHigh, (Mean(order[..best]), Mean(order[best..])))
            : null;
    }
}
