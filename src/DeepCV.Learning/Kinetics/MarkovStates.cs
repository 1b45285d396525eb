using DeepCV.Learning.Kinetics;

namespace DeepCV.Learning;

/// <summary>The long-lived states of a Markov model, the most populated first.</summary>
public sealed record MarkovStates
{
    internal MarkovStates() { }

    /// <summary>The k-means states in the largest connected set.</summary>
    public required int Microstates { get; init; }

    /// <summary>The share of the frames that lie in that set.</summary>
    public required double ShareKept { get; init; }

    /// <summary>Each long-lived state's share of the stationary distribution.</summary>
    public required IReadOnlyList<double> Populations { get; init; }

    /// <summary>From each long-lived state to each, in the unit of the timescales.</summary>
    public required IReadOnlyList<IReadOnlyList<double>> MeanFirstPassageTimes { get; init; }

    /// <param name="model">The Markov model.</param>
    /// <param name="modes">How many of its modes part the states, which are one more.</param>
    /// <param name="places">Each frame's place among the model's microstates, or -1.</param>
    internal static MarkovStates Of(MarkovModel model, int modes, int[] places)
    {
        var lumping = new Lumping(model, modes);
        int[] stateOf = Array.ConvertAll(lumping.Committors(lumping.Sets(modes + 1, (_, _) => false)), own => own.IndexOf(own.Max()));
        double Sum(IEnumerable<int> state, Func<int, double> value) => state.Sum(place => model.Stationary[place] * value(place));
        IEnumerable<int>[] states =
        [
            .. Enumerable.Range(0, stateOf.Length).GroupBy(place => stateOf[place]).OrderByDescending(state => Sum(state, _ => 1)),
        ];
        IReadOnlyList<double>[] timesTo = Array.ConvertAll(states, model.MeanFirstPassageTimes);
        double[] TimesFrom(IEnumerable<int> state) =>
            Array.ConvertAll(timesTo, times => Sum(state, place => times[place]) / Sum(state, _ => 1));
        return new MarkovStates
        {
            Microstates = model.States.Count,
            ShareKept = places.Count(place => place >= 0) / (double)places.Length,
            Populations = Array.ConvertAll(states, state => Sum(state, _ => 1)),
            MeanFirstPassageTimes = Array.ConvertAll(states, TimesFrom),
        };
    }
}
