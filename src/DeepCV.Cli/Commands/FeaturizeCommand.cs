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
            [Common.OutTable, .. Common.Featurizing, .. Common.Reading, Common.Force],
            Run
        );

    private static int Run(Call call)
    {
        IReadOnlyList<string> files = call.Arguments.RequireAll(Common.Files);
        (string path, bool force) = (call.Arguments.Require(Common.OutTable), call.Arguments.Get(Common.Force, false));
        Common.RefuseOverlap(files, path);
        TableWriter.Check(path, force);
        TrajectorySet trajectories = Common.OpenFiles(call);
        FeatureSet features = FeatureSet.Create(trajectories, call.Arguments.All(Common.Features), call.Log);
        features.WriteTable(trajectories, path, force, call.Log, call.Cancellation);
        call.Log.Note(
            $"Wrote {Wording.Count(features.Count, "feature")} for {Wording.Count(trajectories.FrameCount, "frame")} to {path}"
                + (trajectories.First.Table is null ? "; lengths are in nm and angles in radians." : ".")
        );
        return ExitCode.Success;
    }
}
