namespace DeepCV.Learning.Kinetics;

/// <summary>Sets of states in which the counted transitions lead from each to every other.</summary>
internal static class ConnectedSets
{
    /// <summary>The strongly connected set with the most counts inside it, in ascending order.</summary>
    public static int[] Largest(double[][] counts)
    {
        List<int[]> sets = [];
        HashSet<int> unassigned = [.. Enumerable.Range(0, counts.Length)];
        while (unassigned.Count > 0)
        {
            int start = unassigned.Min();
            HashSet<int> downstream = Reachable([start], counts.Length, (from, to) => counts[from][to] > 0);
            HashSet<int> upstream = Reachable([start], counts.Length, (from, to) => counts[to][from] > 0);
            int[] set = [.. downstream.Intersect(upstream).Order()];
            sets.Add(set);
            unassigned.ExceptWith(set);
        }

        double CountsWithin(int[] set) => set.Sum(from => set.Sum(to => counts[from][to]));
        return sets.MaxBy(CountsWithin)!;
    }

    /// <summary>The starts, and all that links lead to from them.</summary>
    public static HashSet<int> Reachable(IEnumerable<int> starts, int states, Func<int, int, bool> isLinked)
    {
        HashSet<int> reached = [.. starts];
        var open = new Stack<int>(reached);
        while (open.TryPop(out int from))
        {
            for (int to = 0; to < states; to++)
            {
                if (isLinked(from, to) && reached.Add(to))
                {
                    open.Push(to);
                }
            }
        }

        return reached;
    }
}
