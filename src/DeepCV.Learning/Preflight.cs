using DeepCV.Features;
using DeepCV.Trajectories;

namespace DeepCV.Learning;

/// <summary>What is checked and settled about the data before any training.</summary>
internal static class Preflight
{
    /// <summary>A vibration stays within this many times its group's stiffness threshold; a rare jump does not, however small its variance.</summary>
    private const double WidestVibration = 11;

    /// <summary>The lag in frames of the files, and as a time.</summary>
    public static (long Frames, double Time) ResolveLag(Duration lag, TrajectorySet source)
    {
        if (!lag.IsFrames && !source.HasClock)
        {
            throw new InputException($"--lag {lag} is a time, but {source.First.Path} gives no times. Give the lag in frames, or the time between frames with --dt.");
        }

        double step = source.CommonTimeStep();
        int stride = source.Options.Stride;
        double frames = lag.IsFrames ? lag.Value : lag.Value / step;
        string Both(double count) => source.HasClock ? $"{Wording.Number(count * step, 7)} ps ({Wording.Count((long)count, "frame")})" : Wording.Count((long)count, "frame");
        long longest = source.Runs.Max(entry => entry.Run.Count);
        double rows = Math.Round(frames / stride);
        if (rows >= longest)
        {
            throw new InputException($"--lag {lag} is longer than every run: the longest, in {source.Runs.MaxBy(entry => entry.Run.Count).File.Path}, " +
                $"spans {Both((longest - 1) * stride)}. Use a shorter lag.");
        }

        if (rows < 1 || Math.Abs((frames / stride) - rows) > (lag.IsFrames ? 0 : Math.Min(0.01, 1e-4 * rows)))
        {
            double below = Math.Max(1, Math.Floor(frames / stride)) * stride;
            throw new InputException($"--lag {lag} is not a multiple of the {Both(stride)} between the frames in use{(stride > 1 ? $" at --stride {stride}" : "")}. " +
                $"Use {Both(below)} or {Both(below + stride)}.");
        }

        return ((long)rows * stride, double.Parse((rows * stride * step).ToString("G14", null), null));
    }

    /// <summary>The positions of the features that only vibrate.</summary>
    public static int[] StiffFeatures(FeatureData data)
    {
        double[] thresholds = [.. data.Features.Groups.SelectMany(group => Enumerable.Repeat(group.StiffBelow(), group.Count()))];
        return [.. Enumerable.Range(0, thresholds.Length).Where(i =>
            data.Spreads[i].Deviation < thresholds[i] && data.Spreads[i].Max - data.Spreads[i].Min < WidestVibration * thresholds[i])];
    }

    public static void RefuseConstantFeatures(FeatureData data)
    {
        // Below float64's own rounding of the value, a variation is an artefact of how it was computed.
        int[] constant = [.. Enumerable.Range(0, data.Features.Count).Where(i => data.Spreads[i].Max - data.Spreads[i].Min <= 1e-14 * Math.Abs(data.Origin[i]))];
        if (constant.Length == 0)
        {
            return;
        }

        List<string> names = [.. constant.Select(i => data.Features.Names[i])];
        string advice = constant.Length == data.Features.Count ? "There is nothing to learn from."
            : data.Features.Inputs is ColumnInputs ? $"Leave such columns out, as in --features 'columns:{Wording.OneLine(string.Join(',', names.Take(6).Select(name => "!" + name)))}'."
            : "Leave such features out.";
        throw new InputException($"{data.Source.First.Path}: {(names.Count == 1 ? "the feature" : "the features")} {Wording.List(names.Select(name => Wording.Quote(name)))} " +
            $"{(names.Count == 1 ? "is" : "are")} constant over all {Wording.Count(data.FrameCount, "frame")}. {advice}");
    }

    /// <summary>Functions of n different frames span n - 1 dimensions beside the constant, however nonlinear they are.</summary>
    public static void RequireNonlinearRank(FeatureData data, int cvs)
    {
        List<int> different = [];
        for (int row = 0; row < data.FrameCount && different.Count <= cvs; row++)
        {
            if (!different.Exists(other => data.Values[other].SequenceEqual(data.Values[row])))
            {
                different.Add(row);
            }
        }

        if (different.Count <= cvs)
        {
            throw new InputException($"--cvs {cvs} is more than the data's rank of {different.Count - 1}: {data.Source.First.Path} has only {different.Count} different frames.");
        }
    }
}
