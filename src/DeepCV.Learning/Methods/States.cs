using DeepCV.Features;
using DeepCV.Learning.Data;
using DeepCV.Learning.Linear;
using DeepCV.Storage;

namespace DeepCV.Learning.Methods;

/// <summary>The known state of every frame, for a classifier. States are numbered in the order that they first appear.</summary>
internal sealed record States(IReadOnlyList<string> Names, int[] OfFrame)
{
    private const int FewestFrames = 10,
        MostStates = 100,
        Blocks = 20;

    public int Count => Names.Count;

    public static States Of(FeatureData data, TrainingOptions options, CancellationToken cancellation)
    {
        IReadOnlyList<string> labels = options.Labels,
            paths = [.. data.Source.Files.Select(file => file.Path)];
        string? column = data.Source.Options.LabelColumn;
        if (labels.Count > 0 && (column is not null || labels.Count != paths.Count))
        {
            throw new InputException(
                column is not null
                    ? "Give --labels or --label-column, not both."
                    : $"--labels has {Wording.Count(labels.Count, "label")} for {Wording.Count(paths.Count, "input file")}. Give one for each file, in the same order."
            );
        }

        IEnumerable<string> ofFrame = column is not null
            ? ColumnValues.Sums(data.Source, [column], cancellation).Select(value => Wording.Number(value, 9))
            : data
                .Source.Files.Zip(labels.Count > 0 ? labels : paths)
                .SelectMany(file => Enumerable.Repeat(file.Second, (int)file.First.Runs.Sum(run => run.Count)));
        OrderedDictionary<string, int> numbers = [];
        int[] numbered = [.. ofFrame.Select(name => numbers.TryAdd(name, numbers.Count) ? numbers.Count - 1 : numbers[name])];
        var states = new States([.. numbers.Keys], numbered);
        if (states.Count is < 2 or > MostStates)
        {
            throw new InputException(
                $"--method {options.Method} needs from 2 to {MostStates} known states, but the input has {states.Count:N0}. Give a file for each state, and group files with --labels, or name a --label-column."
            );
        }

        (int rarest, int frames) = states.OfFrame.CountBy(state => state).MinBy(state => state.Value);
        return frames >= FewestFrames
            ? states
            : throw new InputException(
                $"The state {Wording.Quote(states.Names[rarest])} has only {Wording.Count(frames, "frame")}; a classifier needs {FewestFrames} or more of each."
            );
    }

    /// <summary>A fifth of each state's frames among these, in blocks of time, for a network to know when to stop.</summary>
    public bool[] ValidationRows(IReadOnlyList<Range> segments)
    {
        var isChosen = new bool[OfFrame.Length];
        foreach (int[] rows in segments.Evenly(int.MaxValue).GroupBy(row => OfFrame[row], (_, rows) => rows.ToArray()))
        {
            foreach ((int position, int row) in rows.Index())
            {
                isChosen[row] = (long)position * Math.Min(Blocks, rows.Length) / rows.Length % Folds.Count == Folds.Count / 2;
            }
        }

        return isChosen;
    }

    /// <summary>The moments of each state's frames among these.</summary>
    public Moments[] MomentsOf(FrameMatrix values, PairList frames, CancellationToken cancellation) =>
        [
            .. Enumerable
                .Range(0, Count)
                .Select(state => Moments.Of(values, frames.Where(frame => OfFrame[frame.First] == state), cancellation)),
        ];
}
