using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Runtime;
using DeepCV.Learning.Validation;

namespace DeepCV.Learning.Training;

/// <summary>Chooses the lag and the number of CVs, from the held-out timescales of a <see cref="PilotModel"/>.</summary>
internal sealed class Pilot(Dataset dataset, RunContext context)
{
    /// <summary>The Chapman-Kolmogorov test needs runs of so many lags.</summary>
    private const int LagsInRun = 8;

    /// <summary>With fewer lags in all the data, too few pairs are independent.</summary>
    private const int LagsInData = 100;

    /// <summary>A mode calls for a longer lag only while that stays below this share of its timescale, and so still resolves it.</summary>
    private const double LongestShare = 0.2;

    /// <summary>At a smaller share of the timescale, a loss can hardly tell the mode from a slower one.</summary>
    private const double ShortestShare = 0.01;

    /// <summary>One below the chosen lag, and two above it, show a plateau.</summary>
    private const int LagsInScan = 4;

    /// <summary>1, 2, 5, 10, 20, ...</summary>
    private int[] Ladder => field ??= [.. AllLags().TakeWhile(rows => rows <= LongestLag)];

    private int LongestLag => Math.Max(1, Math.Min(dataset.LongestRun / LagsInRun, dataset.Data.FrameCount / LagsInData));

    /// <summary>Fitted only when some setting is left to be chosen.</summary>
    private PilotModel Model => field ??= new PilotModel(dataset, Ladder, context);

    /// <summary>The first lag at which the timescales have levelled off.</summary>
    public Lag ChooseLag()
    {
        int step = 0;
        while (step + 1 < Ladder.Length && Enumerable.Range(0, CvCount.MostAutomatic).Any(mode => CallsForLonger(step, mode)))
        {
            step++;
        }

        context.Log.Note($"No `Lag` was given. On held-out frames, a quick model finds {Finding(step)}.");
        return dataset.Time.LagOf(Ladder[step]);
    }

    /// <summary>Lags around the chosen one, for a scan.</summary>
    public Lag[] ChooseLags()
    {
        int chosen = Array.IndexOf(Ladder, ChooseLag().Rows);
        return [.. Ladder.Skip(Math.Max(0, chosen - 1)).Take(LagsInScan).Select(dataset.Time.LagOf)];
    }

    /// <summary>At least one. A linear method cannot reach the modes of the Markov model alone.</summary>
    public int ChooseCvs(Lag lag, bool isLinear = false)
    {
        double[] found = Model.Timescales(lag.Rows, isLinear);
        bool Matters(double time) => Evidence.OutlastsLag(Math.Exp(-lag.Rows / time)) && time > Evidence.LeastShareOfSlowest * found[0];
        int count = Math.Max(1, found.Count(Matters));
        string times = Wording.List(found.Take(count + 1).Select(Time).DefaultIfEmpty("nothing"));
        context.Log.Note(
            $"No `Cvs` was given. On held-out frames, a quick model finds timescales of {times}, so {Wording.Count(count, "CV")} "
                + $"will be learned: those that stand clear of the lag, up to {CvCount.MostAutomatic}."
        );
        return count;
    }

    private static IEnumerable<int> AllLags()
    {
        for (int decade = 1; decade < int.MaxValue / 10; decade *= 10)
        {
            yield return decade;
            yield return 2 * decade;
            yield return 5 * decade;
        }
    }

    /// <summary>In rows; 0 where there is no such mode.</summary>
    private double Timescale(int step, int mode) => Model.Timescales(Ladder[step]).ElementAtOrDefault(mode);

    private bool IsLevel(int step, int mode) =>
        step + 1 < Ladder.Length && Thresholds.AreAlike(Timescale(step + 1, mode) / Timescale(step, mode));

    private bool CallsForLonger(int step, int mode)
    {
        bool isResolvedAtNext = Ladder[step + 1] <= LongestShare * Timescale(step + 1, mode);
        return isResolvedAtNext && (!IsLevel(step, mode) || Ladder[step] < ShortestShare * Timescale(step, mode));
    }

    private string Finding(int step)
    {
        double slowest = Timescale(step, 0);
        if (slowest < Ladder[step])
        {
            return "nothing that outlasts the shortest lag";
        }

        string lag = Time(Ladder[step]);
        string plateau = IsLevel(step, 0)
            ? $"has levelled off at a lag of {lag}"
            : $"has not levelled off; {lag} is the longest lag that this timescale and the data's length allow";
        return $"a slowest timescale of about {Time(slowest)}, which {plateau}";
    }

    private string Time(double rows) => dataset.Time.Describe(rows * dataset.Time.LagOf(1).Time);
}
