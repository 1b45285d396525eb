using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Kernels;
using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning.Training;

/// <summary>Regularised TICA and a small Markov model on it, both measured on held-out folds. They are quick to try at every lag.</summary>
internal sealed class PilotModel
{
    /// <summary>Coarse, so that each microstate is well sampled even in short data.</summary>
    private const int MostStates = 100;

    /// <summary>More would not change a choice of lag.</summary>
    private const int MostPairs = 1_000_000;

    /// <summary>The components are fitted to a sample of the usual size for each fold.</summary>
    private const int SamplesOfPairs = Folds.Count;

    /// <summary>At a lag where some feature keeps this autocorrelation, the slow modes are still strong and fast ones are gone.</summary>
    private const double StillRemembered = 0.8;

    /// <summary>
    /// Solving costs the cube of the features. With few frames for each it would be most of the wait, so the slowest are used.
    /// </summary>
    private const int MostFeaturesOfShortData = 200,
        FramesPerFeatureOfShortData = 30;

    private const int Modes = CvCount.MostAutomatic;

    private readonly Dataset _dataset;
    private readonly RunContext _context;

    /// <summary>One for each tested fold. Null where it is another rank's, or cannot be held out.</summary>
    private readonly QuickFit?[] _fits;
    private readonly Dictionary<int, (double[] Linear, double[] Markov)> _autocorrelationsAt = [];

    /// <summary>The ladder holds the ascending lags, in rows, that the data allows.</summary>
    public PilotModel(Dataset dataset, int[] ladder, RunContext context)
    {
        if (dataset.LongestRun < 2)
        {
            throw new InputException($"No run of {dataset.Path} has two frames, so there is no motion to learn from.");
        }

        // What is chosen for the user does not depend on the seed.
        _dataset = dataset;
        _context = context with { Seed = 0 };
        _context.Log.Progress("Choosing settings", 0, "a quick model without each fold");
        FitInput input = InputForComponents(ladder);
        int states = Math.Clamp(dataset.Data.FrameCount / Microstates.FramesInEach, Modes + 1, MostStates);
        FitInput?[] parts = Array.ConvertAll(dataset.TestedFolds, input.Without);
        input.Linear.Prepare(context with { Log = new RunLog() });
        _fits = OnOwnFolds(fold => FitWithout(parts[fold], states));
    }

    /// <summary>In rows, descending. Each model errs low, so for each rank the slower counts.</summary>
    public double[] Timescales(int lag, bool isLinear = false)
    {
        if (!_autocorrelationsAt.TryGetValue(lag, out (double[] Linear, double[] Markov) found))
        {
            _autocorrelationsAt[lag] = found = Measure(lag);
        }

        double? OfRank(int rank)
        {
            double markov = isLinear ? 0 : found.Markov.ElementAtOrDefault(rank);
            return TrainingRecord.Timescale(Math.Max(found.Linear.ElementAtOrDefault(rank), markov), lag);
        }

        return [.. Enumerable.Range(0, Modes).Select(OfRank).OfType<double>().OrderDescending()];
    }

    private static QuickFit? FitWithout(FitInput? part, int states)
    {
        if (FoldFit.Try(part, own => RidgeTica.Fit(own).Ordered(own)) is not { Fit: var linear } fold)
        {
            return null;
        }

        FrameMatrix kineticMap = AffineLayer.Scaling(linear.Eigenvalues).Apply(linear.Outputs, part!.Context.Threads);
        return new QuickFit(fold.Fold, linear.Outputs, part.Cluster(kineticMap, states));
    }

    /// <summary>A component that is slow only on held-out frames has met something there that no fit has learned.</summary>
    private static double[] Confirmed(List<(CvSums HeldOut, CvSums Fitted)> folds)
    {
        double[] heldOut = CvSums.Autocorrelations(folds.ConvertAll(fold => fold.HeldOut));
        double[] fitted = CvSums.Autocorrelations(folds.ConvertAll(fold => fold.Fitted));
        return [.. heldOut.Zip(fitted, Math.Min)];
    }

    /// <summary>The components come from the longest lag that some feature still remembers, unless that is only a drift.</summary>
    private FitInput InputForComponents(int[] ladder)
    {
        FitInput input = InputAt(ladder.Skip(1).TakeWhile(IsRemembered).LastOrDefault(1));
        return input.Set.Lag.Rows > 1 && Drifts(input) ? InputAt(1) : input;
    }

    private FitInput InputAt(int lag)
    {
        var set = new TrainingSet(_dataset, _dataset.Time.LagOf(lag), mostPairs: SamplesOfPairs * _dataset.SampleSize);
        bool isShort = _dataset.Data.FrameCount < FramesPerFeatureOfShortData * _dataset.Data.Width;
        return new FitInput(set, CvCount.AtMost(Modes), _context)
        {
            Linear = new LinearModels(set, isShort ? MostFeaturesOfShortData : null),
        };
    }

    private bool IsRemembered(int lag)
    {
        PairList pairs = _dataset.PairsAt(lag).Thin(_dataset.SampleSize);
        return Slowness.OfFeatures(_dataset.Data.Values, _dataset.Data.Spreads, pairs).Max() > StillRemembered;
    }

    private static bool Drifts(FitInput input) =>
        input.Without(Folds.Count / 2) is { RidgeTica: { Rank: > 0 } linear } part
        && (linear.SetAside.Count > 0 || Drift.AreUncrossed(part.Features, linear.Modes.First(1), part.Set.Segments)[0]);

    /// <summary>The folds are dealt among the ranks, and a rank's among its threads.</summary>
    private T?[] OnOwnFolds<T>(Func<int, T?> work)
        where T : class
    {
        Ranks ranks = _context.Ranks;
        T? IfOwn(int fold) => fold % ranks.Count == ranks.Index ? FrameStore.WithoutOtherRanks(() => work(fold)) : null;
        return ThreadTeam.Map(_context.Threads, _dataset.TestedFolds.Length, IfOwn);
    }

    private (double[] Linear, double[] Markov) Measure(int lag)
    {
        PairList pairs = _dataset.PairsAt(lag).Thin(MostPairs);
        CvSums[]?[] own = OnOwnFolds(fold => _fits[fold] is { } fit ? SumsOf(fit, pairs) : null);
        CvSums[][] folds = [.. own.Select((sums, fold) => _context.Ranks.Pass(fold % _context.Ranks.Count, sums)).OfType<CvSums[]>()];
        double[] OfModel(int first) => Confirmed([.. folds.Select(sums => (sums[first], sums[first + 1]))]);
        return (OfModel(0), OfModel(2));
    }

    /// <summary>The components' sums on the held-out pairs and on the rest, then the Markov model's.</summary>
    private CvSums[]? SumsOf(QuickFit fit, PairList pairs)
    {
        (int fold, FrameMatrix components, int[] stateOf) = fit;
        PairList heldOut = _dataset.Folds.Within(pairs, other => other == fold);
        PairList rest = _dataset.Folds.Within(pairs, other => other != fold);
        if (!rest.HasWeight)
        {
            return null;
        }

        CvSums OfComponents(PairList own) =>
            CvSums.Of(Moments.Of(components, own, _context.Cancellation), AffineLayer.Identity(components.Width));
        MarkovModel model = MarkovModel.Reversible(TransitionCounts.BothWays(stateOf, rest));
        CvSums OfModel(PairList own) => TransitionCounts.SumsOf(model, Modes, stateOf, own);
        return [OfComponents(heldOut), OfComponents(rest), OfModel(heldOut), OfModel(rest)];
    }

    /// <summary>Every frame's components and microstate, by a fit without one fold.</summary>
    private sealed record QuickFit(int Fold, FrameMatrix Components, int[] StateOf);
}
