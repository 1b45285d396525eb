using DeepCV.Cli.Reports.Html;
using DeepCV.Learning;
using DeepCV.Learning.Diagnostics;
using DeepCV.Models;

namespace DeepCV.Cli.Reports;

/// <summary>Timescales against the lag, with their intervals.</summary>
internal sealed record TimescaleSeries(string Name, List<PlotPoint> HeldOut, List<PlotPoint> Fitted);

/// <summary>The parts of a report that show how slow the modes are, and whether that holds up.</summary>
internal static class KineticSections
{
    /// <summary>The factor of room beyond the first and the last lag, so that their markers are not cut.</summary>
    private const double LagMargin = 1.2;

    /// <summary>The factor of room above the highest error bar.</summary>
    private const double TopMargin = 1.5;

    /// <summary>The factor of room below the lowest point.</summary>
    private const double BottomMargin = 2;

    /// <summary>An interval can reach infinity, so the axis follows it only up to this many times its timescale.</summary>
    private const double LongestBar = 10;

    /// <summary>A timescale this many times shorter than the lag is noise, and must not stretch the axis.</summary>
    private const double DeepestBelowLag = 10;

    /// <summary>A log axis has no 0 or infinity, so bars end out of sight, this factor beyond its ends.</summary>
    private const double Overshoot = 2;

    /// <summary>Enough for a predicted decay to look smooth.</summary>
    private const int CurveSteps = 60;

    /// <summary>A timescale at a lag, with its interval. NaN stands for none.</summary>
    public static PlotPoint Point(double lag, SlowMode? mode) =>
        new(lag, mode?.Timescale ?? double.NaN, mode?.Low ?? double.NaN, mode?.High ?? double.NaN);

    /// <summary>What a fixed CV's decay implies at each longer lag.</summary>
    public static List<PlotPoint> Implied(SlowMode? mode) => mode is null ? [] : [.. mode.Relaxation.Select(ImpliedTimescale)];

    public static Figure Timescales(string title, string unit, IReadOnlyList<TimescaleSeries> series)
    {
        // One unit for both axes, so that the edge of the shaded region is where they are equal.
        ReadableTime shown = ReadableTime.For(unit, series.SelectMany(entry => entry.HeldOut.Concat(entry.Fitted)).Max(point => point.X));
        PlotPoint Scaled(PlotPoint point) => new(shown.Of(point.X), shown.Of(point.Y), shown.Of(point.Low), shown.Of(point.High));
        series =
        [
            .. series.Select(entry => entry with { HeldOut = entry.HeldOut.ConvertAll(Scaled), Fitted = entry.Fitted.ConvertAll(Scaled) }),
        ];
        List<PlotPoint> all = [.. series.SelectMany(entry => entry.HeldOut.Concat(entry.Fitted))];
        double left = all.Min(point => point.X) / LagMargin;
        double right = all.Max(point => point.X) * LagMargin;
        double highest = all.Select(point => Math.Min(point.High, LongestBar * point.Y)).Where(double.IsFinite).Append(right).Max();
        double lowest = all.Select(point => point.Y).Where(double.IsFinite).Append(left).Min();
        double top = TopMargin * highest;
        double bottom = Math.Max(left / DeepestBelowLag, lowest / BottomMargin);

        var figure = new Figure(title, $"lag ({shown})", $"timescale ({shown})")
        {
            LogXTicks = [.. all.Select(point => point.X).Distinct().Order()],
            LogY = (bottom, top),
        };
        figure.ShadeBelow("unresolvable", [left, right], [left, right]);
        foreach ((int index, TimescaleSeries entry) in series.Index())
        {
            List<PlotPoint> fitted = entry.Fitted;
            figure.Line(null, index, fitted.Select(point => point.X), fitted.Select(point => point.Y), dashed: true, width: 1.2);
            figure.Points(entry.Name, index, entry.HeldOut.ConvertAll(Clip));
        }

        return figure;

        PlotPoint Clip(PlotPoint point) =>
            point with
            {
                Low = Math.Max(point.Low, bottom / Overshoot),
                High = Math.Min(point.High, Overshoot * top),
            };
    }

    public static void ChapmanKolmogorov(Page page, string unit, IEnumerable<(string Title, IReadOnlyList<SlowMode> Modes)> fits)
    {
        page.Section(
            "Chapman-Kolmogorov test",
            "If a fitted CV is a true slow mode, its autocorrelation at longer lags (points, with 95% intervals) "
                + "follows what the model predicts from the first (dashes)."
        );
        page.Figures(fits.Select(fit => Autocorrelations(fit.Title, unit, fit.Modes)));
    }

    public static void LearningCurves(Page page, IEnumerable<(string Title, NetworkTraining? Network)> fits)
    {
        List<Figure> figures = [];
        foreach ((string title, NetworkTraining? network) in fits)
        {
            if (network is not null)
            {
                figures.Add(LearningCurve(title, network));
            }
        }

        if (figures.Count > 0)
        {
            page.Section(
                "Learning curves",
                "Of the fit to all frames, which keeps some blocks back to know when to stop. "
                    + "The weights with the lowest validation loss are kept."
            );
            page.Figures(figures);
        }
    }

    private static PlotPoint ImpliedTimescale(RelaxationPoint point)
    {
        double timescale = TrainingRecord.Timescale(point.Measured, point.Lag) ?? double.NaN;
        return new PlotPoint(point.Lag, timescale, Bound(point.Low), Bound(point.High));

        // An autocorrelation of 1 or more never decays, and one of 0 or less has decayed at once.
        double Bound(double autocorrelation) =>
            TrainingRecord.Timescale(autocorrelation, point.Lag) ?? (autocorrelation > 0 ? double.PositiveInfinity : 0);
    }

    private static Figure Autocorrelations(string title, string unit, IReadOnlyList<SlowMode> modes)
    {
        ReadableTime shown = ReadableTime.For(unit, modes.SelectMany(mode => mode.Relaxation).Select(point => (double?)point.Lag));
        var figure = new Figure(title, $"lag ({shown})", "autocorrelation (dimensionless)");
        foreach ((int cv, SlowMode mode) in modes.Take(FrameSections.MostCvs).Index())
        {
            IReadOnlyList<RelaxationPoint> points = mode.Relaxation;
            double eigenvalue = Math.Max(0, mode.Eigenvalue);
            double[] lags = [.. Enumerable.Range(0, CurveSteps + 1).Select(step => points[^1].Lag * step / CurveSteps)];
            double[] predicted = [.. lags.Select(lag => Math.Pow(eigenvalue, lag / points[0].Lag))];
            PlotPoint[] measured = [.. points.Select(point => new PlotPoint(shown.Of(point.Lag), point.Measured, point.Low, point.High))];
            figure.Line(null, cv, lags.Select(shown.Of), predicted, dashed: true, width: 1.5);
            figure.Points($"cv{cv + 1}: {TableCell.Outcome(mode.PassesChapmanKolmogorov)}", cv, measured, joined: false);
        }

        return figure;
    }

    private static Figure LearningCurve(string title, NetworkTraining network)
    {
        List<LearningPoint> curve = [.. network.Curve.Where(point => point.Epoch > 0)];
        List<double> epochs = [.. curve.Select(point => point.Epoch)];
        return new Figure(title, "epoch", "loss (dimensionless)")
            .Line("training", 0, epochs, curve.Select(point => point.Train))
            .Line("validation", 1, epochs, curve.Select(point => point.Validation), dashed: true);
    }
}
