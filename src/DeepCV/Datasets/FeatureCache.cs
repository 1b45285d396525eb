using System.Runtime.InteropServices;
using DeepCV.IO;
using DeepCV.Storage;
using DeepCV.Trajectories;
using Microsoft.Win32.SafeHandles;

namespace DeepCV.Features;

/// <summary>
/// Features kept in a file for later commands: the rows, then each column's spread, then a stamp of the inputs. The name says
/// what was asked for, so an entry whose inputs have changed is replaced.
/// </summary>
internal sealed class FeatureCache(FrameStore store, TrajectorySet set, string definition, int width, RunLog log)
{
    private const int Version = 1;

    /// <summary>Enough to tell another run from this one, and little to read from a file of any size.</summary>
    private const int ProbedPlaces = 16;
    private const int ProbeBytes = 1024;

    /// <summary>With this much of a hash in their names, two entries never meet by chance.</summary>
    private const int NameBytes = 10;

    /// <summary>As a share of a column's range. The last digits of its mean depend on the thread count.</summary>
    private const double MeanTolerance = 1e-11;

    private readonly int _rows = (int)set.FrameCount;
    private readonly byte[] _stamp = StampOf(set);
    private readonly string _path = Path.Combine(store.Folder, NameOf(set, definition));

    private long RowBytes => (long)_rows * width * sizeof(float);

    private int SpreadBytes => width * Marshal.SizeOf<Spread>();

    public (FrameMatrix Values, Spread[] Spreads) ReadOrCompute(RowSource source)
    {
        if (store.Ranks.Any(!File.Exists(_path)))
        {
            return Compute(source);
        }

        if (TryRead() is { } kept)
        {
            log.Note($"Cache: the features were read from {_path}.");
            return kept;
        }

        log.Note($"Cache: {_path} is damaged or its inputs have changed, so the features are computed again.");
        return Compute(source);
    }

    private static byte[] Hash(IEnumerable<string> parts) => Digest.Of(string.Join('\0', parts));

    private static string NameOf(TrajectorySet set, string definition)
    {
        string cut = $"{Version} {set.Options.Stride} {set.Options.Begin} {set.Options.End} {set.Runs.Max(entry => entry.Run.Stride)}";
        byte[] hash = Hash([cut, definition, .. set.Files.Select(file => Path.GetFullPath(file.Path))]);
        return $"{Convert.ToHexStringLower(hash, 0, NameBytes)}.features";
    }

    private static byte[] StampOf(TrajectorySet set)
    {
        IEnumerable<FrameRange> ranges = set.Runs.SelectMany(entry => entry.Run.Ranges);
        return Hash([
            .. set.Files.Select(file => Stamp(file.Path)),
            .. set.OtherTopologies.Select(other => Stamp(other.Path)),
            .. set.Files.Where(file => file.HasOtherCell).Select(file => string.Join(' ', file.OtherCell?.Vectors() ?? [])),
            .. ranges.Select(range => range.ToString()),
        ]);
    }

    private static bool Agree(Spread found, Spread recorded) =>
        found.Min == recorded.Min
        && found.Max == recorded.Max
        && Math.Abs(found.Mean - recorded.Mean) <= MeanTolerance * (recorded.Max - recorded.Min);

    /// <summary>A copy can keep a file's time, so some of its bytes count too.</summary>
    private static string Stamp(string path)
    {
        using FileStream file = InputFile.Open(path);
        var probes = new byte[ProbedPlaces * ProbeBytes];
        for (int place = 0; place < ProbedPlaces; place++)
        {
            long offset = Math.Max(0, file.Length - ProbeBytes) * place / (ProbedPlaces - 1);
            RandomAccess.Read(file.SafeFileHandle, probes.AsSpan(place * ProbeBytes, ProbeBytes), offset);
        }

        return $"{file.Length} {File.GetLastWriteTimeUtc(file.SafeFileHandle).Ticks} {Convert.ToHexString(Digest.Of(probes))}";
    }

    /// <summary>The spreads are needed anyway, and so serve as a checksum of the rows.</summary>
    private (FrameMatrix Values, Spread[] Spreads)? TryRead()
    {
        using FileStream file = InputFile.Open(_path);
        var trailer = new byte[SpreadBytes + _stamp.Length];
        bool isWhole =
            file.Length == RowBytes + trailer.Length && RandomAccess.Read(file.SafeFileHandle, trailer, RowBytes) == trailer.Length;
        if (store.Ranks.Any(!isWhole || !trailer.AsSpan(SpreadBytes).SequenceEqual(_stamp)))
        {
            return null;
        }

        FrameMatrix values = store.Open(file.SafeFileHandle, _rows, width);
        Spread[] spreads = values.Spreads();
        Spread[] recorded = MemoryMarshal.Cast<byte, Spread>(trailer.AsSpan(0, SpreadBytes)).ToArray();
        return spreads.Zip(recorded, Agree).All(agrees => agrees) ? (values, spreads) : null;
    }

    private (FrameMatrix Values, Spread[] Spreads) Compute(RowSource source)
    {
        (string staged, SafeFileHandle file) = store.CreateFile(RowBytes + SpreadBytes + _stamp.Length);
        try
        {
            FrameMatrix values = store.Fill(file, _rows, width, source);
            Spread[] spreads = values.Spreads();
            if (store.Ranks.Index == 0)
            {
                RandomAccess.Write(file, [.. MemoryMarshal.AsBytes<Spread>(spreads), .. _stamp], RowBytes);
                File.Move(staged, _path, overwrite: true);
            }

            log.Note($"Cache: the features, {Wording.Bytes(RowBytes)}, are kept in {_path}.");
            return (values, spreads);
        }
        catch
        {
            File.Delete(staged);
            throw;
        }
        finally
        {
            file.Dispose();
        }
    }
}
