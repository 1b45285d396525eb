using DeepCV.Cli.Reports.Html;
using DeepCV.Learning.Embeddings;
using DeepCV.Trajectories;

namespace DeepCV.Cli.Reports;

/// <summary>The report.html of embed, and its table of regions.</summary>
internal static class MapReport
{
    public static string ToHtml(MapAnalysis analysis, Regions regions, IReadOnlyList<string> warnings)
    {
        (TrajectorySet source, int[] shown) = (analysis.Set.Data.Source, analysis.Shown);
        string unit = analysis.Set.Dataset.Time.Unit;
        var page = new Page($"DeepCV: {analysis.Embedding.Projection.Training.Method}");
        page.Verdict(
            regions.All.Count > 1
                ? $"The map has {regions.All.Count} regions that outlast a lag of {Wording.Number(analysis.Set.Lag.Time, 7)} {unit}."
                : $"No part of the map outlasts a lag of {Wording.Number(analysis.Set.Lag.Time, 7)} {unit}.",
            warnings
        );

        page.Section(
            "Maps",
            "Densities and distances in such maps are not free energies or rates: the methods even out density, and the gap between two islands says nothing of the barrier between them. "
                + $"Use 'deepcv fes' and 'deepcv compare' for those. {(shown.Length < source.FrameCount ? $"{shown.Length:N0} evenly spaced frames of {source.FrameCount:N0} are shown." : "")}"
        );
        List<FramePlace> places = [.. source.Locate(shown)];
        List<Colouring> colourings =
        [
            new("region", [.. shown.Select(row => regions.OfFrame[row] + 1.0)]),
            new($"time ({unit})", [.. places.Select(place => place.Time)]),
            .. analysis.Colourings(),
        ];
        page.Widget(
            "maps",
            Figure.Serialize(
                new
                {
                    unit,
                    first = regions.All.Count > 1 ? 0 : 1,
                    runs = places.Select(place => place.Run),
                    frames = places.Select(place => place.Frame),
                    times = places.Select(place => Wording.Number(place.Time, 12)),
                    panels = analysis
                        .Panels()
                        .Select(panel => new
                        {
                            title = panel.Every == 1 ? panel.Title : $"{panel.Title}, of one frame in {panel.Every}",
                            every = panel.Every,
                            x = Shares(panel.Places.Column(0)),
                            y = Shares(panel.Places.Column(1)),
                        }),
                    colourings = colourings.Select(colouring =>
                    {
                        (double min, double max) = colouring.IsAngle ? (-180, 180) : (colouring.Values.Min(), colouring.Values.Max());
                        return new
                        {
                            name = colouring.Name,
                            isAngle = colouring.IsAngle,
                            min,
                            max,
                            levels = Array.ConvertAll(colouring.Values, value =>
                                (byte)Math.Round(max > min ? 255 * (value - min) / (max - min) : 0)
                            ),
                        };
                    }),
                }
            )
        );

        page.Section(
            "Long-lived regions",
            "From a Markov model on the slow TICs; colour the maps by region to see them. A dwell that a run's start or end cuts short counts as it was seen."
                + (source.First.Table is null ? " Each region's most central frame is written as region1.pdb, region2.pdb, ..." : "")
        );
        page.Table(Rows(analysis, regions));
        FrameSections.Data(page, analysis.Set.Data);
        return page.ToString();
    }

    public static IEnumerable<string[]> Rows(MapAnalysis analysis, Regions regions) =>
        [
            [
                "region",
                "share",
                "visits",
                $"mean dwell ({analysis.Set.Dataset.Time.Unit})",
                $"longest ({analysis.Set.Dataset.Time.Unit})",
                "central frame",
            ],
            .. regions.All.Select(
                (region, i) =>
                    analysis
                        .Set.Data.Source.Locate([region.Representative])
                        .Select(place =>
                            new[]
                            {
                                $"{i + 1}",
                                TimescaleTable.Score(region.Share),
                                $"{region.Visits}",
                                Wording.Number(region.MeanDwell),
                                Wording.Number(region.LongestDwell),
                                $"{place.Frame} of {Path.GetFileName(place.File.Path)}",
                            }
                        )
                        .Single()
            ),
        ];

    private static IEnumerable<double> Shares(double[] values)
    {
        (double min, double max) = (values.Min(), values.Max());
        return values.Select(value => Math.Round(max > min ? (value - min) / (max - min) : 0.5, 4));
    }
}
