using DeepCV.Features;
using DeepCV.Trajectories;

namespace DeepCV.Learning;

/// <summary>What is checked and settled about the data before any training.</summary>
internal static class Preflight
{
    /// <summary>A vibration stays within this many times its group's stiffness threshold; a rare jump does not, however small its variance.</summary>
    private const double WidestVibration = 11;

    /// <summary>The lag in rows of the data.</summary>
    public static int RowsIn(Duration lag, TrajectorySet source)
    {
        if (!lag.IsFrames && !source.HasClock)
        {
            throw new InputException(
                $"--lag {lag} is a time, but {source.First.Path} gives no times. Give the lag in frames, or the time between frames with --dt."
            );
        }

        double step = source.CommonTimeStep();
        int stride = source.Options.Stride;
        double frames = lag.IsFrames ? lag.Value : lag.Value / step;
        string Both(double count) =>
            source.HasClock
                ? $"{Wording.Number(count * step, 7)} ps ({Wording.Count((long)count, "frame")})"
                : Wording.Count((long)count, "frame");
        long longest = source.Runs.Max(entry => entry.Run.Count);
        double rows = Math.Round(frames / stride);
        if (rows >= longest)
        {
            throw new InputException(
                $"--lag {lag} is longer than every run: the longest, in {source.Runs.MaxBy(entry => entry.Run.Count).File.Path}, "
                    + $"spans {Both((longest - 1) * stride)}. Use a shorter lag."
            );
        }

        if (rows < 1 || Math.Abs((frames / stride) - rows) > (lag.IsFrames ? 0 : Math.Min(0.01, 1e-4 * rows)))
        {
            double below = Math.Max(1, Math.Floor(frames / stride)) * stride;
            throw new InputException(
                $"--lag {lag} is not a multiple of the {Both(stride)} between the frames in use{(stride > 1 ? $" at --stride {stride}" : "")}. "
                    + $"Use {Both(below)} or {Both(below + stride)}."
            );
        }

        return (int)rows;
    }

    /// <summary>The positions of the features that only vibrate.</summary>
    public static int[] StiffFeatures(FeatureData data)
    {
        double[] thresholds = data.Basis is not null
            ? []
            : [.. data.Features.Groups.SelectMany(group => Enumerable.Repeat(group.StiffBelow(), group.Count()))];
        return
        [
            .. Enumerable
                .Range(0, thresholds.Length)
                .Where(i =>
                    data.Spreads[i].Deviation < thresholds[i] && data.Spreads[i].Max - data.Spreads[i].Min < WidestVibration * thresholds[i]
                ),
        ];
    }

    public static FeatureData Without(int[] stiff, FeatureData data, RunLog log)
    {
        string names = Wording.OneLine(Wording.List(stiff.Select(feature => data.Names[feature]), 3));
        if (stiff.Length == data.Width)
        {
            throw new InputException(
                $"{data.Source.First.Path}: every feature is stiff or constant, as bond lengths and angles are ({names}). "
                    + "Choose features that change with the conformation, or add --keep-stiff."
            );
        }

        if (stiff.Length == 0)
        {
            return data;
        }

        log.Note(
            $"Stiff features: {stiff.Length:N0} of {data.Width:N0} only vibrate and are left out ({names}). Scaled up, they can blow up a biased run; --keep-stiff keeps them."
        );
        return data.Keep([.. Enumerable.Range(0, data.Width).Except(stiff)]);
    }

    public static void RefuseConstantFeatures(FeatureData data)
    {
        // Below float64's own rounding of the value, a variation is an artefact of how it was computed.
        int[] constant =
        [
            .. Enumerable.Range(0, data.Width).Where(i => data.Spreads[i].Max - data.Spreads[i].Min <= 1e-14 * Math.Abs(data.Origin[i])),
        ];
        if (constant.Length == 0)
        {
            return;
        }

        List<string> names = [.. constant.Select(i => data.Names[i])];
        string advice =
            constant.Length == data.Width ? "There is nothing to learn from."
            : data.Features.Inputs is ColumnInputs
                ? $"Leave such columns out, as in --features 'columns:{Wording.OneLine(string.Join(',', names.Take(6).Select(name => "!" + name)))}'."
            : "Leave such features out.";
        throw new InputException(
            $"{data.Source.First.Path}: {(names.Count == 1 ? "the feature" : "the features")} {Wording.List(names.Select(name => Wording.Quote(name)))} "
                + $"{(names.Count == 1 ? "is" : "are")} constant over all {Wording.Count(data.FrameCount, "frame")}. {advice}"
        );
    }

    /// <summary>Functions of n different frames span n - 1 dimensions beside the constant, however nonlinear they are. Returns the number of CVs.</summary>
    public static int RequireNonlinearRank(Problem problem)
    {
        (FeatureData data, int cvs) = (problem.Data, problem.Cvs);
        List<int> different = [];
        for (int row = 0; row < data.FrameCount && different.Count <= cvs; row++)
        {
            if (!different.Exists(other => data.Values[other].SequenceEqual(data.Values[row])))
            {
                different.Add(row);
            }
        }

        return problem.CvsUpTo(different.Count - 1, $"{data.Source.First.Path} has only {different.Count} different frames.");
    }
}
