using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Validation;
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
    private readonly Estimate[] _logarithms;
    private readonly int[] _entries;

    public Populations(NamedStates states, ErrorBlocks blocks)
    {
        (_states, _blocks) = (states, blocks);
        StateSequence sequence = states.Sequence;
        _tally = new Tally(blocks, sequence.StateOf, sequence.Count);
        _logarithms = _tally.Estimates(Logarithms);

        // The frames between given states may be a state without a core, which is entered by place.
        double[][] byCores = sequence.Transitions(Runs);
        double[][] byPlace = (sequence with { VisitOf = sequence.StateOf }).Transitions(Runs);
        int Entries(double[][] transitions, int state) => (int)Math.Min(transitions[state].Sum(), transitions.Sum(row => row[state]));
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
        double Reach(int value, params int[] states) =>
            states.All(IsSampled)
                ? (_logarithms[value] with { Freedom = Math.Min(_logarithms[value].Freedom, states.Min(Freedom)) }).Reach
                : double.PositiveInfinity;
        double odds = _logarithms[Count + state].Value;
        double reach = Count == 1 ? 0 : Reach(Count + state, state);
        bool hasValue = state == 0 || _tally.HasEnoughFrames(state);
        StateSequence sequence = _states.Sequence;
        return new LongLivedState
        {
            Name = _states.Names[state],
            Population = _tally.Weights[state] / _tally.Weights.Sum(),
            Low = double.IsFinite(reach) ? SpecialFunctions.Logistic(odds - reach) : 0,
            High = double.IsFinite(reach) ? SpecialFunctions.Logistic(odds + reach) : 1,
            FreeEnergy = hasValue ? kT * _logarithms[state].Value : double.NaN,
            Error = state == 0 ? 0 : kT * Reach(state, 0, state) / Estimate.Gaussian,
            Visits = (sequence.VisitOf.Contains(state) ? sequence : sequence with { VisitOf = sequence.StateOf })
                .Visits(Runs)
                .Count(visit => visit.State == state),
            TypicalFrame = portrait.TypicalRow(state),
            Features = portrait.Distinctions(state),
        };
    }

    public Check[] Checks()
    {
        string[] seldom = [.. _states.Names.Where((_, state) => Count > 1 && !IsSampled(state))];
        string advice =
            $"The result is unconverged for state {Wording.OneLine(Wording.List(seldom.DefaultIfEmpty("")))}: entered or left under twice, "
            + "seen in one stretch of time, or with under three effective frames. "
            + "Such a population only tells how long the runs stayed, and has no error. Simulate longer.";

        // The jackknife takes a result to change in proportion to the frames that are left out. Beyond 1 kT it does not.
        int worst = Enumerable
            .Range(0, Count)
            .Where(state => IsSampled(0) && IsSampled(state))
            .DefaultIfEmpty()
            .MaxBy(state => _logarithms[state].Error);
        string imprecise =
            $"The result is unconverged: the free energy of state {Wording.OneLine(_states.Names[worst])} has an error of over 1 kT, "
            + "so it rests on a few stretches of the data. Simulate longer, or start more runs.";
        Check ofErrors = Check.AtMost("largest_error_in_kt", worst == 0 ? 0 : _logarithms[worst].Error, 1, imprecise);
        return [Check.None("undersampled_states", seldom.Length, advice), ofErrors, .. _blocks.Checks()];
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
