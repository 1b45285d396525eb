using DeepCV.Cli.Configuration;
using DeepCV.Cli.Reports;
using DeepCV.Models;
using DeepCV.Trajectories;

namespace DeepCV.Cli.Commands;

internal static class InfoCommand
{
    private static readonly Setting<string> Files = Common.Files with
    {
        ValueName = "FILE",
        Description = "A trajectory, topology, table or model.",
    };

    public static Verb Verb { get; } =
        new(
            "info",
            "Describe a trajectory, topology, table or model.",
            "info examples/alanine/run1.xtc",
            [Files],
            [InputSettings.Top, InputSettings.Dt, InputSettings.Begin, InputSettings.End],
            Run
        );

    private static int Run(Call call)
    {
        IReadOnlyList<string> paths = call.Arguments.RequireAll(Files);
        ReadOptions options = InputSettings.ReadOptions(call.Arguments);
        foreach ((int index, string path) in paths.Index())
        {
            ReadOptions own = options.Topologies.Count == paths.Count ? options with { Topologies = [options.Topologies[index]] } : options;
            bool isModel = Directory.Exists(path) || path.EndsWith(".json", StringComparison.OrdinalIgnoreCase);
            List<Fact> facts = isModel ? [.. Facts.OfModel(CvModel.Load(path))] : DescribeFile(path, own, call);
            call.Log.EndProgress();
            call.Out.WriteLine(path);
            facts.ForEach(fact => call.Out.WriteLine($"  {fact.Name + ":", -12}{Wording.OneLine(fact.Value)}"));
        }

        return ExitCode.Success;
    }

    private static List<Fact> DescribeFile(string path, ReadOptions options, Call call)
    {
        FileFormat format = FileFormats.Of(path);
        if (format.OpenFrames is null)
        {
            return [new("format", format.Name), .. Facts.OfTopology(FileFormats.ReadTopology(path))];
        }

        TrajectorySet set = TrajectorySet.Open([path], options, null, call.Cancellation);
        foreach (string note in set.First.Notes)
        {
            call.Log.Note(note);
        }

        foreach (string warning in set.First.Warnings)
        {
            call.Log.Warn(warning);
        }

        List<Fact> facts = [new("format", set.First.Format), .. Facts.OfFrames(set)];
        if (set.Topology is { } topology)
        {
            facts.AddRange(Facts.OfTopology(topology));
        }

        return facts;
    }
}
