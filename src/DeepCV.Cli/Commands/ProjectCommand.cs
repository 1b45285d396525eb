using DeepCV.Cli.Configuration;
using DeepCV.IO;
using DeepCV.Learning;
using DeepCV.Models;
using DeepCV.Trajectories;

namespace DeepCV.Cli.Commands;

internal static class ProjectCommand
{
    private static readonly Setting<string> Gradient = Setting.Path(
        "gradient",
        "FILE.npy",
        "Also write the gradients: (frames, cvs, atoms, 3) in 1/nm, or (frames, cvs, columns)."
    );

    public static Verb Verb { get; } =
        new(
            "project",
            "Compute a model's CVs for every frame, or place the frames on a map.",
            "project models/alanine.json examples/alanine/run1.xtc --out runs/cvs.csv",
            [Common.ModelOrMap, Common.Files],
            [Common.OutTable, Gradient, .. Common.Reading, Common.Force],
            Run
        );

    private static int Run(Call call)
    {
        Arguments arguments = call.Arguments;
        string modelPath = arguments.Require(Common.Model);
        IReadOnlyList<string> files = arguments.RequireAll(Common.Files);
        (string path, string? gradient, bool force) = (
            arguments.Require(Common.OutTable),
            arguments.Find(Gradient),
            arguments.Get(Common.Force, false)
        );
        Common.RefuseOverlap(files, [path, .. arguments.All(Gradient)]);
        TableWriter.Check(path, force);
        if (Embedding.IsIn(modelPath))
        {
            return gradient is null
                ? Place(call, Embedding.LoadBeside(modelPath), path, force)
                : throw new InputException($"{modelPath} is a map, which has no gradient. 'deepcv distill' fits a model that has.");
        }

        CvModel model = CvModel.Load(modelPath);
        TrajectorySet trajectories = Common.OpenFiles(call);
        model.Project(trajectories, path, gradient, force, call.Log, call.Cancellation);
        call.Log.Note(
            $"Wrote {Wording.Count(model.CvCount, "CV")} for {Wording.Count(trajectories.FrameCount, "frame")} to {path}"
                + (
                    gradient is null
                        ? "."
                        : $", and their gradients {(trajectories.First.Table is null ? "in 1/nm" : "for each column of the table")} to {gradient}."
                )
        );
        return ExitCode.Success;
    }

    private static int Place(Call call, Embedding map, string path, bool force)
    {
        TrajectorySet trajectories = Common.OpenFiles(call);
        using var output = new OutputFiles(force);
        TableWriter.WriteFrames(output, path, Embedding.Axes, trajectories, map.PlacesOf(trajectories, call.Log, call.Cancellation));
        output.Commit();
        call.Log.Note($"Wrote the places of {Wording.Count(trajectories.FrameCount, "frame")} to {path}.");
        return ExitCode.Success;
    }
}
