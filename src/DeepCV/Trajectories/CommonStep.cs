namespace DeepCV.Trajectories;

/// <summary>Time-lagged pairs need one step. Runs that were saved at different ones are thinned to the shortest that all share.</summary>
internal static class CommonStep
{
    /// <summary>The share by which the steps of two runs may differ, as they do when one was stored in float32.</summary>
    private const double Tolerance = 1e-3;

    /// <summary>In the longest step. Beyond it over nine tenths of every run would be lost.</summary>
    private const int LongestCommon = 10;

    /// <summary>The time between the frames in use, where that is the same in all runs.</summary>
    public static double? Of(TrajectorySet set)
    {
        List<Run> spaced = Spaced(set).ConvertAll(entry => entry.Run);
        Run longest = spaced.MaxBy(run => run.Count)!;
        return spaced.TrueForAll(run => StepsIn(longest.Interval, run) == 1) ? longest.Interval : null;
    }

    /// <summary>The set itself, if its runs have one step.</summary>
    public static TrajectorySet Thinned(TrajectorySet set, RunLog log)
    {
        if (Of(set) is not null)
        {
            return set;
        }

        var spaced = Spaced(set);
        (ScannedFile file, Run coarsest) = spaced.MaxBy(entry => entry.Run.Interval);
        IEnumerable<double> multiples = Enumerable.Range(1, LongestCommon).Select(times => times * coarsest.Interval);
        double common = multiples.FirstOrDefault(step => spaced.TrueForAll(entry => StepsIn(step, entry.Run) is not null));
        string unit = Units.TimeUnit(set.HasClock);
        if (common == 0)
        {
            (ScannedFile otherFile, Run other) = spaced.Find(entry => StepsIn(coarsest.Interval, entry.Run) is null);
            throw new InputException(
                $"The time step is {Wording.Number(coarsest.TimeStep, 7)} {unit} in {file.Path}, "
                    + $"but {Wording.Number(other.TimeStep, 7)} in {otherFile.Path} from frame {other.Ranges[0].First}. "
                    + "One lag cannot fit both: leave one part out, or give `TimeStepPs` if the files' times are wrong."
            );
        }

        TrajectorySet thinned = set.WithRuns(run => run.Cut(null, null, StepsIn(common, run) ?? 1)!);
        string steps = Wording.List(spaced.Select(entry => Wording.Number(entry.Run.Interval, 7)).Distinct());
        log.Warn(
            $"The runs have steps of {steps} {unit}, and a lag must fit them all. So frames {Wording.Number(common, 7)} {unit} apart "
                + $"are used, which leaves out {set.FrameCount - thinned.FrameCount:N0} of {set.FrameCount:N0}."
        );
        return thinned;
    }

    /// <summary>A lone frame has no step.</summary>
    private static List<(ScannedFile File, Run Run)> Spaced(TrajectorySet set) =>
        [.. set.Runs.Where(entry => entry.Run.Count > 1).DefaultIfEmpty(set.Runs[0])];

    private static int? StepsIn(double time, Run run)
    {
        double steps = time / run.Interval;
        bool isWhole = Math.Abs(steps - Math.Round(steps)) <= Tolerance * steps && steps * run.Stride < int.MaxValue;
        return isWhole ? (int)Math.Round(steps) : null;
    }
}
