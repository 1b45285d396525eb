using DeepCV.Cli.Configuration;
using DeepCV.Cli.Reports;
using DeepCV.Cli.Reports.Html;
using DeepCV.IO;
using DeepCV.Learning;
using DeepCV.Learning.Embeddings;
using DeepCV.Molecules;
using DeepCV.Trajectories;

namespace DeepCV.Cli.Commands;

internal static class EmbedCommand
{
    private const string Table = "embedding.csv";

    /// <summary>The regions are not known yet when the folder is checked, so this many names are claimed.</summary>
    private const int MostRegionFiles = 10;

    private static readonly Setting<string> Method = Setting.Name(
        "method",
        "NAME",
        "tltsne (time-lagged t-SNE, the default), tsne, diffusion-map, umap, mds or isomap."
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
        "For umap (default 15), isomap (default 10) and diffusion-map (default: up to 150)."
    );
    private static readonly Setting<int> Iterations = Setting.Integer(
        "iterations",
        "For t-SNE (default 1000), umap (default 200) and mds (default: up to 300)."
    );
    private static readonly Setting<int> Landmarks = Setting.Integer(
        "landmarks",
        "For mds and isomap: the frames that the map is solved for (default: all up to 10,000; of more, 2,000 and 1,000)."
    );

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
                Landmarks,
                .. InputSettings.Loading,
                .. BiasSettings.All,
                BiasSettings.Reweight,
                Common.Seed,
                Common.Force,
            ],
            Run
        );

    private static int Run(Call call)
    {
        Arguments arguments = call.Arguments;
        arguments.RequireAll(Common.Files);
        EmbeddingOptions options = ReadOptions(arguments);
        options.Validate();
        var folder = new ResultFolder(
            call,
            [
                Embedding.MapFile,
                Embedding.CoordinatesFile,
                Embedding.ProjectionFile,
                Table,
                SummaryJson.Name,
                Page.Name,
                .. Enumerable.Range(0, MostRegionFiles).Select(RegionFile),
            ]
        );

        MapAnalysis analysis = Embedder.Analyse(InputSettings.Load(call), options, call.Log, call.Cancellation);
        Regions regions = analysis.FindRegions();
        if (options.Method == "tltsne")
        {
            arguments.Record(FitSettings.Lag, analysis.Set.Dataset.Time.DurationOf(analysis.Set.Lag));
        }

        Write(call, folder, analysis, regions);
        TextTable.Print(call.Out, MapReport.Rows(analysis, regions));
        return ExitCode.Success;
    }

    private static EmbeddingOptions ReadOptions(Arguments arguments)
    {
        var options = new EmbeddingOptions();
        return options with
        {
            Method = arguments.Get(Method, options.Method),
            Lag = arguments.Find(FitSettings.Lag),
            Perplexity = arguments.Get(Perplexity, options.Perplexity),
            Components = arguments.Get(Components, options.Components),
            Scaling = arguments.Get(Scaling, options.Scaling),
            Neighbours = arguments.Find(Neighbours),
            Iterations = arguments.Find(Iterations),
            Landmarks = arguments.Find(Landmarks),
            Reweight = BiasSettings.ReadReweight(arguments, options.Reweight),
            Seed = arguments.Get(Common.Seed, options.Seed),
            Threads = arguments.Get(Common.Threads, options.Threads),
        };
    }

    private static void Write(Call call, ResultFolder folder, MapAnalysis analysis, Regions regions)
    {
        TrajectorySet source = analysis.Set.Data.Source;
        List<(string, string)> structures = [];
        string report = ResultFolder.Report(call, () =>
        {
            IEnumerable<int> withAtoms = Enumerable.Range(0, source.First.Table is null ? regions.All.Count : 0);
            structures.AddRange(
                withAtoms.Select(region => (RegionFile(region), PdbWriter.Write(source, [regions.All[region].Representative])))
            );
            return MapReport.ToHtml(analysis, regions, call.Log.Warnings);
        });
        folder.Write(
            [
                (SummaryJson.Name, MapSummary.ToJson(analysis, regions, call.Log.Warnings)),
                folder.Config,
                (Page.Name, report),
                .. structures,
            ],
            output =>
            {
                analysis.Embedding.Write(output, folder.Folder);
                TableWriter.WriteFrames(output, folder.PathOf(Table), Embedding.Axes, source, analysis.Embedding.Map);
            }
        );
        folder.Delete(Enumerable.Range(0, MostRegionFiles).Skip(structures.Count).Select(RegionFile));
    }

    private static string RegionFile(int region) => $"region{region + 1}.pdb";
}
