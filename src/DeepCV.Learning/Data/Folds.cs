using DeepCV.Learning.Runtime;

namespace DeepCV.Learning.Data;

/// <summary>
/// The frames in five parts, each of which can be held out of a fit. They follow from the runs' lengths alone, never from the values,
/// and keep frames that are close in time together, since those are alike.
/// </summary>
internal sealed class Folds
{
    public const int Count = 5;

    /// <summary>The most that is left out at each end of a fold for being close to other folds, as a share of it.</summary>
    public const double LongestMargin = 0.125;

    /// <summary>Runs stay whole if none is longer than this many times a fold's fair share.</summary>
    private const double LongestWholeRun = 1.25;

    /// <summary>In place of a fold, for the rows of a margin.</summary>
    private const byte NoFold = Count;

    private readonly IReadOnlyList<Range> _runs;
    private readonly byte[] _ofRow;
    private readonly List<(Range Rows, int Fold)> _segments;

    private Folds(IReadOnlyList<Range> runs, byte[] ofRow)
    {
        _runs = runs;
        _ofRow = ofRow;
        _segments = [.. runs.StretchesOf(ofRow).Select(stretch => (stretch.Rows, (int)stretch.Value))];
    }

    public int this[int row] => _ofRow[row];

    /// <summary>Whole runs where there are enough, and otherwise the longest blocks possible: fifths of the runs laid end to end.</summary>
    public static Folds OfRuns(IReadOnlyList<Range> runs)
    {
        int rows = runs[^1].End.Value;
        bool keepsRunsWhole = runs.Count >= Count && runs.Max(run => run.Length()) <= LongestWholeRun * rows / Count;
        return new Folds(runs, keepsRunsWhole ? DealWholeRuns(runs, rows) : ConsecutiveFifths(rows));
    }

    /// <summary>Consecutive fifths of each state's frames, so that every fold has every state.</summary>
    public static Folds OfStates(IReadOnlyList<Range> runs, int[] stateOf)
    {
        Dictionary<int, int> sizes = stateOf.CountBy(state => state).ToDictionary();
        Dictionary<int, long> seen = sizes.Keys.ToDictionary(state => state, _ => 0L);
        var ofRow = new byte[stateOf.Length];
        for (int row = 0; row < stateOf.Length; row++)
        {
            int state = stateOf[row];
            ofRow[row] = (byte)(seen[state] * Count / sizes[state]);
            seen[state]++;
        }

        return new Folds(runs, ofRow);
    }

    /// <summary>The unbroken stretches of a run and a fold, for the chosen folds.</summary>
    public List<Range> Segments(Func<int, bool> isChosen) =>
        [.. _segments.Where(segment => segment.Fold != NoFold && isChosen(segment.Fold)).Select(segment => segment.Rows)];

    /// <summary>The same folds without so many rows on each side of every cut through a run. Those rows are in no fold.</summary>
    public Folds WithMargins(int rows)
    {
        byte[] ofRow = [.. _ofRow];
        HashSet<Index> runEnds = [.. _runs.Select(run => run.End)];
        for (int i = 1; i < _segments.Count; i++)
        {
            Range before = _segments[i - 1].Rows;
            Range after = _segments[i].Rows;
            if (runEnds.Contains(before.End))
            {
                continue;
            }

            int cut = before.End.Value;
            int start = cut - Math.Min(rows, before.Length());
            int end = cut + Math.Min(rows, after.Length());
            ofRow.AsSpan(start..end).Fill(NoFold);
        }

        return new Folds(_runs, ofRow);
    }

    /// <summary>The runs with one fold cut out of them.</summary>
    public List<Range> RunsWithout(int fold)
    {
        bool[] isKept = Array.ConvertAll(_ofRow, own => own != fold && own != NoFold);
        return [.. _runs.StretchesOf(isKept).Where(stretch => stretch.Value).Select(stretch => stretch.Rows)];
    }

    /// <summary>The pairs with both frames in one of the chosen folds.</summary>
    public PairList Within(PairList pairs, Func<int, bool> isChosen)
    {
        // The last entry is that of NoFold.
        bool[] chosen = [.. Enumerable.Range(0, Count).Select(isChosen), false];
        byte[] ofRow = _ofRow;
        return pairs.Within(Segments(isChosen), pair => chosen[ofRow[pair.First]] && ofRow[pair.First] == ofRow[pair.Second]);
    }

    /// <summary>Each run, the longest first, goes to the fold that is smallest so far.</summary>
    private static byte[] DealWholeRuns(IReadOnlyList<Range> runs, int rows)
    {
        var ofRow = new byte[rows];
        var sizes = new int[Count];
        foreach (Range run in runs.OrderByDescending(run => run.Length()))
        {
            int smallest = Array.IndexOf(sizes, sizes.Min());
            sizes[smallest] += run.Length();
            ofRow.AsSpan(run).Fill((byte)smallest);
        }

        return ofRow;
    }

    private static byte[] ConsecutiveFifths(int rows)
    {
        var ofRow = new byte[rows];
        for (int fold = 0; fold < Count; fold++)
        {
            (int start, int end) = Workers.Share(rows, fold, Count);
            ofRow.AsSpan(start..end).Fill((byte)fold);
        }

        return ofRow;
    }
}
