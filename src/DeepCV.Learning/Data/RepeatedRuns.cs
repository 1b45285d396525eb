using DeepCV.Features;

namespace DeepCV.Learning.Data;

/// <summary>Finds runs that are a copy of another, or of its beginning. They would narrow every interval and add no evidence.</summary>
internal sealed class RepeatedRuns
{
    /// <summary>Runs over a few discrete values can be alike by chance, but not through so many changes.</summary>
    private const int FewestChanges = 50;

    private readonly FeatureData _data;

    /// <summary>For each run, the one that stands for it.</summary>
    private readonly int[] _originalOf;

    /// <summary>Where each original begins once the copies are gone.</summary>
    private readonly Dictionary<int, int> _startOf = [];

    public RepeatedRuns(FeatureData data)
    {
        _data = data;
        _originalOf = [.. Enumerable.Range(0, data.Runs.Count)];

        // Each umbrella window has a restraint of its own, which needs its frames.
        IEnumerable<int> candidates = _originalOf.Where(run => data.Runs[run].Length() > FewestChanges && data.Weighting?.Refit is null);
        foreach (
            IEnumerable<int> alike in candidates.ToArray().GroupBy(run => (Row(run, 0)[0], Row(run, 1)[0], Row(run, FewestChanges)[0]))
        )
        {
            int[] longestFirst = [.. alike.OrderByDescending(run => data.Runs[run].Length())];
            foreach (int run in longestFirst)
            {
                _originalOf[run] = longestFirst.First(other => other == run || Repeats(run, other));
            }
        }

        int start = 0;
        foreach (int run in _originalOf.Where((original, run) => original == run))
        {
            (_startOf[run], start) = (start, start + data.Runs[run].Length());
        }
    }

    public FeatureData LeaveOut(RunLog log, CancellationToken cancellation)
    {
        int[] copies = [.. Enumerable.Range(0, _originalOf.Length).Except(_startOf.Keys)];
        if (copies is not [var first, ..])
        {
            return _data;
        }

        string Name(int run) => $"run {run + 1} ({_data.Source.Runs[run].File.Path})";
        log.Warn(
            $"A repeated run counts once: {Name(first)} repeats the frames of {Name(_originalOf[first])}. "
                + $"That leaves out {copies.Length:N0} of {Wording.Count(_originalOf.Length, "run")}."
        );
        return _data.Of(_data.Source.OfRuns(_startOf.ContainsKey), cancellation);
    }

    /// <summary>From a row of the runs that are left.</summary>
    public int GivenRow(int row) =>
        _startOf.Where(run => run.Value <= row).MaxBy(run => run.Value) is var (run, start) ? _data.Runs[run].Start.Value + row - start : 0;

    /// <summary>From a value for each row of the runs that are left.</summary>
    public int[] ForAllRuns(int[] values) =>
        _startOf.Count == _originalOf.Length
            ? values
            : [.. _originalOf.Zip(_data.Runs).SelectMany(run => values.Skip(_startOf[run.First]).Take(run.Second.Length()))];

    private Span<float> Row(int run, int frame) => _data.Values[_data.Runs[run].Start.Value + frame];

    private bool Repeats(int run, int other)
    {
        IEnumerable<int> frames = Enumerable.Range(0, _data.Runs[run].Length());
        return frames.All(frame => Row(run, frame).SequenceEqual(Row(other, frame)))
            && frames.Skip(1).Count(frame => !Row(run, frame).SequenceEqual(Row(run, frame - 1))) >= FewestChanges;
    }
}
