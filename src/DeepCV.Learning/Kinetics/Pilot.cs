using DeepCV.Learning.Data;
using DeepCV.Learning.Diagnostics;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Methods;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning.Kinetics;

/// <summary>
/// Regularised TICA and a small Markov model on it, both measured on held-out folds. They are quick enough to try at every lag,
/// so they choose the lag and the number of CVs.
/// </summary>
internal sealed class Pilot
{
    public const int MostCvs = 4;

    private const int States = 100,
        FramesPerState = 50,
        MostPairs = 1_000_000;

    private readonly Dataset _dataset;
    private readonly int[] _ladder;
    private readonly List<(int Fold, FrameMatrix Components, int[] StateOf)> _fits = [];
    private readonly Dictionary<int, (double[] Linear, double[] Markov)> _autocorrelations = [];

    public Pilot(Dataset dataset)
    {
        _dataset = dataset;

        // The Chapman-Kolmogorov test needs runs of eight lags.
        int longest = Math.Max(1, Math.Min(dataset.LongestRun / 8, dataset.Data.FrameCount / 100));
        _ladder = [.. Ladder().TakeWhile(rows => rows <= longest)];
        if (dataset.LongestRun < 2)
        {
            throw new InputException($"No run of {dataset.Data.Source.First.Path} has two frames, so there is no motion to learn from.");
        }

        Problem problem = FirstProblem();
        int states = Math.Clamp(dataset.Data.FrameCount / FramesPerState, MostCvs + 1, States);
        foreach (int fold in dataset.TestedFolds)
        {
            dataset.Log.Progress("Choosing settings", (double)fold / Folds.Count, $"without fold {fold + 1} of {Folds.Count}");
            if (problem.Without(fold) is { } part && CrossFit.TryFit(part, own => RidgeTica.Fit(own).Ordered(own)) is [{ Fit: var linear }])
            {
                FrameMatrix kineticMap = AffineLayer.Scaling(linear.Eigenvalues).Apply(linear.Outputs, dataset.Options.Threads);
                _fits.Add((fold, linear.Outputs, part.Cluster(kineticMap, states)));
            }
        }
    }

    /// <summary>
    /// The first lag at which the timescales have levelled off. A mode calls for a longer lag only while that stays well below its
    /// timescale. The lag is not so far below the slowest that the loss cannot feel it.
    /// </summary>
    public Lag ChooseLag()
    {
        const double LongestShare = 0.2,
            ShortestShare = 0.01;
        double At(int step, int mode) => Timescales(_ladder[step]).ElementAtOrDefault(mode);
        bool IsLevel(int step, int mode) =>
            step + 1 < _ladder.Length && At(step + 1, mode) / At(step, mode) is < Thresholds.Alike and > 1 / Thresholds.Alike;
        bool CallsForLonger(int step, int mode) =>
            _ladder[step + 1] <= LongestShare * At(step + 1, mode)
            && (!IsLevel(step, mode) || _ladder[step] < ShortestShare * At(step, mode));
        int chosen = 0;
        while (chosen + 1 < _ladder.Length && Enumerable.Range(0, MostCvs).Any(mode => CallsForLonger(chosen, mode)))
        {
            chosen++;
        }

        Lag lag = _dataset.LagOf(_ladder[chosen]);
        _dataset.Log.Note(
            At(chosen, 0) < lag.Rows
                ? "No --lag was given. On held-out frames, a quick model finds nothing that outlasts the shortest lag."
                : $"No --lag was given. On held-out frames, a quick model finds a slowest timescale of about {Time(At(chosen, 0))}, "
                    + (
                        IsLevel(chosen, 0)
                            ? $"which has levelled off at a lag of {Time(lag.Rows)}."
                            : $"which has not levelled off; {Time(lag.Rows)} is the longest lag that this timescale and the data's length allow."
                    )
        );
        return lag;
    }

    /// <summary>Lags around the chosen one, for a scan.</summary>
    public Lag[] ChooseLags()
    {
        int chosen = Array.IndexOf(_ladder, ChooseLag().Rows);
        return [.. _ladder.Skip(Math.Max(0, chosen - 1)).Take(4).Select(_dataset.LagOf)];
    }

    /// <summary>The modes that outlast the lag and matter beside the slowest. A linear method cannot reach those of the Markov model alone.</summary>
    public int ChooseCvs(Lag lag, bool isLinear = false)
    {
        double[] times = Timescales(lag.Rows, isLinear);
        int count = Math.Max(1, SlowModeCount(lag, isLinear));
        _dataset.Log.Note(
            $"No --cvs was given. On held-out frames, a quick model finds timescales of {Wording.List(times.Take(count + 1).Select(Time).DefaultIfEmpty("nothing"))}, so "
                + $"{Wording.Count(count, "CV")} will be learned: those that stand clear of the lag, up to {MostCvs}."
        );
        return count;
    }

    /// <summary>From 0 to <see cref="MostCvs"/>.</summary>
    public int SlowModeCount(Lag lag, bool isLinear = false)
    {
        const double LeastShare = 1 / 30.0;
        double[] times = Timescales(lag.Rows, isLinear);
        return times.Count(time => Thresholds.OutlastsLag(Math.Exp(-lag.Rows / time)) && time > LeastShare * times[0]);
    }

    /// <summary>1, 2, 5, 10, 20, ...</summary>
    private static IEnumerable<int> Ladder() =>
        Enumerable.Range(0, 27).Select(step => (int)Math.Pow(10, step / 3) * ((step % 3 * (step % 3)) + 1));

    /// <summary>A component that is slow only on held-out frames has met something there that no fit has learned.</summary>
    private static double[] Confirmed(List<(CvSums HeldOut, CvSums Fitted)> folds) =>
        [
            .. CvSums
                .Autocorrelations(folds.ConvertAll(fold => fold.HeldOut))
                .Zip(CvSums.Autocorrelations(folds.ConvertAll(fold => fold.Fitted)), Math.Min),
        ];

    /// <summary>The components come from the longest lag that some feature still remembers, unless that is only a drift.</summary>
    private Problem FirstProblem()
    {
        const double StillRemembered = 0.8;
        const int SamplesOfPairs = 5;
        (FrameMatrix values, Spread[] spreads) = (_dataset.Data.Values, _dataset.Data.Spreads);
        bool IsRemembered(int rows) =>
            Slowness.OfFeatures(values, spreads, _dataset.Pairs(rows).Thin(_dataset.SampleSize)).Max() > StillRemembered;
        Problem At(int rows) =>
            new(_dataset, _dataset.LagOf(rows), MostCvs, mostPairs: SamplesOfPairs * _dataset.SampleSize)
            {
                Random = Seeds.Generator(0),
                NeededCvs = 1,
            };

        Problem problem = At(_ladder.Skip(1).TakeWhile(IsRemembered).LastOrDefault(1));
        bool drifts =
            problem.Lag.Rows > 1
            && problem.Without(Folds.Count / 2) is { Linear: { Modes.Bias.Length: > 0 } linear } part
            && (linear.SetAside.Count > 0 || Drift.AreUncrossed(values, linear.Modes.First(1), part.Segments)[0]);
        return drifts ? At(1) : problem;
    }

    private string Time(double rows) =>
        rows * _dataset.LagOf(1).Time is var time && time == 1 && !_dataset.Data.Source.HasClock
            ? "1 frame"
            : $"{Wording.Number(time, 3)} {_dataset.TimeUnit}";

    /// <summary>In rows, descending. Each model errs low, so for each rank the slower counts.</summary>
    private double[] Timescales(int lag, bool isLinear = false)
    {
        if (!_autocorrelations.TryGetValue(lag, out (double[] Linear, double[] Markov) found))
        {
            _autocorrelations[lag] = found = Measure(lag);
        }

        return
        [
            .. Enumerable
                .Range(0, MostCvs)
                .Select(rank => Math.Max(found.Linear.ElementAtOrDefault(rank), isLinear ? 0 : found.Markov.ElementAtOrDefault(rank)))
                .Select(autocorrelation => TrainingRecord.Timescale(autocorrelation, lag))
                .OfType<double>()
                .OrderDescending(),
        ];
    }

    private (double[] Linear, double[] Markov) Measure(int lag)
    {
        PairList pairs = _dataset.Pairs(lag).Thin(MostPairs);
        List<(CvSums HeldOut, CvSums Fitted)> linear = [],
            markov = [];
        foreach ((int fold, FrameMatrix components, int[] stateOf) in _fits)
        {
            PairList heldOut = _dataset.Folds.Within(pairs, other => other == fold);
            PairList rest = _dataset.Folds.Within(pairs, other => other != fold);
            if (!rest.HasWeight)
            {
                continue;
            }

            CvSums OfComponents(PairList own) =>
                CvSums.Of(Moments.Of(components, own, _dataset.Cancellation), AffineLayer.Identity(components.Width));
            MarkovModel model = MarkovModel.Symmetric(stateOf, rest);
            linear.Add((OfComponents(heldOut), OfComponents(rest)));
            markov.Add((model.SumsOn(stateOf, heldOut, MostCvs), model.SumsOn(stateOf, rest, MostCvs)));
        }

        return (Confirmed(linear), Confirmed(markov));
    }
}
