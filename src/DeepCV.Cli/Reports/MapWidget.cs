using DeepCV.Cli.Reports.Html;
using DeepCV.Learning.Embeddings;
using DeepCV.Trajectories;

namespace DeepCV.Cli.Reports;

/// <summary>The data from which maps.js draws its scatter plots.</summary>
internal static class MapWidget
{
    public const string Name = "maps";

    /// <summary>Finer than a pixel, and short in the file.</summary>
    private const int PositionDecimals = 4;

    /// <summary>Enough to tell apart the frames of the longest run.</summary>
    private const int TimeDigits = 12;

    public static string ToJson(MapAnalysis analysis, Regions regions)
    {
        int[] shown = analysis.Shown;
        List<FramePlace> places = [.. analysis.Set.Data.Source.Locate(shown)];
        ReadableTime unit = ReadableTime.For(analysis.Set.Dataset.Time.Unit, places.Max(place => place.Time));
        var byRegion = new Colouring("region", [.. shown.Select(row => regions.OfFrame[row] + 1.0)]);
        var byTime = new Colouring($"time ({unit})", [.. places.Select(place => unit.Of(place.Time))]);
        List<Colouring> colourings = [byRegion, byTime, .. analysis.Colourings()];
        var data = new
        {
            unit = unit.Unit,
            first = colourings.IndexOf(regions.All.Count > 1 ? byRegion : byTime),
            runs = places.Select(place => place.Run),
            frames = places.Select(place => place.Frame),
            times = places.Select(place => unit.Number(place.Time, TimeDigits)),
            panels = analysis.Panels().Select(Describe),
            colourings = colourings.Select(Describe),
        };
        return PlotJson.Serialize(data);
    }

    private static object Describe(Panel panel) =>
        new
        {
            title = panel.Every == 1 ? panel.Title : $"{panel.Title}, of one frame in {panel.Every}",
            every = panel.Every,
            x = ScaleToUnitRange(panel.Places.Column(0)),
            y = ScaleToUnitRange(panel.Places.Column(1)),
        };

    /// <summary>A frame's colour is one byte, its level between min and max.</summary>
    private static object Describe(Colouring colouring)
    {
        double min = colouring.IsAngle ? -180 : colouring.Values.Min();
        double max = colouring.IsAngle ? 180 : colouring.Values.Max();
        return new
        {
            name = colouring.Name,
            isAngle = colouring.IsAngle,
            min,
            max,
            levels = Array.ConvertAll(colouring.Values, Level),
        };

        byte Level(double value) => (byte)Math.Round(max > min ? byte.MaxValue * (value - min) / (max - min) : 0);
    }

    private static IEnumerable<double> ScaleToUnitRange(double[] values)
    {
        double min = values.Min();
        double max = values.Max();
        return values.Select(value => Math.Round(max > min ? (value - min) / (max - min) : 0.5, PositionDecimals));
    }
}
