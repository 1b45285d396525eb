using DeepCV.Features;
using DeepCV.IO;
using DeepCV.Trajectories;

namespace DeepCV.Cli.Commands;

internal static class FeaturizeCommand
{
    public static Verb Verb { get; } =
        new(
            "featurize",
            "Compute features for every frame, stiff ones included.",
            "featurize examples/alanine/run1.xtc --top examples/alanine/ala2.pdb --features torsions:phi,psi --out runs/torsions.csv",
            [Common.Files],
            [Common.OutTable, .. InputSettings.Featurizing, .. InputSettings.Reading, Common.Force],
            Run
        );

    private static int Run(Call call)
    {
        IReadOnlyList<string> files = call.Arguments.RequireAll(Common.Files);
        string path = call.Arguments.Require(Common.OutTable);
        bool force = call.Arguments.Get(Common.Force, false);
        OutputPaths.RefuseOverlap(files, path);
        TableWriter.Check(path, force);
        TrajectorySet trajectories = InputSettings.OpenFiles(call);
        FeatureSet features = FeatureSet.Create(trajectories, call.Arguments.All(InputSettings.Features), call.Log);
        features.WriteTable(trajectories, path, force, call.Log, call.Cancellation);

        string counts = $"{Wording.Count(features.Count, "feature")} for {Wording.Count(trajectories.FrameCount, "frame")}";
        string units = trajectories.First.Table is null ? "; lengths are in nm and angles in radians" : "";
        call.Log.Note($"Wrote {counts} to {path}{units}.");
        return ExitCode.Success;
    }
}
