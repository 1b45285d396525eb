using DeepCV.IO;
using DeepCV.Models;

namespace DeepCV.Export;

/// <summary>Writes a model in the form that a simulation engine reads.</summary>
public static class Exporter
{
    /// <summary>Each target gives its files' names and texts.</summary>
    private static readonly Dictionary<string, Func<CvModel, RunLog, IEnumerable<(string Name, string Text)>>> Writers = new(StringComparer.OrdinalIgnoreCase)
    {
        ["plumed"] = PlumedInput.Files,
    };

    /// <summary>The names that <see cref="Export"/> takes.</summary>
    public static IReadOnlyCollection<string> Targets => Writers.Keys;

    /// <summary>Writes the files for a target into a folder, all or none, and returns their paths.</summary>
    /// <exception cref="InputException">The target is unknown or cannot express the model, or a file exists.</exception>
    public static IReadOnlyList<string> Export(CvModel model, string target, string folder, bool overwrite = false, RunLog? log = null)
    {
        log ??= new RunLog();
        if (!Writers.TryGetValue(target, out var write))
        {
            throw new InputException($"{Wording.Quote(target)} is not an export target. {Wording.Suggest(target, Targets)}");
        }

        if (model.Training.Interrupted)
        {
            log.Warn("This model's training was interrupted, so it may not have converged.");
        }

        using var output = new OutputFiles(overwrite);
        List<string> paths = [];
        foreach ((string name, string text) in write(model, log))
        {
            paths.Add(Path.Combine(folder, name));
            output.Write(paths[^1], text);
        }

        output.Commit();
        return paths;
    }
}
