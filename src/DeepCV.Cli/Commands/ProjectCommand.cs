using DeepCV.Cli.Configuration;
using DeepCV.IO;
using DeepCV.Models;
using DeepCV.Trajectories;

namespace DeepCV.Cli.Commands;

internal static class ProjectCommand
{
    private static readonly Setting<string> Gradient = Setting.Path("gradient", "FILE.npy", "Also write the gradients: (frames, cvs, atoms, 3) in 1/nm, or (frames, cvs, columns).");

    public static Verb Verb { get; } = new(
        "project",
        "Compute a model's CVs for every frame.",
        "project models/alanine.json examples/alanine/run1.xtc --out runs/cvs.csv",
        [Common.Model, Common.Files],
        [Common.OutTable, Gradient, .. Common.Reading, Common.Force],
        Run);

    private static int Run(Call call)
    {
        Arguments arguments = call.Arguments;
        string modelPath = arguments.Require(Common.Model);
        IReadOnlyList<string> files = arguments.RequireAll(Common.Files);
        (string path, string? gradient, bool force) = (arguments.Require(Common.OutTable), arguments.Find(Gradient), arguments.Get(Common.Force, false));
        Common.RefuseOverlap(files, [path, .. arguments.All(Gradient)]);
        TableWriter.Check(path, force);
        CvModel model = CvModel.Load(modelPath);
        TrajectorySet trajectories = Common.OpenFiles(call);
        model.Project(trajectories, path, gradient, force, call.Log, call.Cancellation);
        call.Log.Note($"Wrote {Wording.Count(model.CvCount, "CV")} for {Wording.Count(trajectories.FrameCount, "frame")} to {path}" +
            (gradient is null ? "." : $", and their gradients {(trajectories.First.Table is null ? "in 1/nm" : "for each column of the table")} to {gradient}."));
        return ExitCode.Success;
    }
}
