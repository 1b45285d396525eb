using DeepCV.Learning;
using DeepCV.Learning.Validation;

namespace DeepCV.Cli.Reports;

/// <summary>The tables of compare, rounded for people.</summary>
internal static class ComparisonTables
{
    public static IEnumerable<string[]> Overview(ComparisonResult result)
    {
        (ReadableTime lags, ReadableTime unit) = UnitsOf(result);
        yield return
        [
            "method",
            $"lag ({lags})",
            "trust",
            "held-out VAMP-2",
            "mode",
            $"held-out timescale ({unit})",
            "95% interval",
            "fitted",
            "transitions",
            "CK test",
        ];
        foreach (ComparedFit fit in result.Fits)
        {
            string[] ofFit = [fit.Method, TableCell.Lag(fit.Lag, lags), Verdict.Name(fit.Trust), TableCell.Score(fit.Vamp2.Validation)];
            foreach ((int index, SlowMode mode) in fit.Modes.Index())
            {
                yield return [.. ofFit, $"{index + 1}", .. TableCell.OfMode(mode, unit)];
            }
        }
    }

    public static IEnumerable<string[]> Seeds(ComparisonResult result)
    {
        (ReadableTime lags, ReadableTime unit) = UnitsOf(result);
        yield return ["method", $"lag ({lags})", "mode", $"held-out timescales ({unit})", "least correlation"];
        foreach (ComparedFit fit in result.Fits.Where(fit => fit.Repeats.Count > 0))
        {
            ComparedFit[] seeds = [.. fit.Repeats, fit];
            int sharedModes = seeds.Min(seed => seed.Modes.Count);
            for (int mode = 0; mode < sharedModes; mode++)
            {
                double?[] timescales = [.. seeds.Select(seed => seed.Modes[mode].HeldOut?.Timescale)];
                string range = $"{TableCell.Time(timescales.Min(), unit)} to {TableCell.Time(timescales.Max(), unit)}";
                double leastCorrelation = fit.Repeats.Min(repeat => repeat.Correlations(fit)[mode]);
                yield return [fit.Method, TableCell.Lag(fit.Lag, lags), $"{mode + 1}", range, TableCell.Score(leastCorrelation)];
            }
        }
    }

    private static (ReadableTime Lags, ReadableTime Timescales) UnitsOf(ComparisonResult result) =>
        (ReadableTime.For(result.TimeUnit, result.Fits.Max(fit => fit.Lag)), TableCell.UnitOf(result.Best.Modes, result.TimeUnit));
}
