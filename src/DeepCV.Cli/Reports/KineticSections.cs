using DeepCV.Cli.Reports.Html;
using DeepCV.Learning;
using DeepCV.Learning.Diagnostics;
using DeepCV.Models;

namespace DeepCV.Cli.Reports;

/// <summary>Timescales against the lag, with their intervals.</summary>
internal sealed record TimescaleSeries(
    string Name,
    List<(double X, double Y, double Low, double High)> HeldOut,
    List<(double X, double Y, double Low, double High)> Fitted
);

/// <summary>The parts of a report that show how slow the modes are, and whether that holds up.</summary>
internal static class KineticSections
{
    /// <summary>A timescale at a lag, with its interval. NaN stands for none.</summary>
    public static (double X, double Y, double Low, double High) Point(double lag, SlowMode? mode) =>
        (lag, mode?.Timescale ?? double.NaN, mode?.Low ?? double.NaN, mode?.High ?? double.NaN);

    /// <summary>What a fixed CV's decay implies at each longer lag.</summary>
    public static List<(double X, double Y, double Low, double High)> Implied(SlowMode? mode) =>
        [
            .. (mode?.Relaxation ?? []).Select(point =>
            {
                double Time(double value) => TrainingRecord.Timescale(value, point.Lag) ?? (value > 0 ? double.PositiveInfinity : 0);
                return (point.Lag, TrainingRecord.Timescale(point.Measured, point.Lag) ?? double.NaN, Time(point.Low), Time(point.High));
            }),
        ];

    public static Figure Timescales(string title, string unit, IReadOnlyList<TimescaleSeries> series)
    {
        List<(double X, double Y, double Low, double High)> all = [.. series.SelectMany(entry => entry.HeldOut.Concat(entry.Fitted))];
        double[] lags = [all.Min(point => point.X) / 1.2, all.Max(point => point.X) * 1.2];
        double top = 1.5 * all.Select(point => Math.Min(point.High, 10 * point.Y)).Where(double.IsFinite).Append(lags[1]).Max();
        double bottom = Math.Max(lags[0] / 10, all.Select(point => point.Y).Where(double.IsFinite).Append(lags[0]).Min() / 2);
        Figure figure = new Figure(title, $"lag ({unit})", $"timescale ({unit})") { HasLogX = true, LogY = (bottom, top) }.ShadeBelow(
            "unresolvable",
            lags,
            lags
        );
        foreach ((int index, (string name, var points, var fitted)) in series.Index())
        {
            figure.Line(null, index, fitted.Select(point => point.X), fitted.Select(point => point.Y), dashed: true, width: 1.2);
            figure.Points(
                name,
                index,
                points.ConvertAll(point => point with { Low = Math.Max(point.Low, bottom / 2), High = Math.Min(point.High, 2 * top) })
            );
        }

        return figure;
    }

    public static void ChapmanKolmogorov(Page page, string unit, IEnumerable<(string Title, IReadOnlyList<SlowMode> Modes)> fits)
    {
        page.Section(
            "Chapman-Kolmogorov test",
            "If a fitted CV is a true slow mode, its autocorrelation at longer lags (points, with 95% intervals) follows what the model predicts from the first (dashes)."
        );
        page.Figures(
            fits.Select(fit =>
            {
                var figure = new Figure(fit.Title, $"lag ({unit})", "autocorrelation (dimensionless)");
                foreach ((int cv, SlowMode mode) in fit.Modes.Take(FrameSections.MostCvs).Index())
                {
                    IReadOnlyList<RelaxationPoint> points = mode.Relaxation;
                    double[] lags = [.. Enumerable.Range(0, 61).Select(step => points[^1].Lag * step / 60)];
                    figure
                        .Line(
                            null,
                            cv,
                            lags,
                            lags.Select(lag => Math.Pow(Math.Max(0, mode.Eigenvalue), lag / points[0].Lag)),
                            dashed: true,
                            width: 1.5
                        )
                        .Points(
                            $"cv{cv + 1}: {TimescaleTable.Outcome(mode.PassesChapmanKolmogorov)}",
                            cv,
                            [.. points.Select(point => (point.Lag, point.Measured, point.Low, point.High))],
                            joined: false
                        );
                }

                return figure;
            })
        );
    }

    public static void LearningCurves(Page page, IEnumerable<(string Title, NetworkTraining? Network)> fits)
    {
        List<Figure> figures =
        [
            .. from fit in fits
            let curve = fit.Network?.Curve.Where(point => point.Epoch > 0).ToList()
            where curve is not null
            select new Figure(fit.Title, "epoch", "loss (dimensionless)")
                .Line("training", 0, curve.Select(point => point.Epoch), curve.Select(point => point.Train))
                .Line("validation", 1, curve.Select(point => point.Epoch), curve.Select(point => point.Validation), dashed: true),
        ];
        if (figures.Count > 0)
        {
            page.Section(
                "Learning curves",
                "Of the fit to all frames, which keeps some blocks back to know when to stop. The weights with the lowest validation loss are kept."
            );
            page.Figures(figures);
        }
    }
}
