using System.Reflection;
using DeepCV.IO;

namespace DeepCV.Learning.Sampling;

/// <summary>The source files that run inside an engine, which this assembly carries.</summary>
internal static class EngineSources
{
    /// <summary>Each is replaced in one step, since a job of an earlier process may be reading it.</summary>
    public static void Write(string engine, string folder)
    {
        Assembly own = typeof(EngineSources).Assembly;
        using var output = new OutputFiles(overwrite: true);
        foreach (string name in own.GetManifestResourceNames().Where(name => name.StartsWith($"{engine}.", StringComparison.Ordinal)))
        {
            using var reader = new StreamReader(own.GetManifestResourceStream(name)!);
            output.Write(Path.Combine(folder, name[(engine.Length + 1)..]), reader.ReadToEnd());
        }

        output.Commit();
    }
}
