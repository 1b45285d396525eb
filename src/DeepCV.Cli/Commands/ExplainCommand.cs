using DeepCV.Cli.Reports;
using DeepCV.Cli.Reports.Html;
using DeepCV.Features;
using DeepCV.Learning;
using DeepCV.Learning.Training;
using DeepCV.Models;
using DeepCV.Trajectories;

namespace DeepCV.Cli.Commands;

internal static class ExplainCommand
{
    private const string Ranking = "ranking.csv";
    private const string Frames = "frames.csv";
    private const string FeatureList = "features.toml";

    public static Verb Verb { get; } =
        new(
            "explain",
            "Say which features and residues a model's CVs depend on, and whether something simpler would do.",
            "explain models/alanine.json examples/alanine/run1.xtc --top examples/alanine/ala2.pdb --out runs/explain",
            [Common.Model, Common.Files],
            [Common.OutFolder, .. InputSettings.Reading, .. BiasSettings.All, BiasSettings.Reweight, Common.Force],
            Run
        );

    private static int Run(Call call)
    {
        string path = call.Arguments.Require(Common.Model);
        call.Arguments.RequireAll(Common.Files);
        CvModel model = CvModel.Load(path);
        IEnumerable<string> structures = model.CvNames.SelectMany(cv => new[] { ImportanceFile(cv), FramesFile(cv) });
        var folder = new ResultFolder(call, [Ranking, Frames, FeatureList, SummaryJson.Name, Page.Name, .. structures]);

        var weighing = new TrainingOptions();
        weighing = weighing with { Reweight = BiasSettings.ReadReweight(call.Arguments, weighing.Reweight) };
        weighing.Validate();
        FeatureData data = InputSettings.Checked(
            call,
            FeatureData.Compute(InputSettings.OpenFiles(call), model, call.Log, call.Cancellation)
        );
        data = Koopman.IfAsked(data, weighing, call.Log, call.Cancellation);
        TrajectorySet trajectories = data.Source;
        List<ExplainedCv> cvs = ExplainedCv.AllOf(data, call.Cancellation);
        List<(string, string)> files =
        [
            (Ranking, ExplanationFiles.RankingCsv(cvs)),
            (Frames, ExplanationFiles.FramesCsv(cvs, trajectories)),
            (FeatureList, ExplanationFiles.FeatureConfig(cvs, FeatureList)),
            (SummaryJson.Name, ExplanationFiles.Summary(cvs)),
            (Page.Name, ExplanationReport.ToHtml(cvs, call.Log.Warnings)),
            folder.Config,
        ];
        bool hasAtoms = trajectories.First.Table is null;
        if (hasAtoms)
        {
            foreach (ExplainedCv cv in cvs)
            {
                files.Add((ImportanceFile(cv.Name), ExplanationFiles.ImportancePdb(cv, trajectories)));
                files.Add((FramesFile(cv.Name), ExplanationFiles.FramesPdb(cv, trajectories)));
            }
        }

        folder.Write(files);
        cvs.ForEach(cv => call.Out.WriteLine(ExplanationReport.ToText(cv)));
        return ExitCode.Success;
    }

    private static string ImportanceFile(string cv) => $"{cv}-importance.pdb";

    private static string FramesFile(string cv) => $"{cv}-frames.pdb";
}
