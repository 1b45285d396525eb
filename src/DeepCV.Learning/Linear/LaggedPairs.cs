namespace DeepCV.Learning.Linear;

/// <summary>Two rows of the data a lag apart, and the pair's weight in every average.</summary>
internal readonly record struct Pair(int First, int Second, float Weight);

/// <summary>Makes time-lagged pairs.</summary>
internal static class LaggedPairs
{
    /// <summary>
    /// Every pair that lies within one run. They come in chains, t to t + τ, then t + τ to t + 2τ, and so on,
    /// so that any stretch of the list shares its frames. A pair has the weight of its first frame. At a lag of 0 each frame is paired with itself.
    /// </summary>
    public static Pair[] Within(IReadOnlyList<Range> runs, int lag, double[]? weights = null)
    {
        var pairs = new Pair[runs.Sum(run => Math.Max(0, run.End.Value - run.Start.Value - lag))];
        int count = 0, step = Math.Max(1, lag);
        foreach (Range run in runs)
        {
            int lastFirst = run.End.Value - lag - 1;
            for (int start = run.Start.Value; start - run.Start.Value < step && start <= lastFirst; start++)
            {
                for (int first = start; first <= lastFirst; first += step)
                {
                    pairs[count++] = new Pair(first, first + lag, (float)(weights?[first] ?? 1));
                }
            }
        }

        return pairs;
    }

    /// <summary>
    /// Pairs in the rescaled time dt' = w dt, in which a frame lasts as long as its weight. Two frames form a pair for as long
    /// as one is current and the other will be a lag later, so both ends of the pairs have the equilibrium distribution.
    /// </summary>
    public static Pair[] InRescaledTime(IReadOnlyList<Range> runs, int lag, double[] weights)
    {
        List<Pair> pairs = [];
        foreach (Range run in runs)
        {
            // How long each end has left in its frame. The second starts a lag ahead.
            (int first, int second, int end) = (run.Start.Value, run.Start.Value, run.End.Value);
            (double firstLeft, double secondLeft) = (weights[first], weights[second] - lag);
            while (second < end)
            {
                double overlap = Math.Min(firstLeft, secondLeft);
                if (overlap > 0)
                {
                    pairs.Add(new Pair(first, second, (float)overlap));
                    (firstLeft, secondLeft) = (firstLeft - overlap, secondLeft - overlap);
                }
                else if (secondLeft <= 0)
                {
                    secondLeft += ++second < end ? weights[second] : 0;
                }
                else
                {
                    firstLeft = weights[++first];
                }
            }
        }

        return [.. pairs];
    }

    /// <summary>At most about <paramref name="most"/> pairs, in short chains spread evenly over the list.</summary>
    public static Pair[] Thin(Pair[] pairs, int most)
    {
        if (pairs.Length <= most)
        {
            return pairs;
        }

        const int Length = PairBatch.ChainLength;
        int chains = Math.Max(1, most / Length);
        return [.. Enumerable.Range(0, chains).SelectMany(chain => pairs.Skip((int)((long)(pairs.Length - Length) * chain / chains)).Take(Length))];
    }
}
