using DeepCV.Cli.Configuration;
using DeepCV.IO;

namespace DeepCV.Cli.Commands;

/// <summary>The --out folder of a command. Its files are checked before the work starts, and a config of the settings used goes with them.</summary>
internal sealed class ResultFolder
{
    private readonly Call _call;
    private readonly bool _force;

    public ResultFolder(Call call, params IEnumerable<string> names)
    {
        (_call, Folder, _force) = (call, call.Arguments.Require(Common.OutFolder), call.Arguments.Get(Common.Force, false));
        List<string> paths = [.. names.Append(ConfigFile.Name).Select(PathOf)];
        Common.RefuseOverlap(
            [
                .. call.Arguments.All(Common.Files),
                .. call.Arguments.All(Common.Model).SelectMany(model => new[] { model, Path.Combine(model, Models.ModelFile.Name) }),
            ],
            paths
        );
        paths.ForEach(path => OutputFiles.Check(path, _force));
    }

    public string Folder { get; }

    public (string Name, string Text) Config => (ConfigFile.Name, ConfigWriter.Format(_call.Arguments, Folder));

    public string PathOf(string name) => Path.Combine(Folder, name);

    /// <summary>All of them or none.</summary>
    public void Write(IEnumerable<(string Name, string Text)> files, Action<OutputFiles>? more = null)
    {
        using var output = new OutputFiles(_force);
        foreach ((string name, string text) in files)
        {
            output.Write(PathOf(name), text);
        }

        more?.Invoke(output);
        string written = Wording.List(output.Paths, 8);
        output.Commit();
        _call.Log.Note($"Wrote {written}.");
    }
}
