namespace DeepCV.Learning.Linear;

/// <summary>Two rows of the data a lag apart, and the pair's weight in every average.</summary>
internal readonly record struct Pair(int First, int Second, float Weight);

/// <summary>Makes time-lagged pairs.</summary>
internal static class LaggedPairs
{
    /// <summary>
    /// Every pair that lies within one run. They come in chains, t to t + τ, then t + τ to t + 2τ, and so on,
    /// so that any stretch of the list shares its frames.
    /// </summary>
    public static Pair[] Within(IReadOnlyList<Range> runs, int lag)
    {
        var pairs = new Pair[runs.Sum(run => Math.Max(0, run.End.Value - run.Start.Value - lag))];
        int count = 0;
        foreach (Range run in runs)
        {
            int lastFirst = run.End.Value - lag - 1;
            for (int start = run.Start.Value; start - run.Start.Value < lag && start <= lastFirst; start++)
            {
                for (int first = start; first <= lastFirst; first += lag)
                {
                    pairs[count++] = new Pair(first, first + lag, 1);
                }
            }
        }

        return pairs;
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
