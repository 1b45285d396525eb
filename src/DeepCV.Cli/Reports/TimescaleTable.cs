using DeepCV.Learning;
using DeepCV.Learning.Diagnostics;
using DeepCV.Learning.Validation;
using DeepCV.Models;

namespace DeepCV.Cli.Reports;

/// <summary>The table that ends a training, and the sentences that go with it.</summary>
internal static class TimescaleTable
{
    public const string HeldOutMeans =
        "A held-out timescale is measured on frames that its CV was fitted without. It errs low, since a CV from less data is a little "
        + "worse, and its interval allows for that. A fitted timescale can be far too long.";

    public static IEnumerable<string[]> Rows(TrainingResult result) => result.Vamp2 is null ? RangeRows(result.Model) : ModeRows(result);

    public static string Scores(TrainingResult result) =>
        result switch
        {
            { Vamp2: { } vamp2 } => KineticScores(result, vamp2),
            { Classification: { } classification } => ClassifierScores(classification),
            { Set.Labels: not null } => "No frames were held out, so nothing shows how well the states are told apart.",
            { Model.Training.Eigenvalues: [] } => "No frames were held out, so nothing confirms the fit.",
            _ => "These CVs follow the largest motions, which need not be the slowest. 'deepcv compare' gives their timescales.",
        };

    /// <summary>The verdict on the CVs, the main figure, and the trust in both. The warnings give the reasons.</summary>
    public static string Finding(TrainingResult result)
    {
        string lag = result.Set.Dataset.Time.Describe(result.Set.Lag);
        string? main = result switch
        {
            { Modes.Count: > 0 } => $"{Headline.OnTimescale(result.Modes, result.Set.Dataset)} The lag is {lag}.",
            { Assessment: not null, Classification: null } or { Assessment.TransitionState: not null } => null,
            _ => Scores(result),
        };
        string cvs = Headline.OnCvs(result.Verdict, result.Model.CvCount);
        return string.Join(' ', new[] { cvs, main, result.Assessment?.Sentence, $"Trust: {Verdict.Name(result.Trust)}." }.OfType<string>());
    }

    /// <summary>For a method that gives no timescales.</summary>
    private static IEnumerable<string[]> RangeRows(CvModel model)
    {
        TrainingRecord record = model.Training;
        yield return ["CV", "eigenvalue", "from", "to"];
        foreach ((int cv, string name) in model.CvNames.Index())
        {
            string eigenvalue = cv < record.Eigenvalues.Count ? Wording.Number(record.Eigenvalues[cv]) : "none";
            yield return [name, eigenvalue, Wording.Number(record.Minima[cv]), Wording.Number(record.Maxima[cv])];
        }
    }

    private static IEnumerable<string[]> ModeRows(TrainingResult result)
    {
        TrainingRecord record = result.Model.Training;
        TicaBaseline? baseline = BaselineOf(result);
        string method = record.Method.ToUpperInvariant();
        ReadableTime shown = TableCell.UnitOf(result.Modes, record.TimeUnit);
        string unit =
            result.Set.Data.IsBiased ? $"{shown}, biased run"
            : result.Set.Data.HasOwnRates ? shown.Unit
            : $"{shown}, with swaps";

        string[] header = ["CV", $"held-out {method} timescale ({unit})", "95% interval", "fitted", "transitions", "CK test"];
        yield return baseline is null ? header : [.. header, $"held-out TICA timescale ({unit})"];
        foreach ((int cv, SlowMode mode) in result.Modes.Index())
        {
            string[] row = [$"cv{cv + 1}", .. TableCell.OfMode(mode, shown)];
            yield return baseline is null ? row : [.. row, TableCell.Time(baseline.HeldOutTimescales.ElementAtOrDefault(cv), shown)];
        }
    }

    private static string ClassifierScores(Classification classification) =>
        $"On held-out frames of {classification.States.Count} states: "
        + $"balanced accuracy {TableCell.Score(classification.BalancedAccuracy)}, "
        + $"separation {Wording.Number(classification.Separation, 3)} standard deviations.";

    private static string KineticScores(TrainingResult result, Scores vamp2)
    {
        string own = $"Held-out VAMP-2: {result.Model.Training.Method.ToUpperInvariant()} {TableCell.Score(vamp2.Validation)}";
        return BaselineOf(result) is { } tica ? $"{own}, TICA {TableCell.Score(tica.Vamp2.Validation)}" : own;
    }

    /// <summary>TICA is not set beside itself.</summary>
    private static TicaBaseline? BaselineOf(TrainingResult result) => result.Model.Training.Method == "tica" ? null : result.Tica;
}
