using DeepCV.Cli.Reports.Html;
using DeepCV.Learning.Embeddings;
using DeepCV.Trajectories;

namespace DeepCV.Cli.Reports;

/// <summary>The report.html of embed, and its table of regions.</summary>
internal static class MapReport
{
    public static string ToHtml(MapAnalysis analysis, Regions regions, IReadOnlyList<string> warnings)
    {
        var page = new Page($"DeepCV: {analysis.Embedding.Projection.Training.Method}");
        page.Verdict(Finding(analysis, regions), warnings);
        AddMaps(page, analysis, regions);
        AddRegions(page, analysis, regions);
        FrameSections.Data(page, analysis.Set.Data);
        return page.ToString();
    }

    public static IEnumerable<string[]> Rows(MapAnalysis analysis, Regions regions)
    {
        ReadableTime unit = ReadableTime.For(analysis.Set.Dataset.Time.Unit, regions.All.Select(region => (double?)region.MeanDwell));
        yield return ["region", "share", "visits", $"mean dwell ({unit})", $"longest ({unit})", "central frame"];
        foreach ((int index, Region region) in regions.All.Index())
        {
            FramePlace centre = analysis.Set.Data.Source.Locate([region.Representative]).Single();
            yield return
            [
                $"{index + 1}",
                TableCell.Score(region.Share),
                $"{region.Visits}",
                TableCell.Time(region.MeanDwell, unit),
                TableCell.Time(region.LongestDwell, unit),
                $"{centre.Frame} of {Path.GetFileName(centre.File.Path)}",
            ];
        }
    }

    public static string Finding(MapAnalysis analysis, Regions regions)
    {
        string lag = analysis.Set.Dataset.Time.Describe(analysis.Set.Lag);
        return regions.Verdict.Reasons is [var reason, ..]
            ? $"{reason} of {lag}."
            : $"The map has {regions.All.Count} regions that outlast a lag of {lag}.";
    }

    private static void AddMaps(Page page, MapAnalysis analysis, Regions regions)
    {
        int shown = analysis.Shown.Length;
        long total = analysis.Set.Data.Source.FrameCount;
        string thinning = shown < total ? $"{shown:N0} evenly spaced frames of {total:N0} are shown." : "";
        page.Section(
            "Maps",
            "Densities and distances in such maps are not free energies or rates: the methods even out density, "
                + "and the gap between two islands says nothing of the barrier between them. "
                + $"Use 'deepcv fes' and 'deepcv compare' for those. {thinning}"
        );
        page.Widget(MapWidget.Name, MapWidget.ToJson(analysis, regions));
    }

    private static void AddRegions(Page page, MapAnalysis analysis, Regions regions)
    {
        bool hasAtoms = analysis.Set.Data.Source.First.Table is null;
        string structures = hasAtoms ? " Each region's most central frame is written as region1.pdb, region2.pdb, ..." : "";
        page.Section(
            "Long-lived regions",
            "From a Markov model on the slow TICs; colour the maps by region to see them. "
                + $"A dwell that a run's start or end cuts short counts as it was seen.{structures}"
        );
        page.Table(Rows(analysis, regions));
    }
}
