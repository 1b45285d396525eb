using DeepCV.IO;
using DeepCV.Learning;
using DeepCV.Learning.Validation;

namespace DeepCV.Cli.Reports;

/// <summary>The tables of compare in full, for scripts.</summary>
internal static class ComparisonCsv
{
    /// <summary>Each file's name, and how to make its text.</summary>
    public static IReadOnlyList<(string Name, Func<ComparisonResult, string> Text)> Files { get; } =
    [
        ("held_out.csv", result => Csv.Of("method,lag,mode,timescale,low,high,trust", result.Fits.SelectMany(HeldOutRows))),
        ("timescales.csv", result => Csv.Of("method,lag,mode,timescale,low,high", result.Fits.SelectMany(FittedRows))),
        ("scores.csv", result => Csv.Of("method,lag,vamp2_train,vamp2_validation,chapman_kolmogorov", result.Fits.Select(ScoreRow))),
        ("correlations.csv", result => Csv.Of("method,other,lag,mode,correlation", CorrelationRows(result.Fits))),
    ];

    private static IEnumerable<object?[]> HeldOutRows(ComparedFit fit)
    {
        foreach ((int index, SlowMode mode) in fit.Modes.Index())
        {
            SlowMode? heldOut = mode.HeldOut;
            yield return [fit.Method, fit.Lag, index + 1, heldOut?.Timescale, heldOut?.Low, heldOut?.High, Verdict.Name(fit.Trust)];
        }
    }

    private static IEnumerable<object?[]> FittedRows(ComparedFit fit) =>
        fit.Modes.Select((mode, index) => new object?[] { fit.Method, fit.Lag, index + 1, mode.Timescale, mode.Low, mode.High });

    private static object?[] ScoreRow(ComparedFit fit) =>
        [fit.Method, fit.Lag, fit.Vamp2.Train, fit.Vamp2.Validation, TableCell.Outcome(PassesAll(fit))];

    /// <summary>Each pair of fits at the same lag, once.</summary>
    private static IEnumerable<object?[]> CorrelationRows(IReadOnlyList<ComparedFit> fits)
    {
        foreach ((int index, ComparedFit fit) in fits.Index())
        {
            foreach (ComparedFit other in fits.Skip(index + 1).Where(later => later.Lag == fit.Lag))
            {
                foreach ((int mode, double correlation) in fit.Correlations(other).Index())
                {
                    yield return [fit.Method, other.Method, fit.Lag, mode + 1, correlation];
                }
            }
        }
    }

    /// <summary>A mode below the lag has nothing left to test.</summary>
    private static bool? PassesAll(ComparedFit fit) =>
        fit.Modes.Where(mode => mode.Timescale >= fit.Lag).Min(mode => mode.PassesChapmanKolmogorov);
}
