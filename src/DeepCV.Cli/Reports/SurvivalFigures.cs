using DeepCV.Cli.Reports.Html;
using DeepCV.Learning.Rates;

namespace DeepCV.Cli.Reports;

/// <summary>The share of the runs that are still in their state, with its fit. A Poisson process gives a straight line.</summary>
internal static class SurvivalFigures
{
    /// <summary>Further steps of a curve could not be seen.</summary>
    private const int MostSteps = 500;

    /// <summary>A curve for each set.</summary>
    public static Figure InSimulatedTime(EfficiencyFit fit, string timeUnit)
    {
        var unit = ReadableTime.For(timeUnit, fit.Runs.Max(run => run.Duration));
        Figure figure = Axes("As simulated", $"simulated time ({unit})", fit);
        foreach ((int series, Exposure set) in fit.Sets.Index())
        {
            AddSteps(figure, set.Set.Name, series, [.. set.Set.Runs.Select(run => run.Duration)], set.Set.Runs, unit);
            (double Time, double Share)[] fitted = [.. fit.Survival(set)];
            figure.Line(
                series == fit.Sets.Length - 1 ? "fit" : null,
                series,
                fitted.Select(one => unit.Of(one.Time)),
                fitted.Select(one => one.Share),
                dashed: true
            );
        }

        return figure;
    }

    /// <summary>One curve for all sets.</summary>
    public static Figure InRescaledTime(string title, EfficiencyFit fit, string timeUnit)
    {
        double[] times = [.. fit.Waits];
        (double longest, double mean) = (times.Max(), fit.TimeAt(fit.Efficiency));
        var unit = ReadableTime.For(timeUnit, longest);
        Figure figure = Axes(title, $"time without the bias ({unit})", fit);
        AddSteps(figure, "runs", 0, times, fit.Runs, unit);
        return figure.Line("fit", 0, [0, unit.Of(longest)], [1, Math.Exp(-longest / mean)], dashed: true);
    }

    private static Figure Axes(string title, string time, EfficiencyFit fit) =>
        new(title, time, "share not yet arrived") { LogY = (0.5 / fit.Sets.Max(set => set.Set.Runs.Length), 1.1) };

    private static void AddSteps(Figure figure, string name, int series, double[] times, Escape[] runs, ReadableTime unit)
    {
        (double Time, double Share)[] steps = [.. PoissonTest.Survival(times, [.. runs.Select(run => run.HasArrived)])];
        int stride = 1 + (steps.Length / MostSteps);
        steps = [(0, 1), .. steps.Where((step, index) => index % stride == 0 || step.Share * times.Length < MostSteps / 10)];
        IEnumerable<double> ends = steps.Skip(1).Select(step => step.Time).Append(times.Max());
        figure.Line(
            name,
            series,
            steps.Zip(ends).SelectMany(step => new[] { unit.Of(step.First.Time), unit.Of(step.Second) }),
            steps.SelectMany(step => new[] { step.Share, step.Share })
        );
    }
}
