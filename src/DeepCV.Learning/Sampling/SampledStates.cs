using DeepCV.Features;
using DeepCV.Learning.Data;
using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Runtime;
using DeepCV.Learning.States;
using DeepCV.Learning.Validation;
using DeepCV.Models;
using DeepCV.Weighting;

namespace DeepCV.Learning.Sampling;

/// <summary>The states in the frames that count, and their free energies by all walkers and by each.</summary>
internal sealed class SampledStates
{
    /// <summary>Unless they are the user's, the states are found in the slow CVs and drawn along the model.</summary>
    public SampledStates(FrozenLegs frames, FeatureSet features, CvModel slow, CvModel model, Workspace work, RunContext context)
    {
        Recipe recipe = work.Recipe;
        (Frames, Features, Slow, Model, WarmWeights) = (frames, features, slow, model, Warm(frames, recipe));
        FeatureData cvs = FeatureData.Compute(frames.Source, slow, null, context.Cancellation);
        FeatureData data = FeatureData.Compute(frames.Source, features, null, context.Cancellation).With(frames.Weighting());

        FeatureData hot = cvs.With(new FrameWeights(WarmWeights, Weighing.Bias, cvs.Runs));
        var start = new StartBasin(cvs, FeatureData.Compute(work.Start, slow, null, context.Cancellation).Origin, recipe.Lag);
        (string[] met, string[] unmet) = new StateConditions(data, context.Cancellation).Sort(work.Conditions);
        NamedStates? given = work.Conditions.Count > 0 ? new GivenStates(data, context.Cancellation).Of(met, context.Log) : null;
        StateSequence states = given?.Sequence
            ?? start.KeptApart(Consensus.Of(cvs.Values, hot, recipe.Lag, context).Renumbered(data), data);
        if (recipe.Restraint is { } restraint)
        {
            FeatureData distances = FeatureData.Compute(frames.Source, restraint.Distances(work.Start), null, context.Cancellation);
            Binding = new BindingFrames(restraint, distances.Unshifted(), data, states, recipe.KT);
            states = Binding.States;
        }

        LostStart = start.Doubt(data, FeatureData.Compute(work.Start, features, null, context.Cancellation).Origin, recipe.Lag);
        StateOfStart = LostStart is null ? start.StateIn(states) : null;

        Storage.FrameMatrix axes = FeatureData.Compute(frames.Source, model, null, context.Cancellation).Unshifted();
        Quantity Axis(string name, int cv) => new(name, axes.Column(cv), 0);
        string[] names = given?.Names ?? [.. Enumerable.Range(1, states.Count).Select(number => $"{number}")];
        Quantity[] drawn = given?.Coordinates is [_, ..] own ? own : [.. model.CvNames.Take(2).Select(Axis)];
        Analysis = new StateAnalysis(data, new NamedStates(states, names, drawn) { Rest = given?.Rest }, recipe.KT);
        IEnumerable<Range> latest = data.Runs.Where((_, leg) => frames.Legs[leg].Round == frames.Legs[^1].Round);
        double[][] ofWalkers =
        [
            .. Enumerable.Range(0, recipe.Walkers).Select(walker => frames.WeightsOf((leg, _) => leg.Walker == walker)),
        ];
        Estimate = new RoundEstimate(
            (int)states.Transitions(latest).Sum(row => row.Sum()),
            FrameWeights.EffectiveCount(data.Weights!),
            FreeEnergies(data.Weights!, states, recipe.KT),
            [.. Analysis.States.Select(state => state.Error)],
            Array.ConvertAll(ofWalkers, weights => FreeEnergies(weights, states, recipe.KT))
        )
        {
            Names = given?.Names,
            Unvisited = unmet,
            IsTooShort = Analysis.Blocks.IsDataTooShort,
            Binding = Binding?.Estimate(Analysis.Blocks, ofWalkers, [.. frames.Legs.Select(leg => frames.Legs.FindIndex(leg.Continues))]),
            NewStates = [.. Enumerable.Range(0, states.Count).Except(states.StateOf.Take(latest.First().Start.Value))],
        };
    }

    public FrozenLegs Frames { get; }

    /// <summary>Of those frames, with more on barriers and rare states than they have in equilibrium.</summary>
    public double[] WarmWeights { get; }

    public FeatureSet Features { get; }

    /// <summary>The CVs that the states were found in.</summary>
    public CvModel Slow { get; }

    /// <summary>The CVs to bias along.</summary>
    public CvModel Model { get; }

    public StateAnalysis Analysis { get; }

    /// <summary>All, but for the frames between several states of the user's, which are no basin.</summary>
    public int[] Basins =>
        [.. Enumerable.Range(0, Analysis.States.Count).Where(state => state != Analysis.Named.Rest || Analysis.States.Count == 2)];

    /// <summary>Null without a ligand.</summary>
    public BindingFrames? Binding { get; }

    public RoundEstimate Estimate { get; }

    /// <summary>The state that the user's structure is in, from 0; null if that was lost.</summary>
    public int? StateOfStart { get; }

    public string? LostStart { get; }

    /// <summary>
    /// At the temperature wanted, barriers and rare states have too little weight to be found. These weights are the hottest rung's.
    /// Without a ladder they undo half of the bias, which lowers the barriers along the CVs about as much. A ligand's bias has no
    /// limit, so less of it may be undone.
    /// </summary>
    private static double[] Warm(FrozenLegs frames, Recipe recipe)
    {
        double warming = (1 / recipe.KT) - (1 / (Units.KjPerMolKelvin * frames.Legs.Min(leg => leg.Plan.Kelvins[^1])));
        double depth = recipe.Restraint is null ? 0 : recipe.KT * (frames.LogWeights.Max() - frames.LogWeights.Min());
        double share = 0.5 / Math.Max(1, depth / recipe.Barrier);
        return FrameWeights.FromLogarithms([
            .. frames.LogWeights.Zip(frames.Energies, (own, energy) => recipe.HasHeat ? own + (warming * energy) : share * own),
        ]);
    }

    /// <summary>Not finite for a state that the frames do not reach.</summary>
    private static double[] FreeEnergies(double[] ofFrames, StateSequence states, double kT)
    {
        double[] weights = Tally.ByCell(states.StateOf, states.Count, row => ofFrames[row]);
        return Array.ConvertAll(weights, weight => kT * Math.Log(weights[0] / weight));
    }
}
