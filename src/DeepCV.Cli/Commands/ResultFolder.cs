using System.Net;
using DeepCV.Cli.Configuration;
using DeepCV.IO;
using DeepCV.Models;

namespace DeepCV.Cli.Commands;

/// <summary>
/// The --out folder of a command. Its files are checked before the work starts, and a config of the settings used goes with them.
/// </summary>
internal sealed class ResultFolder
{
    private readonly Call _call;
    private readonly bool _force;

    public ResultFolder(Call call, params IEnumerable<string> names)
        : this(call, names, [], resumes: false) { }

    /// <param name="call">With the usual inputs.</param>
    /// <param name="names">Of the results.</param>
    /// <param name="otherInputs">Which no result may replace.</param>
    /// <param name="resumes">Whether the results that are there were this work's own.</param>
    public ResultFolder(Call call, IEnumerable<string> names, IEnumerable<string> otherInputs, bool resumes)
    {
        _call = call;
        Folder = call.Arguments.Require(Common.OutFolder);
        _force = call.Arguments.Get(Common.Force, false) || resumes;

        List<string> inputs = [.. call.Arguments.All(Common.Files), .. otherInputs];
        foreach (string model in call.Arguments.All(Common.Model))
        {
            // A model is named by its file or by its folder.
            inputs.AddRange(model, Path.Combine(model, ModelFile.Name));
        }

        List<string> paths = [.. names.Append(ConfigFile.Name).Select(PathOf)];
        OutputPaths.RefuseOverlap(inputs, paths);
        paths.ForEach(path => OutputFiles.Check(path, _force));
    }

    public string Folder { get; }

    public (string Name, string Text) Config => (ConfigFile.Name, ConfigWriter.Format(_call.Arguments, Folder));

    /// <summary>A report reads the trajectories again. If they are gone by then, the result is still worth more than its report.</summary>
    public static string Report(Call call, Func<string> write)
    {
        try
        {
            return write();
        }
        catch (InputException e)
        {
            call.Log.Warn($"The report could not be made, but the other results are whole. {e.Message}");
            return $"<!DOCTYPE html><meta charset=\"utf-8\"><p>The report could not be made. {WebUtility.HtmlEncode(e.Message)}</p>";
        }
    }

    public string PathOf(string name) => Path.Combine(Folder, name);

    /// <summary>Files of an earlier result that this one lacks would pass for its own.</summary>
    public void Delete(IEnumerable<string> names) => names.Select(PathOf).ToList().ForEach(File.Delete);

    /// <summary>All of them or none.</summary>
    public void Write(IEnumerable<(string Name, string Text)> files, Action<OutputFiles>? more = null)
    {
        using var output = new OutputFiles(_force);
        foreach ((string name, string text) in files)
        {
            output.Write(PathOf(name), text);
        }

        more?.Invoke(output);
        string[] written = [.. output.Paths];
        output.Commit();
        _call.Log.Wrote(written);
    }
}
