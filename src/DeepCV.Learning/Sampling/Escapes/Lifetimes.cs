using DeepCV.Learning.Rates;
using DeepCV.Learning.Validation;

namespace DeepCV.Learning.Sampling;

/// <summary>What the escapes say of each state: how long it lasts, where it goes, and whether to believe that. Times are in ps.</summary>
internal sealed class Lifetimes
{
    /// <summary>Friction alone makes a bias on a perfect CV a little less than fully efficient.</summary>
    private const double LeastEfficiency = 0.8;

    private readonly IReadOnlyList<LongLivedState> _states;
    private readonly int[] _counting;
    private readonly RateNetwork _network;

    public Lifetimes(List<Stay> stays, SampledStates sampled, Recipe recipe, int threads)
    {
        _states = sampled.Analysis.States;
        _counting = [.. sampled.Basins.Intersect([0, .. Convergence.StatesThatCount(sampled.Estimate, recipe.KT)])];
        ILookup<int, Stay> byState = stays.ToLookup(stay => stay.State);
        RateEstimate? Estimate(int state)
        {
            EscapeSet[] sets =
            [
                .. byState[state]
                    .GroupBy(stay => stay.Level, stay => stay.Escape)
                    .Select(set => new EscapeSet($"{set.Key:F1}", [.. set], IsStatic: true)),
            ];
            return sets is [] ? null : new RateEstimate(sets, Units.TimeUnit(hasClock: true), isOwnFlooding: true, recipe.Seed, threads);
        }

        int[] all = [.. Enumerable.Range(0, _states.Count)];
        OfStates = Array.ConvertAll(all, Estimate);
        Counts = Array.ConvertAll(all, from => Array.ConvertAll(all, to => byState[from].Count(stay => stay.Next == to)));
        _network = new RateNetwork(
            Counts,
            Array.ConvertAll(OfStates, own => own?.Fit.Waits.Sum() ?? 0),
            [.. _states.Select(state => (state.FreeEnergy / recipe.KT, state.Error / recipe.KT))]
        );
        Passages = Array.FindAll(_network.Passages(recipe.Seed), way =>
            sampled.Basins.Contains(way.From) && sampled.Basins.Contains(way.To)
        );
        if (sampled.Binding?.Unbound is { } unbound)
        {
            Residence = Passages.Cast<Passage?>().FirstOrDefault(way => way!.Value.To == unbound);
        }
    }

    /// <summary>Null for a state that no flooded run was in.</summary>
    public RateEstimate?[] OfStates { get; }

    /// <summary>Of the escapes from each state to each.</summary>
    public int[][] Counts { get; }

    public Passage[] Passages { get; }

    /// <summary>With a ligand, from its most populated bound state until it is free.</summary>
    public Passage? Residence { get; }

    /// <summary>What shows that the time step was too long for the bias, as a part of a sentence.</summary>
    public string? Instability { get; init; }

    public IEnumerable<Check> Checks()
    {
        (int a, int b, double imbalance) = _network.WorstImbalance();
        Check[] checks =
        [
            Check.AtLeast("states_for_rates", _states.Count, 2, "Only one state was found, so there are no rates."),
            .. _states.Count > 1 ? _counting.SelectMany(ChecksOn) : [],
            Check.AtMost(
                "detailed_balance",
                imbalance,
                1,
                $"The rates between states {_states[a].Name} and {_states[b].Name} disagree with their free energies, by {imbalance:F1} kT "
                    + "beyond chance. A slow motion may be missing from the CVs."
            ),
            Check.NoFault("unstable_escapes", Instability is null ? null : $"The rates cannot be trusted: {Instability}."),
        ];
        return checks.Select(check => check.OfTimes());
    }

    private IEnumerable<Check> ChecksOn(int state)
    {
        (RateEstimate? own, string name) = (OfStates[state], _states[state].Name);
        int escapes = Counts[state].Sum();
        Check[] checks =
        [
            Check.AtLeast(
                "escapes",
                escapes,
                RateEstimate.FewestArrivals,
                $"Too few events: state {name} was left {Wording.Count(escapes, "time")}, where {RateEstimate.FewestArrivals} are needed "
                    + "for its lifetime. `Resume` with more `Time` goes on from here."
            ),
            .. own is null || escapes == 0
                ? []
                : (Check[])
                    [
                        own.CheckRows($"State {name} is left within a few frames, so the frames are too sparse to give its lifetime."),
                        Check.AtLeast(
                            "efficiency",
                            own.Fit.Most,
                            LeastEfficiency,
                            $"The lifetime of state {name} falls as the bias is lowered, so it is too long. The bias acts on a barrier "
                                + "that the CVs do not show; give more `specs`."
                        ),
                        .. own.CheckPoisson(
                            $"The escapes from state {name} are not a Poisson process, so no single rate describes them. It may be "
                                + "several states, or a slow motion may be missing from the CVs."
                        ),
                    ],
        ];
        return checks.Select(check => check with { Name = $"state{state + 1}_{check.Name}" });
    }
}
