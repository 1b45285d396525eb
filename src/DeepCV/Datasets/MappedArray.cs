using DeepCV.Features.Kinds;
using DeepCV.IO;
using DeepCV.Storage;
using DeepCV.Trajectories;
using DeepCV.Trajectories.Formats;

namespace DeepCV.Features;

/// <summary>One large .npy file of float32, whose columns are the features, is read where it lies rather than copied.</summary>
internal static class MappedArray
{
    /// <summary>In standard deviations. Further from zero, a column must be copied less its origin, or its sums lose digits.</summary>
    private const double FurthestMean = 100;

    /// <summary>Null for any other data. Also for values that are not finite, so that the usual reading says where they are.</summary>
    public static (FrameMatrix Values, Spread[] Spreads, DateTime Version)? TryOpen(
        TrajectorySet set,
        FeatureSet features,
        FrameStore store,
        RunLog log,
        CancellationToken cancellation
    )
    {
        if (set.Runs is not [{ Run.Ranges: [{ Spacing: 1 } frames] }] || store.FitsOnHeap((int)frames.Count, features.Count))
        {
            return null;
        }

        ScannedFile source = set.Runs[0].File;
        using FrameReader reader = source.OpenFrames();
        if (
            reader is not NpyReader { Array: { IsRowsOfFloats: true } array }
            || frames.First + frames.Count > array.WholeRows
            || !AreAllColumns(features, source)
        )
        {
            return null;
        }

        using FileStream file = InputFile.Open(source.Path);
        DateTime version = File.GetLastWriteTimeUtc(source.Path);
        FrameMatrix values = store.Open(file.SafeFileHandle, (int)frames.Count, array.Width, array.OffsetOf(frames.First));
        log.Progress("Reading", 0, $"{frames.Count:N0} frames");
        Spread[] spreads = Spread.OfColumns(values, cancellation);
        bool IsUsable(Spread spread) => double.IsFinite(spread.Deviation) && Math.Abs(spread.Mean) < FurthestMean * spread.Deviation;
        return Array.TrueForAll(spreads, IsUsable) ? (values, spreads, version) : null;
    }

    private static bool AreAllColumns(FeatureSet features, ScannedFile file)
    {
        int[] indices = features.Inputs.IndicesIn(file);
        return features.Groups is [Columns columns]
            && columns
                .Items.Select(column => column.Part is null ? indices[column.Slot] : -1)
                .SequenceEqual(Enumerable.Range(0, file.Table!.Names.Count));
    }
}
