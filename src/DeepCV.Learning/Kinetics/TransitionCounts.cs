using System.Runtime.CompilerServices;
using DeepCV.Learning.Data;
using DeepCV.Learning.Linear;

namespace DeepCV.Learning.Kinetics;

/// <summary>Counts how often the runs go from each state to each.</summary>
internal static class TransitionCounts
{
    /// <summary>The weight of the pairs, in a sliding window.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double[][] OfPairs(int[] stateOf, PairList pairs)
    {
        double[][] counts = Zeros(stateOf.Max() + 1);
        foreach (ArraySegment<Pair> piece in pairs.Pieces(0, pairs.Count))
        {
            foreach (Pair pair in piece.AsSpan())
            {
                counts[stateOf[pair.First]][stateOf[pair.Second]] += pair.Weight;
            }
        }

        return counts;
    }

    /// <summary>Taken in both directions. That keeps a state which is never left, as linear VAC does.</summary>
    public static double[][] BothWays(int[] stateOf, PairList pairs)
    {
        double[][] counts = OfPairs(stateOf, pairs);
        return [.. counts.Select((row, from) => row.Select((count, to) => count + counts[to][from]).ToArray())];
    }

    /// <summary>From core to core, so that rattling on a barrier does not count. A row's core may be none.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double[][] OfCores(Func<int, int> coreOf, int cores, IEnumerable<Range> runs)
    {
        double[][] counts = Zeros(cores);
        foreach (Range run in runs)
        {
            for (int row = run.Start.Value, last = StateLabels.None; row < run.End.Value; row++)
            {
                if (coreOf(row) is not StateLabels.None and var core && core != last)
                {
                    counts[Math.Max(0, last)][core] += last == StateLabels.None ? 0 : 1;
                    last = core;
                }
            }
        }

        return counts;
    }

    /// <summary>In both directions, between the values up to a low one and those from a higher one.</summary>
    public static int Crossings(Func<int, double> valueOf, double low, double high, IEnumerable<Range> runs)
    {
        int CoreOf(int row) => valueOf(row) is var value && (value <= low) != (value >= high) ? (value <= low ? 0 : 1) : StateLabels.None;
        return (int)OfCores(CoreOf, 2, runs).Sum(row => row.Sum());
    }

    /// <summary>Of a model's slowest modes, on other pairs. A state outside the model has the modes' mean, 0.</summary>
    public static CvSums SumsOf(MarkovModel model, int most, int[] stateOf, PairList pairs)
    {
        double[][] counts = OfPairs(stateOf, pairs);
        int modes = Math.Min(most, model.Modes.Length);
        var sums = new CvSums(new double[modes], new double[modes]);
        for (int mode = 0; mode < modes; mode++)
        {
            var values = new double[counts.Length];
            foreach ((int place, int state) in model.States.Index())
            {
                values[state] = model.Modes[mode][place];
            }

            foreach ((double a, double[] row) in values.Zip(counts))
            {
                sums.Squares[mode] += values.Zip(row, (b, count) => count * ((a * a) + (b * b)) / 2).Sum();
                sums.Steps[mode] += values.Zip(row, (b, count) => count * (a - b) * (a - b) / 2).Sum();
            }
        }

        return sums;
    }

    public static double[][] Zeros(int states) => [.. Enumerable.Range(0, states).Select(_ => new double[states])];
}
