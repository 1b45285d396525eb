using DeepCV.Features;
using DeepCV.Trajectories;

namespace DeepCV.Learning.Data;

/// <summary>The known state of every frame, for a classifier. States are numbered in the order that they first appear.</summary>
internal sealed record StateLabels(IReadOnlyList<string> Names, int[] OfFrame)
{
    /// <summary>Each fold then has two frames of a state, the fewest that have a variance.</summary>
    private const int FewestFrames = 2 * Folds.Count;

    /// <summary>More are a sign that the label column holds a measurement.</summary>
    private const int MostStates = 100;

    /// <summary>A state's frames are cut into so many blocks of time, of which one in five validates.</summary>
    private const int Blocks = 20;

    public int Count => Names.Count;

    /// <param name="data">Its label column, if it has one, tells the states.</param>
    /// <param name="ofFile">Otherwise these do; with none, each file is a state.</param>
    /// <param name="method">For messages.</param>
    /// <param name="cancellation">Stops the reading of a label column.</param>
    public static StateLabels Of(FeatureData data, IReadOnlyList<string> ofFile, string method, CancellationToken cancellation)
    {
        OrderedDictionary<string, int> numbers = [];
        int NumberOf(string name)
        {
            numbers.TryAdd(name, numbers.Count);
            return numbers[name];
        }

        int[] ofFrame = [.. NameOfEachFrame(data.Source, ofFile, cancellation).Select(NumberOf)];
        var labels = new StateLabels([.. numbers.Keys], ofFrame);
        if (labels.Count is < 2 or > MostStates)
        {
            throw new InputException(
                $"`Method` {method} needs from 2 to {MostStates} known states, but the input has {labels.Count:N0}. "
                    + "Give a file for each state, and group files with `Labels`, or name a `LabelColumn`."
            );
        }

        (int rarest, int frames) = ofFrame.CountBy(state => state).MinBy(state => state.Value);
        if (frames < FewestFrames)
        {
            throw new InputException(
                $"The state {Wording.Quote(labels.Names[rarest])} has only {Wording.Count(frames, "frame")}; "
                    + $"a classifier needs {FewestFrames} or more of each."
            );
        }

        return labels;
    }

    /// <summary>A fifth of each state's frames among these, in blocks of time, for a network to know when to stop.</summary>
    public bool[] ValidationRows(IReadOnlyList<Range> segments)
    {
        var isChosen = new bool[OfFrame.Length];
        foreach (int[] rows in segments.Evenly(int.MaxValue).GroupBy(row => OfFrame[row], (_, rows) => rows.ToArray()))
        {
            foreach ((int position, int row) in rows.Index())
            {
                long block = (long)position * Math.Min(Blocks, rows.Length) / rows.Length;
                isChosen[row] = block % Folds.Count == Folds.Count / 2;
            }
        }

        return isChosen;
    }

    public bool EachHasWeightIn(PairList frames) =>
        frames.Where(frame => frame.Weight > 0).DistinctBy(frame => OfFrame[frame.First]).Count() == Count;

    private static IEnumerable<string> NameOfEachFrame(TrajectorySet source, IReadOnlyList<string> ofFile, CancellationToken cancellation)
    {
        if (source.Options.LabelColumn is { } column)
        {
            return ofFile.Count == 0
                ? ColumnValues.Sums(source, [column], cancellation).Select(value => Wording.Number(value, 9))
                : throw new InputException("Give `Labels` or `LabelColumn`, not both.");
        }

        if (ofFile.Count > 0 && ofFile.Count != source.Files.Count)
        {
            throw new InputException(
                $"`Labels` has {Wording.Count(ofFile.Count, "label")} for {Wording.Count(source.Files.Count, "input file")}. "
                    + "Give one for each file, in the same order."
            );
        }

        return source.Files.SelectMany(
            (file, i) => Enumerable.Repeat(ofFile.Count > 0 ? ofFile[i] : file.Path, (int)file.Runs.Sum(run => run.Count))
        );
    }
}
