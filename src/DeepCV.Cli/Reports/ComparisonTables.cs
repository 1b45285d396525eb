using DeepCV.Learning;
using DeepCV.Learning.Diagnostics;

namespace DeepCV.Cli.Reports;

/// <summary>The tables of compare, rounded for people.</summary>
internal static class ComparisonTables
{
    public static IEnumerable<string[]> Overview(ComparisonResult result)
    {
        string unit = result.TimeUnit;
        yield return
        [
            "method",
            $"lag ({unit})",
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
            string[] ofFit = [fit.Method, TableCell.Lag(fit.Lag), Verdict.Name(fit.Trust), TableCell.Score(fit.Vamp2.Validation)];
            foreach ((int index, SlowMode mode) in fit.Modes.Index())
            {
                yield return [.. ofFit, $"{index + 1}", .. TableCell.OfMode(mode)];
            }
        }
    }

    public static IEnumerable<string[]> Seeds(ComparisonResult result)
    {
        yield return ["method", $"lag ({result.TimeUnit})", "mode", $"held-out timescales ({result.TimeUnit})", "least correlation"];
        foreach (ComparedFit fit in result.Fits.Where(fit => fit.Repeats.Count > 0))
        {
            ComparedFit[] seeds = [.. fit.Repeats, fit];
            int sharedModes = seeds.Min(seed => seed.Modes.Count);
            for (int mode = 0; mode < sharedModes; mode++)
            {
                double?[] timescales = [.. seeds.Select(seed => seed.Modes[mode].HeldOut?.Timescale)];
                string range = $"{TableCell.Time(timescales.Min())} to {TableCell.Time(timescales.Max())}";
                double leastCorrelation = fit.Repeats.Min(repeat => repeat.Correlations(fit)[mode]);
                yield return [fit.Method, TableCell.Lag(fit.Lag), $"{mode + 1}", range, TableCell.Score(leastCorrelation)];
            }
        }
    }
}
