using DeepCV.Cli.Configuration;
using DeepCV.Cli.Reports;
using DeepCV.Features;
using DeepCV.Models;
using DeepCV.Selections;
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
            [Common.Top, Common.Dt, Common.Begin, Common.End],
            Run
        );

    private static int Run(Call call)
    {
        foreach (string path in call.Arguments.RequireAll(Files))
        {
            bool isModel = Directory.Exists(path) || path.EndsWith(".json", StringComparison.OrdinalIgnoreCase);
            List<(string Name, string Value)> facts = [.. isModel ? Describe(CvModel.Load(path)) : Describe(path, call)];
            call.Log.EndProgress();
            call.Out.WriteLine(path);
            facts.ForEach(fact => call.Out.WriteLine($"  {fact.Name + ":", -12}{Wording.OneLine(fact.Value)}"));
        }

        return ExitCode.Success;
    }

    private static IEnumerable<(string, string)> Describe(CvModel model)
    {
        TrainingRecord training = model.Training;
        Inputs inputs = model.Features.Inputs;
        yield return (
            "model",
            $"{training.Method}, format {ModelFile.CurrentFormat}{(training.Interrupted ? ", interrupted in training" : "")}"
        );
        yield return (
            "trained on",
            $"{Wording.Count(training.Frames, "frame")}{(training.Lag > 0 ? $" at a lag of {Wording.Number(training.Lag, 7)} {training.TimeUnit}" : "")}"
        );
        yield return ("input", $"{inputs.Indices().Length:N0} of {Wording.Count(inputs.Total, inputs is AtomInputs ? "atom" : "column")}");
        yield return ("features", $"{model.Features.Count:N0} ({Wording.List(model.Features.Names)})");
        yield return (
            "layers",
            string.Join(
                ", ",
                model
                    .Layers.Select(layer => (layer as AffineLayer)?.Bias.Length ?? (layer as GaussianLayer)?.Landmarks.Length)
                    .OfType<int>()
                    .Prepend(model.Features.Count)
            )
        );
        foreach ((int cv, string name) in model.CvNames.Index())
        {
            yield return (
                name,
                (cv < training.Eigenvalues.Count ? $"eigenvalue {Wording.Number(training.Eigenvalues[cv], 6)}, " : "")
                    + (training.Timescales[cv] is { } time ? $"fitted timescale {TimescaleTable.Time(time)} {training.TimeUnit}, " : "")
                    + $"from {Wording.Number(training.Minima[cv])} to {Wording.Number(training.Maxima[cv])}"
            );
        }
    }

    private static IEnumerable<(string, string)> Describe(string path, Call call)
    {
        FileFormat format = FileFormats.Of(path);
        TrajectorySet? set = format.OpenFrames is null
            ? null
            : TrajectorySet.Open([path], Common.ReadOptions(call.Arguments), null, call.Cancellation);
        set?.First.Notes.ToList().ForEach(call.Log.Note);
        set?.First.Warnings.ToList().ForEach(call.Log.Warn);
        yield return ("format", set?.First.Format ?? format.Name);
        foreach ((string, string) fact in set is null ? [] : Describe(set))
        {
            yield return fact;
        }

        if ((set is null ? FileFormats.ReadTopology(path) : set.Topology) is { } topology)
        {
            yield return ("topology", Selection.Describe([.. Enumerable.Range(0, topology.Atoms.Count)], topology));
            yield return (
                "residues",
                Wording.List(
                    Enumerable
                        .Range(0, topology.ResidueCount)
                        .CountBy(i => topology.ResidueAt(i).Name)
                        .Select(kind => $"{kind.Value} {kind.Key}"),
                    30
                )
            );
            yield return (
                "elements",
                Wording.List(
                    topology.Atoms.CountBy(atom => atom.Element).Select(kind => $"{kind.Value} {(kind.Key == "" ? "unknown" : kind.Key)}"),
                    30
                )
            );
        }
    }

    private static IEnumerable<(string, string)> Describe(TrajectorySet set)
    {
        (Run first, Run last) = (set.Runs[0].Run, set.Runs[^1].Run);
        yield return ("frames", $"{set.FrameCount}{(set.Runs.Count > 1 ? $" in {set.Runs.Count} runs" : "")}");
        yield return (
            "time",
            !set.HasClock ? "not given"
            : set.FrameCount == 1 ? $"{Wording.Number(first.StartTime, 9)} ps"
            : $"{Wording.Number(first.StartTime, 9)} to {Wording.Number(last.EndTime, 9)} ps, "
                + $"step {Wording.List(set.Runs.Select(entry => Wording.Number(entry.Run.TimeStep, 7)).Distinct())} ps, from {new FlagSpelling([]).Apply(set.First.TimeSource!)}"
        );
        if (set.First.Table is { } table)
        {
            yield return ("columns", $"{table.Names.Count} ({Wording.List(table.Names, 40)})");
            if (table.Periods.Count > 0)
            {
                yield return ("periodic", Wording.List(table.Periods.Keys.Select(column => table.Names[column]), 40));
            }

            yield break;
        }

        yield return ("atoms", $"{set.First.AtomCount}");
        yield return ("cell", set.FirstFrame([set.First.AtomCount - 1]).Cell?.Describe() ?? "none");
    }
}
