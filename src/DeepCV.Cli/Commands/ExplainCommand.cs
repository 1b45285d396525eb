using System.Text.Json.Nodes;
using DeepCV.Cli.Configuration;
using DeepCV.Cli.Reports;
using DeepCV.Cli.Reports.Html;
using DeepCV.Export;
using DeepCV.Features;
using DeepCV.IO;
using DeepCV.Learning;
using DeepCV.Models;
using DeepCV.Storage;
using DeepCV.Trajectories;
using DeepCV.Trajectories.Formats;

namespace DeepCV.Cli.Commands;

internal static class ExplainCommand
{
    private const string Ranking = "ranking.csv",
        Frames = "frames.csv",
        FeatureList = "features.toml";

    public static Verb Verb { get; } =
        new(
            "explain",
            "Say which features and residues a model's CVs depend on, and whether something simpler would do.",
            "explain models/alanine.json examples/alanine/run1.xtc --top examples/alanine/ala2.pdb --out runs/explain",
            [Common.Model, Common.Files],
            [Common.OutFolder, .. Common.Reading, Common.Force],
            Run
        );

    private static int Run(Call call)
    {
        string path = call.Arguments.Require(Common.Model);
        call.Arguments.RequireAll(Common.Files);
        CvModel model = CvModel.Load(path);
        var folder = new ResultFolder(
            call,
            [
                Ranking,
                Frames,
                FeatureList,
                TrainingSummary.Name,
                Page.Name,
                .. model.CvNames.SelectMany(cv => new[] { $"{cv}-importance.pdb", $"{cv}-frames.pdb" }),
            ]
        );
        TrajectorySet trajectories = Common.OpenFiles(call);
        List<(string Cv, Explanation Found)> all = [.. model.CvNames.Zip(Explanation.Of(model, trajectories, call.Log, call.Cancellation))];
        FrameMatrix values = FeatureData.Compute(trajectories, model, new RunLog(), call.Cancellation).Unshifted();
        List<(double Target, int Row)[]> along =
        [
            .. all.Select((_, cv) => FramesAlong(values.Column(cv), model.Training.Minima[cv], model.Training.Maxima[cv])),
        ];

        List<(string, string)> files =
        [
            (
                Ranking,
                Csv.Of(
                    "cv,kind,name,share",
                    all.SelectMany(entry =>
                        entry
                            .Found.Features.Select(feature => new object[] { entry.Cv, "feature", feature.Name, feature.Share })
                            .Concat(
                                entry.Found.Residues.Select(residue => new object[] { entry.Cv, "residue", residue.Name, residue.Share })
                            )
                    )
                )
            ),
            (
                Frames,
                Csv.Of(
                    $"cv,window,target,value,file,frame,time_{Units.TimeUnit(trajectories.HasClock)}",
                    along.SelectMany(
                        (frames, cv) =>
                            frames.SelectMany(
                                (frame, window) =>
                                    trajectories
                                        .Locate([frame.Row])
                                        .Select(place =>
                                            new object[]
                                            {
                                                all[cv].Cv,
                                                window + 1,
                                                frame.Target,
                                                values[frame.Row][cv],
                                                place.File.Path,
                                                place.Frame,
                                                place.Time,
                                            }
                                        )
                            )
                    )
                )
            ),
            (
                FeatureList,
                $"# The features that matter most. To train on them: deepcv train FILES --config {FeatureList} --out FOLDER\n"
                    + $"features = [\n{string.Concat(all.SelectMany(entry => entry.Found.Specs).Distinct().Select(spec => $"  {ConfigWriter.Quote(spec)},\n"))}]\n"
            ),
            (TrainingSummary.Name, Summary(all)),
            (Page.Name, Report(all, call.Log.Warnings)),
            folder.Config,
        ];
        foreach ((int cv, (string name, Explanation found)) in all.Index().Where(_ => trajectories.First.Table is null))
        {
            double most = Math.Max(double.Epsilon, found.Atoms.Values.Max());
            files.Add(
                (
                    $"{name}-importance.pdb",
                    PdbWriter.Write(trajectories, [0], found.Atoms.ToDictionary(atom => atom.Key, atom => 100 * atom.Value / most))
                )
            );
            files.Add(($"{name}-frames.pdb", PdbWriter.Write(trajectories, [.. along[cv].Select(frame => frame.Row)])));
        }

        folder.Write(files);
        all.ForEach(entry =>
            call.Out.WriteLine(
                $"{entry.Cv}: {string.Join("\n  ", Findings(entry.Found).Prepend(entry.Found.Verdict).Select(Wording.OneLine))}"
            )
        );
        return ExitCode.Success;
    }

    /// <summary>The frame nearest to each of the places where an export puts its umbrella windows.</summary>
    private static (double Target, int Row)[] FramesAlong(double[] values, double min, double max) =>
        [
            .. Enumerable
                .Range(0, BiasPlan.Windows)
                .Select(window => double.Lerp(min, max, window / (BiasPlan.Windows - 1.0)))
                .Select(target => (target, Enumerable.Range(0, values.Length).MinBy(row => Math.Abs(values[row] - target)))),
        ];

    private static IEnumerable<string> Findings(Explanation found)
    {
        static string Top(IReadOnlyList<Ranked> ranking) =>
            string.Join(", ", ranking.Take(4).Select(entry => $"{entry.Name} ({100 * entry.Share:F0}%)"));
        return
        [
            $"Most sensitive to: {Top(found.Features)}",
            .. found.Residues.Count > 0 ? [$"Residues: {Top(found.Residues)}"] : Array.Empty<string>(),
            $"Formula, which explains {100 * Math.Max(0, found.FormulaFidelity):F1}%: {found.Formula}",
        ];
    }

    private static string Summary(List<(string Cv, Explanation Found)> all) =>
        TrainingSummary.Format(
            new JsonObject
            {
                ["cvs"] = new JsonArray([
                    .. all.Select(entry => new JsonObject
                    {
                        ["most_sensitive"] = TrainingSummary.List(entry.Found.Features.Take(10).Select(feature => feature.Name)),
                        ["best_feature"] = entry.Found.BestFeature,
                        ["best_feature_fidelity"] = entry.Found.BestFeatureFidelity,
                        ["formula"] = entry.Found.Formula,
                        ["formula_fidelity"] = entry.Found.FormulaFidelity,
                        ["verdict"] = entry.Found.Verdict,
                    }),
                ]),
            }
        );

    private static string Report(List<(string Cv, Explanation Found)> all, IReadOnlyList<string> warnings)
    {
        var page = new Page("DeepCV: what the CVs mean");
        page.Verdict(string.Join(' ', all.Select(entry => $"{entry.Cv}: {entry.Found.Verdict}")), warnings);
        foreach ((string cv, Explanation found) in all)
        {
            page.Section(cv, Findings(found).Last());
            page.Figures(
                new[] { ("Features", found.Features), ("Residues", found.Residues) }
                    .Where(ranking => ranking.Item2.Count > 0)
                    .Select(ranking => FrameSections.Ranking(ranking.Item1, ranking.Item2))
            );
        }

        page.Paragraph(FrameSections.RankingMeans);
        return page.ToString();
    }
}
