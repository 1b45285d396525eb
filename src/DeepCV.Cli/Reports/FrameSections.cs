using System.Runtime.CompilerServices;
using DeepCV.Cli.Reports.Html;
using DeepCV.Features;
using DeepCV.Learning;
using DeepCV.Learning.Analysis;
using DeepCV.Learning.Data;
using DeepCV.Storage;
using DeepCV.Trajectories;

namespace DeepCV.Cli.Reports;

/// <summary>The parts of a report that show CVs over the frames. All are binned, so their size does not grow with the data.</summary>
internal static class FrameSections
{
    public const string RankingMeans =
        "A feature's share is how much of the CV's change between frames goes through it, by integrated gradients. "
        + "Features that move together share it among them.";

    /// <summary>More would crowd a page, and the first are the slowest.</summary>
    public const int MostCvs = 6;

    /// <summary>The bars whose labels fit in one figure.</summary>
    private const int MostRanked = 12;

    /// <summary>About one for each pixel of a wide figure.</summary>
    private const int TimeBins = 1200;

    /// <summary>Along each axis: fine enough to show a basin's shape, and coarse enough to fill its cells.</summary>
    private const int SurfaceBins = 60;

    /// <summary>More rows would take time and hardly change a histogram.</summary>
    private const int MostBinnedRows = 500_000;

    /// <summary>Row i of the CVs is row <paramref name="rowOf"/>(i) of the data.</summary>
    public static void Add(Page page, Dataset dataset, Lag lag, FrameMatrix cvs, Func<int, int> rowOf, string owner)
    {
        IEnumerable<int> shownCvs = Enumerable.Range(0, Math.Min(MostCvs, cvs.Width));
        page.Section(
            "CVs against time",
            $"{owner}, with the runs end to end. Each stroke spans all the values in its stretch of time, so no brief visit is hidden."
        );
        page.Figures(shownCvs.Select(cv => AgainstTime(dataset, cvs, rowOf, cv)));

        int[] binned = FrameStream.Evenly(cvs.Rows, MostBinnedRows);
        int[] dataRows = [.. binned.Select(rowOf)];
        double[][] columns = [.. shownCvs.Select(cv => Array.ConvertAll(binned, row => (double)cvs[row][cv]))];
        AddFreeEnergy(page, dataset, dataRows, [.. columns.Take(2)]);
        AddMeansOnBackdrop(page, dataset, lag, dataRows, columns);
    }

    public static Figure Map(string title, string[] labels, Grid grid, double[] values, string unit) =>
        new Figure(title, labels[0], labels.ElementAtOrDefault(1) ?? unit).Cells(grid, values, unit);

    public static Figure Ranking(string title, IEnumerable<Ranked> ranking)
    {
        List<Ranked> top = [.. ranking.Take(MostRanked)];
        var figure = new Figure(title, "sensitivity (%)", "");
        return figure.Bars(top.Select(entry => entry.Name), top.Select(entry => 100 * entry.Share));
    }

    public static void Data(Page page, FeatureData data)
    {
        string files = Wording.List(data.Source.Files.Select(file => file.Path));
        page.Section("Data", $"{Wording.Count(data.FrameCount, "frame")} in {Wording.Count(data.Runs.Count, "run")}, from {files}.");
        page.Paragraph($"{Wording.Count(data.Features.Count, "feature")}: {Wording.List(data.Features.Names, 30)}.");
    }

    private static string AxisLabel(int cv) => $"cv{cv + 1} (dimensionless)";

    private static void AddFreeEnergy(Page page, Dataset dataset, int[] dataRows, double[][] columns)
    {
        double[]? weights = dataset.Data.Weights is { } all ? Array.ConvertAll(dataRows, row => all[row]) : null;
        var grid = new Grid([.. columns.Select(values => Axis.Over(values, SurfaceBins))], columns, weights);
        string[] labels = [.. columns.Select((_, cv) => AxisLabel(cv))];
        string histogram = weights is null ? "histogram" : "reweighted histogram";
        page.Section("Free energy", $"From the {histogram} of the frames. Cells that were never visited are blank.");
        page.Figures(Map("Free energy", labels, grid, grid.FreeEnergy(), "free energy (kT)"));
    }

    private static void AddMeansOnBackdrop(Page page, Dataset dataset, Lag lag, int[] dataRows, double[][] columns)
    {
        int[] sample = FrameStream.Evenly(dataRows.Length, Backdrop.MostRows);
        Backdrop backdrop = Backdrop.Of(dataset, lag, Sampled(dataRows), Sampled(columns[0]));
        page.Section("What the CVs follow", $"Each CV's mean on {backdrop.Name}.");
        page.Figures(columns.Select(MeansOf));

        T[] Sampled<T>(T[] values) => Array.ConvertAll(sample, i => values[i]);

        Figure MeansOf(double[] values, int cv) =>
            Map($"cv{cv + 1}", backdrop.Labels, backdrop.Grid, backdrop.Grid.Means(Sampled(values)), AxisLabel(cv));
    }

    private static Figure AgainstTime(Dataset dataset, FrameMatrix cvs, Func<int, int> rowOf, int cv)
    {
        TrajectorySet source = dataset.Data.Source;
        Run longestRun = source.Runs.MaxBy(entry => entry.Run.Count).Run;
        double timeStep = longestRun.Interval;

        int bins = Math.Min(TimeBins, cvs.Rows);
        List<double> times = [];
        List<double> values = [];
        for (int bin = 0; bin < bins; bin++)
        {
            (int start, int end) = Workers.Share(cvs.Rows, bin, bins);
            (double lowest, double highest) = Extremes(cvs, cv, start, end);
            double time = rowOf(start) * timeStep;
            times.AddRange(time, time);
            values.AddRange(lowest, highest);
        }

        ReadableTime unit = ReadableTime.For(dataset.Time.Unit, times[^1]);
        var figure = new Figure("", $"time ({unit})", AxisLabel(cv)) { IsWide = true };
        return figure.Line(null, cv, times.Select(unit.Of), values, width: 1);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (float Lowest, float Highest) Extremes(FrameMatrix cvs, int cv, int start, int end)
    {
        float lowest = float.MaxValue;
        float highest = float.MinValue;
        for (int row = start; row < end; row++)
        {
            float value = cvs[row][cv];
            lowest = float.MinNative(lowest, value);
            highest = float.MaxNative(highest, value);
        }

        return (lowest, highest);
    }
}
