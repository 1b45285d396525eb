using System.Runtime.CompilerServices;
using DeepCV.Trajectories;

namespace DeepCV.Features;

/// <summary>The features of every frame, in memory, ready to train on.</summary>
public sealed class FeatureData
{
    private FeatureData(TrajectorySet source, FeatureSet features, FrameMatrix values, double[] origin)
    {
        (Source, Features, Values, Origin) = (source, features, values, origin);
        Spreads = values.Spreads();
        int start = 0;
        Runs = [.. source.Runs.Select(entry => new Range(start, start += (int)entry.Run.Count))];
    }

    /// <summary>The definitions of the columns.</summary>
    public FeatureSet Features { get; }

    /// <summary>The number of rows, over all runs.</summary>
    public int FrameCount => Values.Rows;

    internal TrajectorySet Source { get; }

    /// <summary>The features less <see cref="Origin"/>: float32 would otherwise lose a small variation on a large value.</summary>
    internal FrameMatrix Values { get; }

    /// <summary>The first frame's features.</summary>
    internal double[] Origin { get; }

    internal Spread[] Spreads { get; }

    /// <summary>The rows of each run.</summary>
    internal IReadOnlyList<Range> Runs { get; }

    /// <summary>Reads every frame and computes its features.</summary>
    /// <exception cref="InputException">A frame is damaged or not finite, or the features do not fit in memory.</exception>
    public static FeatureData Compute(TrajectorySet trajectories, FeatureSet features, RunLog? log = null, CancellationToken cancellation = default)
    {
        const string Advice = "Use fewer features, or fewer frames with --stride.";
        log ??= new RunLog();
        features = features.FindIn(trajectories, log);
        (long frames, int width) = (trajectories.FrameCount, features.Count);
        Limits.RequireMemory(4.0 * frames * width, $"{Wording.Count(frames, "frame")} of {Wording.Count(width, "feature")}", Advice);
        var values = new FrameMatrix(frames <= Array.MaxLength ? (int)frames : throw new InputException($"{frames:N0} frames are too many. {Advice}"), width);
        double[]? origin = null;
        int row = 0;
        FrameStream.Map(trajectories, features.Inputs, width, () => features.Evaluate, (chunk, rows) =>
        {
            Store(rows, origin ??= rows[..width].ToArray(), values, row);
            row += chunk.Count;
        }, log, cancellation);
        var data = new FeatureData(trajectories, features, values, origin!);
        int overflowed = Array.FindIndex(data.Spreads, spread => !double.IsFinite(spread.Deviation));
        return overflowed < 0 ? data : throw new InputException($"Feature {Wording.Quote(features.Names[overflowed])} varies by over 1e38, too much to train on. Rescale it.");
    }

    /// <summary>A copy with only the features at these ascending positions.</summary>
    internal FeatureData Keep(int[] features) =>
        new(Source, Features.Keep(features), Values.Keep(features), Array.ConvertAll(features, feature => Origin[feature]));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Store(ReadOnlySpan<double> rows, double[] origin, FrameMatrix values, int row)
    {
        for (; !rows.IsEmpty; rows = rows[origin.Length..])
        {
            Span<float> stored = values[row++];
            for (int i = 0; i < origin.Length; i++)
            {
                stored[i] = (float)(rows[i] - origin[i]);
            }
        }
    }
}
