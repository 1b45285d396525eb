using DeepCV.Learning.Analysis;
using DeepCV.Learning.Diagnostics;
using DeepCV.Learning.Kinetics;
using MathNet.Numerics;

namespace DeepCV.Learning.States;

/// <summary>The states' shares and free energies, with errors where the runs went back and forth enough to give any.</summary>
internal sealed class Populations
{
    /// <summary>Points of the curves against time. With fitted weights each costs a pass over the frames.</summary>
    private const int Times = 20;

    private readonly NamedStates _states;
    private readonly ErrorBlocks _blocks;
    private readonly Tally _tally;
    private readonly double[] _errors;
    private readonly int[] _entries;

    public Populations(NamedStates states, ErrorBlocks blocks)
    {
        (_states, _blocks) = (states, blocks);
        StateSequence sequence = states.Sequence;
        _tally = new Tally(blocks, sequence.StateOf, sequence.Count);
        _errors = Tally.Errors(Logarithms(_tally.Weights), _tally.WithoutEachBlock().Select(Logarithms));

        // The frames between given states may be a state without a core, which is entered by place.
        int[][] byCores = sequence.Transitions(Runs);
        int[][] byPlace = (sequence with { VisitOf = sequence.StateOf }).Transitions(Runs);
        int Entries(int[][] transitions, int state) => Math.Min(transitions[state].Sum(), transitions.Sum(row => row[state]));
        _entries =
        [
            .. Enumerable.Range(0, sequence.Count).Select(state => Entries(sequence.VisitOf.Contains(state) ? byCores : byPlace, state)),
        ];
    }

    /// <summary>The rows in which visits count.</summary>
    private IReadOnlyList<Range> Runs => _blocks.Data.IsBiased ? _blocks.Rows : _blocks.Data.Runs;

    private int Count => _entries.Length;

    public LongLivedState Describe(int state, StatePortrait portrait, double kT)
    {
        double Error(int value, params int[] states) =>
            states.All(IsSampled)
                ? _errors[value] * Math.Max(_tally.Widening(states), Tally.Student(states.Min(Freedom)))
                : double.PositiveInfinity;
        double odds = Logarithms(_tally.Weights)[Count + state];
        double reach = Count == 1 ? 0 : Tally.Interval * Error(Count + state, state);
        bool hasValue = state == 0 || _tally.HasEnoughFrames(state);
        StateSequence sequence = _states.Sequence;
        return new LongLivedState
        {
            Name = _states.Names[state],
            Population = _tally.Weights[state] / _tally.Weights.Sum(),
            Low = double.IsFinite(reach) ? SpecialFunctions.Logistic(odds - reach) : 0,
            High = double.IsFinite(reach) ? SpecialFunctions.Logistic(odds + reach) : 1,
            FreeEnergy = hasValue ? kT * Logarithms(_tally.Weights)[state] : double.NaN,
            Error = state == 0 ? 0 : kT * Error(state, 0, state),
            Visits = (sequence.VisitOf.Contains(state) ? sequence : sequence with { VisitOf = sequence.StateOf })
                .Visits(Runs)
                .Count(visit => visit.State == state),
            TypicalFrame = portrait.TypicalRow(state),
            Features = portrait.Distinctions(state),
        };
    }

    public IEnumerable<string> Doubts()
    {
        string[] seldom = [.. _states.Names.Where((_, state) => Count > 1 && !IsSampled(state))];
        if (seldom.Length > 0)
        {
            yield return $"The result is unconverged for state {Wording.OneLine(Wording.List(seldom))}: entered or left under twice, "
                + "seen in one stretch of time, or with under three effective frames. "
                + "Such a population only tells how long the runs stayed, and has no error. Simulate longer.";
        }

        foreach (string doubt in _blocks.Doubts())
        {
            yield return doubt;
        }
    }

    /// <summary>For growing shares of the data, each state's free energy in kT.</summary>
    public List<(double Share, double[] FreeEnergies)> AgainstTime()
    {
        List<Range>[] parts = _blocks.Cut(Times);
        List<Range> After(int used) => [.. parts.Skip(used).SelectMany(part => part).OrderBy(rows => rows.Start.Value)];
        return [.. Enumerable.Range(1, Times).Select(used => ((double)used / Times, Logarithms(_tally.Without(After(used)))[..Count]))];
    }

    /// <summary>Each state's free energy in kT above the first, and then each one's log-odds against all others.</summary>
    private static double[] Logarithms(double[] weights) =>
        [
            .. weights.Select(weight => Math.Log(weights[0] / weight)),
            .. weights.Select((weight, state) => Math.Log(weight / weights.Where((_, other) => other != state).Sum())),
        ];

    /// <summary>Windows need not leave their places, since their overlap ties them together.</summary>
    private double Freedom(int state) => (_blocks.AreWindows ? _blocks.Count : _entries[state]) - 1;

    private bool IsSampled(int state) =>
        _tally.HasEnoughFrames(state) && !_tally.IsOneVisit(state) && Freedom(state) + 1 >= Thresholds.FewestEntries;
}
