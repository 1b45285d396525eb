using System.Numerics.Tensors;
using DeepCV.Learning.Data;
using DeepCV.Learning.Validation;
using DeepCV.Models;

namespace DeepCV.Learning.Fitting;

/// <summary>The states that a method found itself, the most populated first. A frame is in that of its largest membership.</summary>
/// <param name="Memberships">Its outputs sum to 1.</param>
/// <param name="Labels">Of every frame.</param>
/// <param name="Offered">How many states the method had room for.</param>
internal sealed record FoundStates(Fit Memberships, StateLabels Labels, int Offered)
{
    /// <summary>Below this, a typical frame's state is in doubt.</summary>
    private const double LeastCrispness = 0.7;

    /// <summary>From functions whose softmax gives the memberships. A state without a frame to learn from is dropped.</summary>
    public static FoundStates Of(Fit logits, FitInput input)
    {
        int offered = logits.Outputs.Width;
        double[] populations = PopulationsOf(Largest(logits), offered, input.Set);
        int[] kept =
        [
            .. Enumerable.Range(0, offered).Where(state => populations[state] > 0).OrderByDescending(state => populations[state]),
        ];
        Fit memberships = logits.Then(input, AffineLayer.Picking(kept, offered), new SoftmaxLayer(), AffineLayer.Identity(kept.Length));
        return new FoundStates(memberships, new StateLabels([.. kept.Select((_, state) => $"{state + 1}")], Largest(memberships)), offered);
    }

    /// <summary>Each state's share of the weight of the frames to learn from.</summary>
    public static double[] PopulationsOf(int[] stateOf, int states, TrainingSet set)
    {
        var weights = new double[states];
        foreach (Pair pair in set.Pairs)
        {
            weights[stateOf[pair.First]] += pair.Weight;
        }

        double total = weights.Sum();
        return Array.ConvertAll(weights, weight => weight / total);
    }

    /// <param name="input">Of the final fit.</param>
    /// <param name="fits">All have states.</param>
    /// <param name="ifCollapsed">What would help where only one is left.</param>
    public static Assessment Assess(FitInput input, CrossFit fits, string ifCollapsed)
    {
        FoundStates final = fits.Final.Found!;
        int count = final.Labels.Count;
        double[] populations = PopulationsOf(final.Labels.OfFrame, count, input.Set);
        double[] stays = HeldOutStays(input.Set, fits);
        double[] inFolds = [.. fits.Folds.Select(fold => (double)fold.Fit.Found!.Labels.Count)];
        double crispness = input.Set.SampleRows().Average(row => final.Memberships.Outputs[row][final.Labels.OfFrame[row]]);
        double[] persistences = [.. stays.Zip(populations, (stay, population) => (stay - population) / (1 - population))];
        double least = persistences.Where(double.IsFinite).DefaultIfEmpty(1).Min();
        string Named(int state) => $"State {state + 1} of {count}";
        string fleeting =
            $"{Named(persistences.IndexOf(least))} does not last for the lag on held-out frames. Use a shorter lag, or more data.";
        string untested = $"{Named(stays.IndexOf(double.NaN))} is never found on held-out frames, as if it were visited only once.";
        string unsure =
            $"The number of states is unsure: all frames give {count}, and four fifths of them {Wording.Span(inFolds)}. "
            + "More data, or another lag, would settle it.";
        string blurred =
            $"The states are blurred: on average a frame's largest membership is only {Wording.Number(crispness, 2)}. "
            + "There may be no barriers between them.";
        Check[] checks =
        [
            Check.AtLeast("states", count, 2, $"The states collapsed into one. {ifCollapsed}").Fatal(),
            Check.AtLeast("state_persistence", least, Thresholds.LeastAutocorrelation, fleeting),
            Check.None("states_never_held_out", stays.Count(double.IsNaN), untested),
            Check.AtLeast("folds_with_as_many_states", inFolds.Count(found => found == count), (inFolds.Length / 2) + 1, unsure),
            Check.AtLeast("crispness", crispness, LeastCrispness, blurred),
        ];
        return new Assessment(
            $"{Wording.Count(count, "state")}, with "
                + $"{Wording.List(populations.Select(share => $"{Wording.Number(100 * share, 3)}%"), 8)} of the weight.",
            checks,
            new("populations", "each state's population", populations),
            new("held_out_stays", "held-out chance to be in it again a lag later", stays),
            new("states_without_each_fold", "states found without each fold", inFolds),
            new("crispness", "mean of a frame's largest membership", crispness)
        );
    }

    /// <summary>For each of these states, the other one that most of its frames among the rows are in.</summary>
    public int[] Matching(StateLabels others, int[] rows)
    {
        ILookup<int, int> overlaps = rows.ToLookup(row => Labels.OfFrame[row], row => others.OfFrame[row]);
        int Commonest(int state) => overlaps[state].CountBy(other => other).DefaultIfEmpty().MaxBy(other => other.Value).Key;
        return [.. Enumerable.Range(0, Labels.Count).Select(Commonest)];
    }

    private static int[] Largest(Fit fit) =>
        [.. Enumerable.Range(0, fit.Outputs.Rows).Select(row => TensorPrimitives.IndexOfMax<float>(fit.Outputs[row]))];

    private static double[] HeldOutStays(TrainingSet set, CrossFit fits)
    {
        StateLabels final = fits.Final.Found!.Labels;
        var starts = new double[final.Count];
        var stays = new double[final.Count];
        foreach (FoldFit fold in fits.Folds)
        {
            int[] standsFor = fold.Fit.Found!.Matching(final, fold.Set.SampleRows());
            int[] own = fold.Fit.Found.Labels.OfFrame;
            foreach (Pair pair in set.Folds.Within(set.Pairs, other => other == fold.Fold))
            {
                int state = standsFor[own[pair.First]];
                starts[state] += pair.Weight;
                stays[state] += standsFor[own[pair.Second]] == state ? pair.Weight : 0;
            }
        }

        return [.. stays.Zip(starts, (stay, start) => stay / start)];
    }
}
