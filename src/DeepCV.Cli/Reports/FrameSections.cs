using System.Runtime.CompilerServices;
using DeepCV.Cli.Reports.Html;
using DeepCV.Features;
using DeepCV.Learning;
using DeepCV.Learning.Analysis;
using DeepCV.Learning.Data;
using DeepCV.Storage;

namespace DeepCV.Cli.Reports;

/// <summary>The parts of a report that show CVs over the frames. All are binned, so their size does not grow with the data.</summary>
internal static class FrameSections
{
    public const string RankingMeans =
        "A feature's share is how much of the CV's change between frames goes through it, by integrated gradients. Features that move together share it among them.";

    public const int MostCvs = 6;

    private const int MostRanked = 12,
        TimeBins = 1200,
        SurfaceBins = 60,
        MostBinnedRows = 500_000;

    /// <summary>Row i of the CVs is row <paramref name="rowOf"/>(i) of the data.</summary>
    public static void Add(Page page, Dataset dataset, Lag lag, FrameMatrix cvs, Func<int, int> rowOf, string owner)
    {
        int[] binned = FrameStream.Evenly(cvs.Rows, MostBinnedRows);
        double[][] columns =
        [
            .. Enumerable.Range(0, Math.Min(MostCvs, cvs.Width)).Select(cv => Array.ConvertAll(binned, row => (double)cvs[row][cv])),
        ];
        string[] labels = [.. columns.Select((_, cv) => $"cv{cv + 1}")];
        page.Section(
            "CVs against time",
            $"{owner}, with the runs end to end. Each stroke spans all the values in its stretch of time, so no brief visit is hidden."
        );
        page.Figures(columns.Select((_, cv) => AgainstTime(dataset, cvs, rowOf, cv)));

        double[]? weights = dataset.Data.Weights is { } all ? Array.ConvertAll(binned, i => all[rowOf(i)]) : null;
        var grid = new Grid([.. columns.Take(2).Select(values => Axis.Over(values, SurfaceBins))], [.. columns.Take(2)], weights);
        page.Section(
            "Free energy",
            $"From the {(weights is null ? "" : "reweighted ")}histogram of the frames. Cells that were never visited are blank."
        );
        page.Figures(
            Map("Free energy", [.. labels.Take(2).Select(label => $"{label} (dimensionless)")], grid, grid.FreeEnergy(), "free energy (kT)")
        );

        int[] sample = FrameStream.Evenly(binned.Length, Backdrop.MostRows);
        double[] Sampled(double[] values) => Array.ConvertAll(sample, i => values[i]);
        Backdrop backdrop = Backdrop.Of(dataset, lag, [.. sample.Select(i => rowOf(binned[i]))], Sampled(columns[0]));
        page.Section("What the CVs follow", $"Each CV's mean on {backdrop.Name}.");
        page.Figures(
            columns.Select(
                (values, cv) =>
                    Map(labels[cv], backdrop.Labels, backdrop.Grid, backdrop.Grid.Means(Sampled(values)), $"{labels[cv]} (dimensionless)")
            )
        );
    }

    public static Figure Map(string title, string[] labels, Grid grid, double[] values, string unit) =>
        new Figure(title, labels[0], labels.ElementAtOrDefault(1) ?? unit).Cells(grid, values, unit);

    public static Figure Ranking(string title, IEnumerable<Ranked> ranking) =>
        new Figure(title, "share of the sensitivity (%)", "").Bars(
            ranking.Take(MostRanked).Select(entry => entry.Name),
            ranking.Take(MostRanked).Select(entry => 100 * entry.Share)
        );

    public static void Data(Page page, FeatureData data)
    {
        page.Section(
            "Data",
            $"{Wording.Count(data.FrameCount, "frame")} in {Wording.Count(data.Runs.Count, "run")}, from {Wording.List(data.Source.Files.Select(file => file.Path))}."
        );
        page.Paragraph($"{Wording.Count(data.Features.Count, "feature")}: {Wording.List(data.Features.Names, 30)}.");
    }

    private static Figure AgainstTime(Dataset dataset, FrameMatrix cvs, Func<int, int> rowOf, int cv)
    {
        int bins = Math.Min(TimeBins, cvs.Rows);
        double step = dataset.Data.Source.Options.Stride * dataset.Data.Source.Runs.MaxBy(entry => entry.Run.Count).Run.TimeStep;
        List<(double Time, double Value)> strokes =
        [
            .. Enumerable
                .Range(0, bins)
                .Select(bin => Workers.Share(cvs.Rows, bin, bins))
                .SelectMany(bin =>
                {
                    (double lowest, double highest) = Extremes(cvs, cv, bin.Start, bin.End);
                    return new[] { (rowOf(bin.Start) * step, lowest), (rowOf(bin.Start) * step, highest) };
                }),
        ];
        return new Figure("", $"time ({dataset.Time.Unit})", $"cv{cv + 1} (dimensionless)") { IsWide = true }.Line(
            null,
            cv,
            strokes.Select(stroke => stroke.Time),
            strokes.Select(stroke => stroke.Value),
            width: 1
        );
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (float Lowest, float Highest) Extremes(FrameMatrix cvs, int cv, int start, int end)
    {
        (float lowest, float highest) = (float.MaxValue, float.MinValue);
        for (int row = start; row < end; row++)
        {
            (lowest, highest) = (float.MinNative(lowest, cvs[row][cv]), float.MaxNative(highest, cvs[row][cv]));
        }

        return (lowest, highest);
    }
}
