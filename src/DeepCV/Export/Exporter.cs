using DeepCV.Export.C;
using DeepCV.Export.Colvars;
using DeepCV.Export.OpenMm;
using DeepCV.Export.Plumed;
using DeepCV.Export.Torch;
using DeepCV.IO;
using DeepCV.Models;

namespace DeepCV.Export;

/// <summary>Writes a model in the form that a simulation engine reads, with a check of it and a biasing example.</summary>
public static class Exporter
{
    /// <summary>A new target takes a file and a line here.</summary>
    private static readonly Dictionary<string, Action<ExportJob>> Writers = new(StringComparer.OrdinalIgnoreCase)
    {
        ["plumed"] = PlumedInput.Write,
        ["plumed-cpp"] = PlumedAction.Write,
        ["torchscript"] = TorchScript.Write,
        ["onnx"] = OnnxGraph.Write,
        ["openmm"] = OpenMmExport.Write,
        ["colvars"] = ColvarsConfig.Write,
        ["c"] = CSource.Write,
    };

    /// <summary>The names that <see cref="Export"/> takes.</summary>
    public static IReadOnlyCollection<string> Targets => Writers.Keys;

    /// <summary>Writes the files for a target into a folder, all or none, and returns their paths.</summary>
    /// <exception cref="InputException">The target is unknown or cannot express the model, or a file exists.</exception>
    public static IReadOnlyList<string> Export(
        CvModel model,
        string target,
        string folder,
        ExportOptions? options = null,
        RunLog? log = null
    )
    {
        var job = new ExportJob(model, options ?? new ExportOptions(), log ?? new RunLog());
        if (!Writers.TryGetValue(target, out Action<ExportJob>? write))
        {
            throw new InputException($"{Wording.Quote(target)} is not an export target. {Wording.Suggest(target, Targets)}");
        }

        write(job);
        job.Finish();
        using var output = new OutputFiles(job.Options.Overwrite);
        job.Files.ForEach(file => output.Write(Path.Combine(folder, file.Name), file.Content));
        List<string> paths = [.. output.Paths];
        output.Commit();
        if (job.Options.Overwrite && job.ExtensionOfEachCv is { } extension)
        {
            DeleteStaleCvs(job, folder, extension);
        }

        return paths;
    }

    private static void DeleteStaleCvs(ExportJob job, string folder, string extension)
    {
        IEnumerable<string> present = Enumerable
            .Range(1, int.MaxValue - 1)
            .Select(cv => $"cv{cv}.{extension}")
            .TakeWhile(name => File.Exists(Path.Combine(folder, name)));
        foreach (string stale in present.Except(job.Files.Select(file => file.Name)))
        {
            File.Delete(Path.Combine(folder, stale));
        }
    }
}
