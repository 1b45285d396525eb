using DeepCV.Learning.Kinetics;

namespace DeepCV.Learning;

/// <summary>The long-lived states of a Markov model, from PCCA+, the most populated first.</summary>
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
    /// <param name="lag">As a time.</param>
    internal static MarkovStates Of(MarkovModel model, int modes, int[] places, double lag)
    {
        int[] setOf = SetsByPopulation(model, modes);
        int[] sets = [.. Enumerable.Range(0, setOf.Max() + 1)];
        double SumOver(int set, Func<int, double> value) =>
            Enumerable.Range(0, setOf.Length).Where(state => setOf[state] == set).Sum(state => model.Stationary[state] * value(state));

        double[] populations = Array.ConvertAll(sets, set => SumOver(set, _ => 1));
        double[][] lagsToSet = Array.ConvertAll(sets, target => model.MeanFirstPassage(Array.ConvertAll(setOf, set => set == target)));
        double[] TimesFrom(int set) => Array.ConvertAll(lagsToSet, lags => lag * SumOver(set, state => lags[state]) / populations[set]);
        return new MarkovStates
        {
            Microstates = model.States.Length,
            ShareKept = places.Count(place => place >= 0) / (double)places.Length,
            Populations = populations,
            MeanFirstPassageTimes = Array.ConvertAll(sets, TimesFrom),
        };
    }

    /// <summary>Each microstate's set, numbered from the most populated.</summary>
    private static int[] SetsByPopulation(MarkovModel model, int modes)
    {
        int[] setOf = [.. Pcca.Memberships(model.Modes[..modes]).EnumerateRows().Select(row => row.MaximumIndex())];
        double Population(int set) => model.Stationary.Where((_, state) => setOf[state] == set).Sum();
        List<int> order = [.. setOf.Distinct().OrderByDescending(Population)];
        return Array.ConvertAll(setOf, order.IndexOf);
    }
}
