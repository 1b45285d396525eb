using System.Text.Json.Nodes;
using DeepCV.Cli.Configuration;
using DeepCV.IO;
using DeepCV.Learning;
using DeepCV.Learning.Validation;
using DeepCV.Molecules;
using DeepCV.Trajectories;

namespace DeepCV.Cli.Reports;

/// <summary>The files of explain that other programs read.</summary>
internal static class ExplanationFiles
{
    /// <summary>The summary names only the leaders; the ranking's own file has the rest.</summary>
    private const int FeaturesInSummary = 10;

    public static string RankingCsv(IEnumerable<ExplainedCv> cvs) => Csv.Of("cv,kind,name,share", cvs.SelectMany(RankingRows));

    public static string FramesCsv(IEnumerable<ExplainedCv> cvs, TrajectorySet trajectories)
    {
        string header = $"cv,window,target,value,file,frame,time_{Units.TimeUnit(trajectories.HasClock)}";
        return Csv.Of(header, cvs.SelectMany(cv => FrameRows(cv, trajectories)));
    }

    /// <summary>A config for train, which is to be saved as <paramref name="fileName"/>.</summary>
    public static string FeatureConfig(IEnumerable<ExplainedCv> cvs, string fileName)
    {
        IEnumerable<string> specs = cvs.SelectMany(cv => cv.Explanation.Specs).Distinct();
        string lines = string.Concat(specs.Select(spec => $"  {ConfigWriter.Quote(spec)},\n"));
        return $"# The features that matter most. To train on them: deepcv train FILES --config {fileName} --out FOLDER\n"
            + $"features = [\n{lines}]\n";
    }

    public static string Summary(IEnumerable<ExplainedCv> cvs)
    {
        var entries = new JsonArray([.. cvs.Select(cv => Describe(cv.Explanation))]);
        var verdict = new Verdict([.. cvs.Select(cv => cv.Explanation.OfBestFeature with { Name = $"{cv.Name}_best_feature_fidelity" })]);
        return SummaryJson.Format(new JsonObject { ["cvs"] = entries, ["checks"] = SummaryJson.Describe(verdict) });
    }

    /// <summary>The first frame, with each atom's importance as a percentage of the highest.</summary>
    public static string ImportancePdb(ExplainedCv cv, TrajectorySet trajectories)
    {
        IReadOnlyDictionary<int, double> atoms = cv.Explanation.Atoms;
        double highest = Math.Max(double.Epsilon, atoms.Values.Max());
        return PdbWriter.Write(trajectories, [0], atoms.ToDictionary(atom => atom.Key, atom => 100 * atom.Value / highest));
    }

    public static string FramesPdb(ExplainedCv cv, TrajectorySet trajectories) =>
        PdbWriter.Write(trajectories, [.. cv.Windows.Select(frame => frame.Row)]);

    private static IEnumerable<object[]> RankingRows(ExplainedCv cv)
    {
        return [.. Rows("feature", cv.Explanation.Features), .. Rows("residue", cv.Explanation.Residues)];

        IEnumerable<object[]> Rows(string kind, IEnumerable<Ranked> ranking) =>
            ranking.Select(entry => new object[] { cv.Name, kind, entry.Name, entry.Share });
    }

    private static IEnumerable<object[]> FrameRows(ExplainedCv cv, TrajectorySet trajectories)
    {
        foreach ((int window, WindowFrame frame) in cv.Windows.Index())
        {
            FramePlace place = trajectories.Locate([frame.Row]).Single();
            yield return [cv.Name, window + 1, frame.Target, frame.Value, place.File.Path, place.Frame, place.Time];
        }
    }

    private static JsonObject Describe(Explanation explanation) =>
        new()
        {
            ["most_sensitive"] = SummaryJson.List(explanation.Features.Take(FeaturesInSummary).Select(feature => feature.Name)),
            ["best_feature"] = explanation.BestFeature,
            ["best_feature_fidelity"] = explanation.BestFeatureFidelity,
            ["formula"] = explanation.Formula,
            ["formula_fidelity"] = explanation.FormulaFidelity,
            ["verdict"] = explanation.Verdict,
        };
}
