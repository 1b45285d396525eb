using System.Runtime.InteropServices;
using DeepCV.Features;
using DeepCV.IO;
using DeepCV.Trajectories;

namespace DeepCV.Testing;

/// <summary>A base for tests that write files: each gets an empty folder of its own.</summary>
public abstract class Scratch : IDisposable
{
    protected string Folder { get; } = Directory.CreateTempSubdirectory("deepcv-test-").FullName;

    public virtual void Dispose()
    {
        Directory.Delete(Folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    protected static (long[] Shape, double[] Values) ReadNpy(string path)
    {
        using var file = new BinaryFile(path);
        NpyHeader header = NpyHeader.Read(file, path);
        return (header.Shape, MemoryMarshal.Cast<byte, double>(file.Read(header.DataOffset, file.Length - header.DataOffset)).ToArray());
    }

    protected static double[][] ReadRows(string path)
    {
        (long[] shape, double[] values) = ReadNpy(path);
        return [.. values.Chunk((int)(values.Length / shape[0]))];
    }

    protected static FeatureData Load(IEnumerable<string> files, ReadOptions? options = null, params string[] specs)
    {
        TrajectorySet set = TrajectorySet.Open(files, options);
        return FeatureData.Compute(set, FeatureSet.Create(set, specs));
    }

    protected static void AssertRefused(Action action, params string[] expected)
    {
        string message = Assert.Throws<InputException>(action).Message;
        Assert.All(expected, part => Assert.Contains(part, message, StringComparison.Ordinal));
    }

    protected string In(string name) => Path.Combine(Folder, name);

    protected string Write(string name, string text)
    {
        File.WriteAllText(In(name), text);
        return In(name);
    }

    protected string Write(string name, ReadOnlySpan<byte> bytes)
    {
        File.WriteAllBytes(In(name), bytes);
        return In(name);
    }

    protected string WriteNpy(string name, IReadOnlyList<double[]> rows, bool asCoordinates = false)
    {
        using FileStream stream = File.Create(In(name));
        NpyHeader.Write(stream, asCoordinates ? [rows.Count, rows[0].Length / 3, 3] : [rows.Count, rows[0].Length]);
        stream.Write(MemoryMarshal.AsBytes<double>([.. rows.SelectMany(row => row)]));
        return In(name);
    }

    /// <summary>What `featurize` gives.</summary>
    protected double[][] Featurize(IEnumerable<string> files, ReadOptions? options, params string[] specs)
    {
        TrajectorySet set = TrajectorySet.Open(files, options);
        FeatureSet.Create(set, specs).WriteTable(set, In("features.npy"), overwrite: true);
        return ReadRows(In("features.npy"));
    }
}
