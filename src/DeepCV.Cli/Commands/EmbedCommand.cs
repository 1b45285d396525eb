using System.Text.Json.Nodes;
using DeepCV.Cli.Configuration;
using DeepCV.Cli.Reports;
using DeepCV.Cli.Reports.Html;
using DeepCV.IO;
using DeepCV.Learning;
using DeepCV.Learning.Embeddings;
using DeepCV.Trajectories;
using DeepCV.Trajectories.Formats;

namespace DeepCV.Cli.Commands;

internal static class EmbedCommand
{
    private const string Table = "embedding.csv";
    private const int MostRegionFiles = 10;

    private static readonly Setting<string> Method = Setting.Name(
        "method",
        "NAME",
        "tltsne (time-lagged t-SNE, the default), tsne, diffusion-map or umap."
    );
    private static readonly Setting<double> Perplexity = Setting.Number(
        "perplexity",
        "For t-SNE: about how many neighbours each frame keeps near (default 30)."
    );
    private static readonly Setting<int> Components = Setting.Integer(
        "components",
        "The most time-lagged or principal components to measure distances in (default 50)."
    );
    private static readonly Setting<string> Scaling = Setting.Name(
        "scaling",
        "NAME",
        "What scales a time-lagged component: sqrt (the default), its eigenvalue's root, or linear, its eigenvalue."
    );
    private static readonly Setting<int> Neighbours = Setting.Integer(
        "neighbours",
        "For umap (default 15) and diffusion-map (default: up to 150)."
    );
    private static readonly Setting<int> Iterations = Setting.Integer("iterations", "For t-SNE (default 1000) and umap (default 200).");

    public static Verb Verb { get; } =
        new(
            "embed",
            "Draw a map of the frames in which the long-lived states show as islands.",
            "embed examples/alanine/run1.xtc --top examples/alanine/ala2.pdb --features positions:heavy --lag 2ps --out runs/map",
            [Common.Files],
            [
                Common.OutFolder,
                Method,
                FitSettings.Lag,
                Perplexity,
                Components,
                Scaling,
                Neighbours,
                Iterations,
                .. Common.Loading,
                Common.Seed,
                Common.Force,
            ],
            Run
        );

    private static int Run(Call call)
    {
        Arguments arguments = call.Arguments;
        arguments.RequireAll(Common.Files);
        var options = new EmbeddingOptions();
        options = options with
        {
            Method = arguments.Get(Method, options.Method),
            Lag = arguments.Find(FitSettings.Lag),
            Perplexity = arguments.Get(Perplexity, options.Perplexity),
            Components = arguments.Get(Components, options.Components),
            Scaling = arguments.Get(Scaling, options.Scaling),
            Neighbours = arguments.Find(Neighbours),
            Iterations = arguments.Find(Iterations),
            Seed = arguments.Get(Common.Seed, options.Seed),
            Threads = arguments.Get(Common.Threads, options.Threads),
        };
        options.Validate();
        var folder = new ResultFolder(
            call,
            [
                Embedding.MapFile,
                Embedding.CoordinatesFile,
                Embedding.ProjectionFile,
                Table,
                TrainingSummary.Name,
                Page.Name,
                .. Enumerable.Range(0, MostRegionFiles).Select(RegionFile),
            ]
        );

        MapAnalysis analysis = Embedder.Analyse(Common.Load(call), options, call.Log, call.Cancellation);
        (TrajectorySet source, Regions regions) = (analysis.Set.Data.Source, analysis.FindRegions());
        if (options.Method == "tltsne")
        {
            arguments.Record(FitSettings.Lag, analysis.Set.Dataset.Time.DurationOf(analysis.Set.Lag));
        }

        folder.Write([(TrainingSummary.Name, Summary(analysis, regions, call.Log.Warnings)), folder.Config], output =>
        {
            analysis.Embedding.Write(output, folder.Folder);
            TableWriter.WriteFrames(output, folder.PathOf(Table), Embedding.Axes, source, analysis.Embedding.Map);
        });
        folder.Write([
            (Page.Name, MapReport.ToHtml(analysis, regions, call.Log.Warnings)),
            .. regions
                .All.Where(_ => source.First.Table is null)
                .Select((region, i) => (RegionFile(i), PdbWriter.Write(source, [region.Representative]))),
        ]);

        // An earlier map's further regions would pass for this one's.
        for (int region = source.First.Table is null ? regions.All.Count : 0; region < MostRegionFiles; region++)
        {
            File.Delete(folder.PathOf(RegionFile(region)));
        }

        TimescaleTable.Print(call.Out, MapReport.Rows(analysis, regions));
        return ExitCode.Success;
    }

    private static string RegionFile(int region) => $"region{region + 1}.pdb";

    private static string Summary(MapAnalysis analysis, Regions regions, IReadOnlyList<string> warnings) =>
        TrainingSummary.Format(
            new JsonObject
            {
                ["method"] = analysis.Embedding.Projection.Training.Method,
                ["frames"] = analysis.Set.Data.FrameCount,
                ["features"] = analysis.Set.Data.Features.Count,
                ["components"] = analysis.Embedding.Coordinates.Width,
                ["lag"] = analysis.Set.Lag.Time,
                ["time_unit"] = analysis.Set.Dataset.Time.Unit,
                ["regions"] = new JsonArray([
                    .. regions.All.Select(region => new JsonObject
                    {
                        ["share"] = region.Share,
                        ["visits"] = region.Visits,
                        ["mean_dwell"] = region.MeanDwell,
                        ["longest_dwell"] = region.LongestDwell,
                        ["central_row"] = region.Representative,
                    }),
                ]),
                ["warnings"] = TrainingSummary.List(warnings),
            }
        );
}
