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
            [Common.OutTable, Gradient, .. InputSettings.Reading, Common.Force],
            Run
        );

    private static int Run(Call call)
    {
        Arguments arguments = call.Arguments;
        string modelPath = arguments.Require(Common.Model);
        IReadOnlyList<string> files = arguments.RequireAll(Common.Files);
        string path = arguments.Require(Common.OutTable);
        string? gradient = arguments.Find(Gradient);
        bool force = arguments.Get(Common.Force, false);
        OutputPaths.RefuseOverlap(files, [path, .. arguments.All(Gradient)]);
        TableWriter.Check(path, force);
        if (Embedding.IsIn(modelPath))
        {
            if (gradient is not null)
            {
                throw new InputException($"{modelPath} is a map, which has no gradient. 'deepcv distill' fits a model that has.");
            }

            return PlaceOnMap(call, Embedding.LoadBeside(modelPath), path, force);
        }

        CvModel model = CvModel.Load(modelPath);
        TrajectorySet trajectories = InputSettings.OpenFiles(call);
        model.Project(trajectories, path, gradient, force, call.Log, call.Cancellation);

        string wrote = $"Wrote {Wording.Count(model.CvCount, "CV")} for {Wording.Count(trajectories.FrameCount, "frame")} to {path}";
        string gradientUnit = trajectories.First.Table is null ? "in 1/nm" : "for each column of the table";
        call.Log.Note(gradient is null ? $"{wrote}." : $"{wrote}, and their gradients {gradientUnit} to {gradient}.");
        return ExitCode.Success;
    }

    private static int PlaceOnMap(Call call, Embedding map, string path, bool force)
    {
        TrajectorySet trajectories = InputSettings.OpenFiles(call);
        using var output = new OutputFiles(force);
        TableWriter.WriteFrames(output, path, Embedding.Axes, trajectories, map.PlacesOf(trajectories, call.Log, call.Cancellation));
        output.Commit();
        call.Log.Note($"Wrote the places of {Wording.Count(trajectories.FrameCount, "frame")} to {path}.");
        return ExitCode.Success;
    }
}
