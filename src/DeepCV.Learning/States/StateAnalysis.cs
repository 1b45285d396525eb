using DeepCV.Features;
using DeepCV.Learning.Analysis;
using DeepCV.Learning.Data;
using DeepCV.Learning.Diagnostics;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Runtime;
using DeepCV.Learning.States;
using DeepCV.Learning.Training;

namespace DeepCV.Learning;

/// <summary>The long-lived states of some runs: how stable each is, and how fast it is left.</summary>
public sealed class StateAnalysis
{
    private readonly List<string> _doubts = [];

    internal StateAnalysis(FeatureData data, NamedStates states, double kT)
    {
        Named = states;
        StateSequence sequence = states.Sequence;
        IEnumerable<Func<int, double>> indicators = Enumerable
            .Range(0, sequence.Count)
            .Select(state => (Func<int, double>)(row => sequence.StateOf[row] == state ? 1 : 0));

        // Within a window the state seldom changes, but the coordinates still show its memory.
        IEnumerable<Func<int, double>> coordinates = states.Coordinates.Select(quantity =>
            (Func<int, double>)(row => Unwrapped(quantity, row))
        );
        Blocks = new ErrorBlocks(data, [.. data.Weighting?.Kind == Weighting.Weighing.Windows ? coordinates : indicators]);
        Populations = new Populations(states, Blocks);
        var portrait = new StatePortrait(data, sequence);
        States = [.. Enumerable.Range(0, sequence.Count).Select(state => Populations.Describe(state, portrait, kT))];
        _doubts.AddRange(Populations.Doubts());
        IsConverged = _doubts.Count == 0 && data.Weighting?.Doubt is null;
        if (!data.IsBiased && sequence.Count > 1)
        {
            var passages = new Passages(sequence, data.Runs);
            Passages = passages.Estimate(Blocks, CommonStepOf(data));
            _doubts.AddRange(passages.Doubt is { } doubt ? [doubt] : []);
        }
    }

    /// <summary>The most populated first.</summary>
    public IReadOnlyList<LongLivedState> States { get; }

    /// <summary>Each frame's state, as its position in <see cref="States"/>.</summary>
    public IReadOnlyList<int> Assignments => Named.Sequence.StateOf;

    /// <summary>Between every two states. There are none for biased runs, whose rates are not the system's own.</summary>
    public IReadOnlyList<Passage> Passages { get; } = [];

    /// <summary>Whether no check of the weights or of the sampling raised a doubt about the populations.</summary>
    public bool IsConverged { get; }

    internal NamedStates Named { get; }

    internal ErrorBlocks Blocks { get; }

    internal Populations Populations { get; }

    /// <summary>At which the states were found; null where they were given.</summary>
    internal Duration? Lag { get; private init; }

    /// <summary>Finds the states in the data's slow modes, or takes them from conditions.</summary>
    /// <exception cref="InputException">The settings do not fit the data.</exception>
    /// <exception cref="PlatformNotSupportedException">libtorch cannot be loaded on this system.</exception>
    public static StateAnalysis Of(FeatureData data, StateOptions options, RunLog? log = null, CancellationToken cancellation = default)
    {
        log ??= new RunLog();
        options.Validate();
        data = Koopman.IfAsked(data.AtCommonStep(log, cancellation), options.Training, log, cancellation);
        StateAnalysis analysis =
            options.Conditions.Count > 0
                ? new StateAnalysis(data, new GivenStates(data, cancellation).Of(options.Conditions, log), options.KT)
                : Found(data, options, log, cancellation);
        foreach (string doubt in analysis._doubts.Append(Doubt.OnUnusedBias(data)?.Text).OfType<string>())
        {
            log.Warn(doubt);
        }

        return analysis;
    }

    private static double CommonStepOf(FeatureData data) => new TimeAxis(data.Source).LagOf(1).Time;

    private static double Unwrapped(Quantity quantity, int row) =>
        quantity.Period == 0 ? quantity.Values[row] : Math.Sin(Math.Tau * quantity.Values[row] / quantity.Period);

    private static StateAnalysis Found(FeatureData data, StateOptions options, RunLog log, CancellationToken cancellation)
    {
        using TorchThreads threads = TorchRuntime.Enter(options.Threads, needsLibtorch: false);
        var dataset = new Dataset(data, keepStiff: false, log);
        SlowSpace space = SlowSpace.Of(dataset, options.Lag, options.Training.ContextFor(data, log, cancellation));
        StateSequence states = space.FindStates(options.States);
        if (states.Count < options.States)
        {
            log.Warn($"`States` is {options.States}, but the frames fill only {states.Count}.");
        }

        if (space.SetAside.Count > 0)
        {
            log.Warn(
                $"No run goes back and forth along {Wording.Count(space.SetAside.Count, "slow mode")}, such as that of "
                    + $"{RelatedFeatures.Of(space.SetAside[0], space.Set)}. That is drift or a difference between runs: "
                    + "check that they are equilibrated."
            );
        }

        // A user's own few coordinates are easier to read than modes of them.
        List<Coordinate> own = CoordinateValues.Coordinates(data);
        Quantity[] axes =
            own.Count <= 2 || data.Basis is not null
                ? [.. own.Take(2).Select(new StateConditions(data, cancellation).Read)]
                :
                [
                    .. Enumerable
                        .Range(0, Math.Min(2, space.Coordinates.Width))
                        .Select(mode => new Quantity($"slow mode {mode + 1}", space.Coordinates.Column(mode), 0)),
                ];
        string[] names = [.. Enumerable.Range(1, states.Count).Select(number => $"{number}")];
        return new StateAnalysis(data, new NamedStates(states, names, axes), options.KT) { Lag = dataset.Time.DurationOf(space.Set.Lag) };
    }
}
