using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Kinetics;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning.Methods;

/// <summary>
/// The Markov state model as a baseline: k-means on slow coordinates, and the transition matrix's eigenvectors as its modes.
/// </summary>
internal static class Msm
{
    /// <summary>With fewer frames in a state, its transitions are mostly noise.</summary>
    private const int FramesPerState = 20;

    /// <summary>The TICs that are clustered hold this share of the kinetic variance.</summary>
    private const double KineticVariance = 0.95;

    /// <summary>k-means resolves no more dimensions with the usual number of states.</summary>
    private const int MostComponents = 10;

    public static int UsualStateCount(FitInput input)
    {
        int fewest = input.Cvs.Wanted + 1;
        return Math.Clamp(input.Features.Rows / FramesPerState, fewest, Math.Max(Microstates.Most, fewest));
    }

    public static Fit OnTica(FitInput input, int states)
    {
        Rank.OfLinear(input with { Cvs = input.Cvs.OrFewer() });
        double[] variances = [.. input.Tica.Eigenvalues.Take(MostComponents).Select(eigenvalue => Math.Pow(Math.Max(0, eigenvalue), 2))];
        int components = Enumerable
            .Range(1, variances.Length)
            .First(count => variances.Take(count).Sum() >= KineticVariance * variances.Sum());
        AffineLayer kineticMap = input.Tica.KineticMap(Math.Max(components, input.Cvs.Wanted));
        return On(kineticMap.Apply(input.Features, input.Context.Threads), input, states);
    }

    public static Fit OnCvs(Fit cvs, FitInput input, int states)
    {
        FrameMatrix kineticMap = AffineLayer.Scaling(cvs.Eigenvalues).Apply(cvs.Outputs, input.Context.Threads);
        return On(kineticMap, input, states) with { SetAside = cvs.SetAside };
    }

    /// <summary>Each frame's place among the model's states, or -1.</summary>
    public static int[] Places(MarkovModel model, int[] stateOf)
    {
        int[] kept = [.. model.States];
        int[] ofState = [.. Enumerable.Range(0, stateOf.Max() + 1).Select(state => kept.IndexOf(state))];
        return Array.ConvertAll(stateOf, state => ofState[state]);
    }

    private static Fit On(FrameMatrix coordinates, FitInput input, int states)
    {
        TrainingSet set = input.Set;
        int[] stateOf = input.Cluster(coordinates, states);
        MarkovModel model = ModelOf(stateOf, set);
        int cvs = input.Cvs.UpTo(
            model.Modes.Length,
            $"at `Lag` {set.Dataset.Time.DurationOf(set.Lag)}, the Markov model of {set.Dataset.Path} has only "
                + $"{Wording.Count(model.States.Count, "state")} that the runs both enter and leave. Leave msm out of `Methods`."
        );

        int[] places = Places(model, stateOf);
        Fit signed = new Fit([], ValuesOf(model, cvs, places)).WithFixedSigns(AffineLayer.Identity(cvs), input);
        var fit = new Fit([], signed.Outputs) { Eigenvalues = model.Eigenvalues[..cvs] };
        if (!set.IsWhole)
        {
            return fit;
        }

        return fit with
        {
            DescribedPairs = set.Pairs.Where(pair => places[pair.First] >= 0 && places[pair.Second] >= 0),
            States = MarkovStates.Of(model, cvs, places),
        };
    }

    /// <summary>
    /// Counts alone would give the biased run's populations back, so with weights those are fixed to the reweighted ones.
    /// </summary>
    private static MarkovModel ModelOf(int[] stateOf, TrainingSet set)
    {
        double[][] counts = TransitionCounts.OfPairs(stateOf, set.Pairs);
        return MarkovModel.Reversible(counts, set.Data.Weights is null ? null : Array.ConvertAll(counts, row => row.Sum()), set.Lag.Time);
    }

    /// <summary>A frame outside the model has the modes' mean, 0.</summary>
    private static FrameMatrix ValuesOf(MarkovModel model, int modes, int[] places)
    {
        double[] ValuesIn(int place) => [.. model.Modes.Take(modes).Select(mode => mode[place])];
        double[][] rows = [new double[modes], .. Enumerable.Range(0, model.States.Count).Select(ValuesIn)];
        return FrameMatrix.Of(rows).Pick(Array.ConvertAll(places, place => place + 1));
    }
}
