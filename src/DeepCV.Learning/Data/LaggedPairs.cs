namespace DeepCV.Learning.Data;

/// <summary>Makes time-lagged pairs.</summary>
internal static class LaggedPairs
{
    /// <summary>
    /// Every pair that lies within one run. A pair has the weight of its first frame. At a lag of 0 each frame is paired with itself.
    /// </summary>
    public static PairList Within(IReadOnlyList<Range> runs, int lag, double[]? weights = null) =>
        new EvenPairs(runs.Select(run => (First: run.Start.Value, Count: run.Length() - lag)), lag, weights);

    /// <summary>
    /// Pairs in the rescaled time dt' = w dt, in which a frame lasts as long as its weight. Two frames form a pair for as long
    /// as one is current and the other will be a lag later, so both ends of the pairs have the equilibrium distribution.
    /// </summary>
    public static PairList InRescaledTime(IReadOnlyList<Range> runs, int lag, double[] weights)
    {
        List<Pair> pairs = [];
        foreach (Range run in runs)
        {
            int end = run.End.Value;
            int first = run.Start.Value;
            int second = first;

            // How long each end has left in its frame. The second starts a lag ahead.
            double firstLeft = weights[first];
            double secondLeft = weights[second] - lag;
            while (second < end)
            {
                double overlap = Math.Min(firstLeft, secondLeft);
                if (overlap > 0)
                {
                    pairs.Add(new Pair(first, second, (float)overlap));
                    firstLeft -= overlap;
                    secondLeft -= overlap;
                }
                else if (secondLeft <= 0)
                {
                    second++;
                    if (second < end)
                    {
                        secondLeft += weights[second];
                    }
                }
                else
                {
                    first++;
                    firstLeft = weights[first];
                }
            }
        }

        return PairList.Of(pairs);
    }
}
