using DeepCV.Features;
using DeepCV.Learning.Data;
using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Runtime;
using DeepCV.Learning.States;
using DeepCV.Learning.Training;
using DeepCV.Learning.Validation;
using DeepCV.Trajectories;

namespace DeepCV.Learning;

/// <summary>The long-lived states of some runs: how stable each is, and how fast it is left.</summary>
public sealed class StateAnalysis
{
    internal StateAnalysis(FeatureData data, NamedStates states, double kT, params Check[] ofSearch)
    {
        Named = states;
        StateSequence sequence = states.Sequence;
        Func<int, double> Indicator(int state) => row => sequence.StateOf[row] == state ? 1 : 0;

        // Within a window the state seldom changes, but the coordinates still show its memory.
        bool areWindows = data.Weighting?.Kind == Weighting.Weighing.Windows;
        Blocks = new ErrorBlocks(
            data,
            [.. areWindows ? states.Coordinates.Select(Unwrapped) : Enumerable.Range(0, sequence.Count).Select(Indicator)]
        );
        Populations = new Populations(states, Blocks);
        var portrait = new StatePortrait(data, sequence);
        States = [.. Enumerable.Range(0, sequence.Count).Select(state => Populations.Describe(state, portrait, kT))];
        List<Check> checks = [.. Populations.Checks(), .. ofSearch, .. InputChecks.Of(data), InputChecks.NoSwaps(data)];
        if (data.HasOwnRates && sequence.Count > 1)
        {
            var passages = new Passages(sequence, data.Runs);
            Passages = passages.Estimate(CommonStepOf(data));
            checks.AddRange(passages.Check, CheckSeen());
        }

        Verdict = new Verdict(checks);
        (Assignments, Source) = (sequence.StateOf, data.Source);
    }

    /// <summary>The most populated first.</summary>
    public IReadOnlyList<LongLivedState> States { get; private set; }

    /// <summary>Each frame's state, as its position in <see cref="States"/>.</summary>
    public IReadOnlyList<int> Assignments { get; private set; }

    /// <summary>Between every two states. There are none for biased runs and replica exchange, whose rates are not the system's own.</summary>
    public IReadOnlyList<Passage> Passages { get; } = [];

    /// <summary>Whether no check of the weights or of the sampling raised a doubt about the populations.</summary>
    public bool IsConverged => Verdict.TrustWithoutTimes == Trust.Good;

    internal Verdict Verdict { get; }

    /// <summary>The frames that the assignments and the typical frames are counted in, with any repeated runs.</summary>
    internal TrajectorySet Source { get; private set; }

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
        FeatureData all = data.AtCommonStep(log, cancellation);
        var repeats = new RepeatedRuns(all);
        data = Outliers.Replace(repeats.LeaveOut(log, cancellation), log);
        StateAnalysis analysis =
            options.Conditions.Count > 0 ? Given(data, options, log, cancellation) : Found(data, options, log, cancellation);
        analysis.Verdict.TellAll(log);

        // The caller counts frames as they were given.
        analysis.States = [.. analysis.States.Select(state => state with { TypicalFrame = repeats.GivenRow(state.TypicalFrame) })];
        (analysis.Assignments, analysis.Source) = (repeats.ForAllRuns(analysis.Named.Sequence.StateOf), all.Source);
        return analysis;
    }

    private static double CommonStepOf(FeatureData data) => new TimeAxis(data.Source).LagOf(1).Time;

    private static Func<int, double> Unwrapped(Quantity quantity) =>
        row => quantity.Period == 0 ? quantity.Values[row] : Math.Sin(Math.Tau * quantity.Values[row] / quantity.Period);

    private static StateAnalysis Given(FeatureData data, StateOptions options, RunLog log, CancellationToken cancellation)
    {
        data = Koopman.IfAsked(data, options.Training, log, cancellation);
        return new StateAnalysis(data, new GivenStates(data, cancellation).Of(options.Conditions, log), options.KT);
    }

    private static StateAnalysis Found(FeatureData data, StateOptions options, RunLog log, CancellationToken cancellation)
    {
        using TorchThreads threads = TorchRuntime.Enter(options.Threads, needsLibtorch: false);
        var dataset = new Dataset(data, keepStiff: false, log);
        RunContext context = options.Training.ContextFor(data, log, cancellation);
        (SlowSpace space, StateSequence states) = SlowSpace.Search(dataset, options.Lag, options.States, context);

        // Koopman weights come second, since a state that is never left has none and would be lost.
        data = Koopman.IfAsked(data, options.Training, log, cancellation, space);
        states = data.Weighting?.Kind == Weighting.Weighing.Koopman ? states.Renumbered(data) : states;
        if (states.Count < options.States)
        {
            log.Warn($"`States` is {options.States}, but the frames fill only {states.Count}.");
        }

        // A user's own few coordinates are easier to read than modes of them.
        List<Coordinate> own = CoordinateValues.Coordinates(data);
        Quantity Mode(int mode) => new($"slow mode {mode + 1}", space.Coordinates.Column(mode), 0);
        Quantity[] axes =
            own.Count <= 2 || data.Basis is not null
                ? [.. own.Take(2).Select(new StateConditions(data, cancellation).Read)]
                : [.. Enumerable.Range(0, Math.Min(2, space.Coordinates.Width)).Select(Mode)];
        const string Blind =
            "Nothing outlasts the time between frames, so their order cannot show the states. Give up to four features, whose "
            + "free energy shows them, or define them with `Conditions`.";
        string[] names = [.. Enumerable.Range(1, states.Count).Select(number => $"{number}")];
        return new StateAnalysis(
            data,
            new NamedStates(states, names, axes),
            options.KT,
            [.. DriftChecks.Of(data, space, states), .. space.IsBlind ? [Check.NoFault("no_memory", Blind).Fatal()] : Array.Empty<Check>()]
        )
        {
            Lag = dataset.Time.DurationOf(space.Set.Lag),
        };
    }

    private Check CheckSeen()
    {
        string[] unseen =
        [
            .. Passages.Where(way => double.IsNaN(way.Time)).Select(way => $"{States[way.From].Name} to {States[way.To].Name}"),
        ];
        string advice =
            $"No run shows a way from {Wording.OneLine(Wording.List(unseen.DefaultIfEmpty(""), 3))}. "
            + "Such a passage time has only a lower bound. Simulate longer, or start more runs there.";
        return Check.None("passages_never_seen", unseen.Length, advice).OfTimes();
    }
}
