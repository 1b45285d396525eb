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
    /// <summary>The states are found in the slow CVs, described by the features, and drawn along the model.</summary>
    public SampledStates(FrozenLegs frames, FeatureSet features, CvModel slow, CvModel model, Recipe recipe, RunContext context)
    {
        (Frames, Model) = (frames, model);
        FeatureData cvs = FeatureData.Compute(frames.Source, slow, null, context.Cancellation);
        FeatureData data = FeatureData.Compute(frames.Source, features, null, context.Cancellation).With(frames.Weighting());

        // At the temperature wanted, barriers and rare states have too little weight to be found.
        double warming = (1 / recipe.KT) - (1 / (Units.KjPerMolKelvin * frames.Legs.Min(leg => leg.Plan.Kelvins[^1])));
        double[] warm = FrameWeights.FromLogarithms([.. frames.LogWeights.Zip(frames.Energies, (own, energy) => own + (warming * energy))]);
        FeatureData hot = cvs.With(new FrameWeights(warm, Weighing.Bias, cvs.Runs));
        StateSequence states = Consensus.Of(cvs.Values, hot, recipe.Lag, context).Renumbered(data);

        Storage.FrameMatrix axes = FeatureData.Compute(frames.Source, model, null, context.Cancellation).Unshifted();
        Quantity Axis(string name, int cv) => new(name, axes.Column(cv), 0);
        string[] names = [.. Enumerable.Range(1, states.Count).Select(number => $"{number}")];
        Analysis = new StateAnalysis(data, new NamedStates(states, names, [.. model.CvNames.Take(2).Select(Axis)]), recipe.KT);
        IEnumerable<Range> latest = data.Runs.Where((_, leg) => frames.Legs[leg].Round == frames.Legs[^1].Round);
        Estimate = new RoundEstimate(
            (int)states.Transitions(latest).Sum(row => row.Sum()),
            FrameWeights.EffectiveCount(data.Weights!),
            FreeEnergies(data.Weights!, states, recipe.KT),
            [.. Analysis.States.Select(state => state.Error)],
            [
                .. Enumerable
                    .Range(0, recipe.Walkers)
                    .Select(walker => FreeEnergies(frames.WeightsOf((leg, _) => leg.Walker == walker), states, recipe.KT)),
            ]
        )
        {
            IsTooShort = Analysis.Blocks.IsDataTooShort,
            NewStates = [.. Enumerable.Range(0, states.Count).Except(states.StateOf.Take(latest.First().Start.Value))],
        };
    }

    public FrozenLegs Frames { get; }

    /// <summary>The CVs to bias along.</summary>
    public CvModel Model { get; }

    public StateAnalysis Analysis { get; }

    public RoundEstimate Estimate { get; }

    /// <summary>Not finite for a state that the frames do not reach.</summary>
    private static double[] FreeEnergies(double[] ofFrames, StateSequence states, double kT)
    {
        double[] weights = Tally.ByCell(states.StateOf, states.Count, row => ofFrames[row]);
        return Array.ConvertAll(weights, weight => kT * Math.Log(weights[0] / weight));
    }
}
