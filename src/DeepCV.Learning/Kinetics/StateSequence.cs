using DeepCV.Features;
using DeepCV.Learning.Data;
using DeepCV.Learning.Validation;
using DeepCV.Storage;

namespace DeepCV.Learning.Kinetics;

/// <summary>
/// The states of all frames, numbered from the most populated. A frame belongs to a state by its place, but a visit starts only when
/// the run reaches that state's core, so rattling on a barrier is no transition.
/// </summary>
/// <param name="Count">How many states there are.</param>
/// <param name="StateOf">Each frame's state.</param>
/// <param name="VisitOf">The state whose core each frame's run reached last, or at its start reaches first.</param>
internal sealed record StateSequence(int Count, int[] StateOf, int[] VisitOf)
{
    public const int None = StateLabels.None;

    /// <summary>For each state, the number that it was given as.</summary>
    public int[] Origins { get; private init; } = [];

    /// <param name="placeOf">Each frame's state, or <see cref="None"/> where it takes that of its visit.</param>
    /// <param name="coreOf">
    /// For a row and the state that its run comes from, the core that it is in. Either may be <see cref="None"/>.
    /// </param>
    /// <param name="data">For its runs and weights.</param>
    /// <param name="ofLostRuns">The state of a run that reaches no core.</param>
    public static StateSequence Of(int[] placeOf, Func<int, int, int> coreOf, FeatureData data, int ofLostRuns)
    {
        var visitOf = new int[placeOf.Length];
        var stateOf = new int[placeOf.Length];
        var populations = new double[Math.Max(ofLostRuns, placeOf.Max()) + 1];
        var isSeen = new bool[populations.Length];
        double[]? weights = data.Weights;
        foreach (Range run in data.Runs)
        {
            IEnumerable<int> cores = Enumerable.Range(run.Start.Value, run.Length()).Select(row => coreOf(row, None));
            int visit = cores.FirstOrDefault(core => core != None, ofLostRuns);
            for (int row = run.Start.Value; row < run.End.Value; row++)
            {
                visitOf[row] = visit = coreOf(row, visit) is not None and var core ? core : visit;
                stateOf[row] = placeOf[row] == None ? visit : placeOf[row];
                populations[stateOf[row]] += weights?[row] ?? 1;
                isSeen[stateOf[row]] = true;
            }
        }

        int[] origins =
        [
            .. Enumerable.Range(0, populations.Length).Where(state => isSeen[state]).OrderByDescending(state => populations[state]),
        ];
        int[] numbers = [.. Enumerable.Range(0, populations.Length).Select(state => origins.IndexOf(state))];
        for (int row = 0; row < stateOf.Length; row++)
        {
            (stateOf[row], visitOf[row]) = (numbers[stateOf[row]], numbers[visitOf[row]]);
        }

        return new StateSequence(origins.Length, stateOf, visitOf) { Origins = origins };
    }

    /// <summary>From the most populated by other weights.</summary>
    public StateSequence Renumbered(FeatureData data) => Of(StateOf, (row, _) => VisitOf[row], data, ofLostRuns: 0);

    /// <summary>In the order of the rows.</summary>
    public IEnumerable<(int State, Range Rows)> Visits(IEnumerable<Range> runs) => runs.StretchesOf(VisitOf);

    /// <summary>How often a visit to each state is followed by one to each other.</summary>
    public double[][] Transitions(IEnumerable<Range> runs) => TransitionCounts.OfCores(row => VisitOf[row], Count, runs);

    /// <summary>Each state's frames, and the mean of some values over them.</summary>
    public (double[] Counts, double[][] Means) Means(FrameMatrix values)
    {
        double[] counts = Tally.ByCell(StateOf, Count, null);
        double[][] sums = [.. Enumerable.Range(0, values.Width).Select(column => Tally.ByCell(StateOf, Count, row => values[row][column]))];
        return (counts, [.. counts.Select((count, state) => Array.ConvertAll(sums, own => own[state] / count))]);
    }
}
