using DeepCV.Learning.Linear;
using DeepCV.Models;

namespace DeepCV.Learning.Kinetics;

/// <summary>A small Markov model on a cheap TICA. It is nonlinear, yet quick enough to try at every lag, so it chooses the lag and the number of CVs.</summary>
internal sealed class Pilot
{
    public const int MostCvs = 4;

    private const int States = 100, FramesPerState = 50, Components = 5, MostPairs = 1_000_000;

    private readonly Dataset _dataset;
    private readonly int[] _ladder, _stateOf;
    private readonly Dictionary<int, double[]> _timescales = [];

    public Pilot(Dataset dataset)
    {
        const double StillRemembered = 0.8;
        _dataset = dataset;
        int longest = Math.Max(1, Math.Min(dataset.LongestRun / 4, dataset.Data.FrameCount / 100));
        _ladder = [.. Ladder().TakeWhile(rows => rows <= longest)];
        if (dataset.LongestRun < 2)
        {
            throw new InputException($"No run of {dataset.Data.Source.First.Path} has two frames, so there is no motion to learn from.");
        }

        int first = _ladder.Skip(1).TakeWhile(rows => Slowness.OfFeatures(dataset.Data, dataset.Pairs(rows)).Max() > StillRemembered).LastOrDefault(1);
        int states = Math.Clamp(dataset.Data.FrameCount / FramesPerState, MostCvs + 1, States);
        _stateOf = dataset.Cluster(dataset.SlowComponents(first, Components), states, Dataset.RandomOf(0));
    }

    /// <summary>The first lag at which the slowest timescale has levelled off. It is kept well below that timescale, and not so far below that the loss cannot feel it.</summary>
    public Lag ChooseLag()
    {
        const double LongestShare = 0.2, ShortestShare = 0.01;
        double Slowest(int step) => Timescales(_ladder[step]).FirstOrDefault();
        bool IsLevel(int step) => step + 1 < _ladder.Length && Slowest(step + 1) < Verdicts.Alike * Slowest(step);
        int chosen = 0;
        while (chosen + 1 < _ladder.Length && _ladder[chosen + 1] <= LongestShare * Slowest(chosen + 1) && !(IsLevel(chosen) && _ladder[chosen] >= ShortestShare * Slowest(chosen)))
        {
            chosen++;
        }

        Lag lag = _dataset.LagOf(_ladder[chosen]);
        _dataset.Log.Note($"No --lag was given. A small Markov model finds a slowest timescale of about {Time(Slowest(chosen))}, " + (IsLevel(chosen)
            ? $"which has levelled off at a lag of {Time(lag.Rows)}."
            : $"which has not levelled off; {Time(lag.Rows)} is the longest lag that this timescale and the data's length allow."));
        return lag;
    }

    /// <summary>Lags around the chosen one, for a scan.</summary>
    public Lag[] ChooseLags()
    {
        int chosen = Array.IndexOf(_ladder, ChooseLag().Rows);
        return [.. _ladder.Skip(Math.Max(0, chosen - 1)).Take(4).Select(_dataset.LagOf)];
    }

    /// <summary>The modes that outlast the lag and matter beside the slowest, without parting two that are alike.</summary>
    public int ChooseCvs(Lag lag)
    {
        const double LagsResolved = 1.1, LeastShare = 1 / 30.0;
        double[] times = Timescales(lag.Rows);
        int count = Math.Clamp(times.TakeWhile(time => time > LagsResolved * lag.Rows && time > LeastShare * times[0]).Count(), 1, MostCvs);
        while (count > 1 && count < times.Length && times[count - 1] < Verdicts.Alike * times[count])
        {
            count--;
        }

        _dataset.Log.Note($"No --cvs was given. A small Markov model finds timescales of {Wording.List(times.Take(count + 1).Select(Time).DefaultIfEmpty("nothing"))}, so " +
            $"{Wording.Count(count, "CV")} will be learned: those that stand clear of the lag and of the rest, up to {MostCvs}.");
        return count;
    }

    /// <summary>1, 2, 5, 10, 20, ...</summary>
    private static IEnumerable<int> Ladder() => Enumerable.Range(0, 27).Select(step => (int)Math.Pow(10, step / 3) * ((step % 3 * (step % 3)) + 1));

    private string Time(double rows) => $"{Wording.Number(rows * _dataset.LagOf(1).Time, 3)} {_dataset.TimeUnit}";

    /// <summary>In rows, descending.</summary>
    private double[] Timescales(int lag)
    {
        if (!_timescales.TryGetValue(lag, out double[]? times))
        {
            MarkovModel model = MarkovModel.Symmetric(_stateOf, _dataset.Pairs(lag).Thin(MostPairs));
            _timescales[lag] = times = [.. model.Eigenvalues.Select(eigenvalue => TrainingRecord.Timescale(eigenvalue, lag)).OfType<double>()];
        }

        return times;
    }
}
