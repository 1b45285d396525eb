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

    private readonly IReadOnlyList<Range> _runs;
    private readonly byte[] _ofRow;
    private readonly List<(Range Rows, int Fold)> _segments = [];

    private Folds(IReadOnlyList<Range> runs, byte[] ofRow)
    {
        (_runs, _ofRow) = (runs, ofRow);
        foreach (Range run in runs)
        {
            for (int start = run.Start.Value; start < run.End.Value; )
            {
                int length = ofRow.AsSpan(start..run.End).IndexOfAnyExcept(ofRow[start]);
                int end = length < 0 ? run.End.Value : start + length;
                _segments.Add((start..end, ofRow[start]));
                start = end;
            }
        }
    }

    public int this[int row] => _ofRow[row];

    /// <summary>Whole runs where there are enough, and otherwise the longest blocks possible: fifths of the runs laid end to end.</summary>
    public static Folds OfRuns(IReadOnlyList<Range> runs)
    {
        var ofRow = new byte[runs[^1].End.Value];
        if (runs.Count >= Count && runs.Max(run => run.Length()) <= LongestWholeRun * ofRow.Length / Count)
        {
            var sizes = new int[Count];
            foreach (Range run in runs.OrderByDescending(run => run.Length()))
            {
                int smallest = Array.IndexOf(sizes, sizes.Min());
                sizes[smallest] += run.Length();
                ofRow.AsSpan(run).Fill((byte)smallest);
            }

            return new Folds(runs, ofRow);
        }

        for (int fold = 0; fold < Count; fold++)
        {
            (int start, int end) = Workers.Share(ofRow.Length, fold, Count);
            ofRow.AsSpan(start..end).Fill((byte)fold);
        }

        return new Folds(runs, ofRow);
    }

    /// <summary>Consecutive fifths of each state's frames, so that every fold has every state.</summary>
    public static Folds OfStates(IReadOnlyList<Range> runs, int[] stateOf)
    {
        Dictionary<int, int> sizes = stateOf.CountBy(state => state).ToDictionary();
        var seen = new long[sizes.Count];
        return new Folds(runs, Array.ConvertAll(stateOf, state => (byte)(seen[state]++ * Count / sizes[state])));
    }

    /// <summary>The unbroken stretches of a run and a fold, for the chosen folds.</summary>
    public List<Range> Segments(Func<int, bool> isChosen) =>
        [.. _segments.Where(segment => segment.Fold < Count && isChosen(segment.Fold)).Select(segment => segment.Rows)];

    /// <summary>The same folds without so many rows on each side of every cut through a run. Those rows are in no fold.</summary>
    public Folds WithMargins(int rows)
    {
        byte[] ofRow = [.. _ofRow];
        HashSet<Index> runEnds = [.. _runs.Select(run => run.End)];
        foreach (
            ((Range before, _), (Range after, _)) in _segments.Zip(_segments.Skip(1)).Where(cut => !runEnds.Contains(cut.First.Rows.End))
        )
        {
            int cut = before.End.Value;
            ofRow.AsSpan((cut - Math.Min(rows, before.Length()))..(cut + Math.Min(rows, after.Length()))).Fill(Count);
        }

        return new Folds(_runs, ofRow);
    }

    /// <summary>The runs with one fold cut out of them.</summary>
    public List<Range> RunsWithout(int fold)
    {
        HashSet<Index> runStarts = [.. _runs.Select(run => run.Start)];
        List<Range> joined = [];
        foreach (Range segment in Segments(other => other != fold))
        {
            if (joined.Count > 0 && joined[^1].End.Equals(segment.Start) && !runStarts.Contains(segment.Start))
            {
                joined[^1] = joined[^1].Start..segment.End;
            }
            else
            {
                joined.Add(segment);
            }
        }

        return joined;
    }

    /// <summary>The pairs with both frames in one of the chosen folds.</summary>
    public PairList Within(PairList pairs, Func<int, bool> isChosen)
    {
        bool[] chosen = [.. Enumerable.Range(0, Count).Select(isChosen), false];
        byte[] ofRow = _ofRow;
        return pairs.Where(pair => chosen[ofRow[pair.First]] && ofRow[pair.First] == ofRow[pair.Second]);
    }
}
