using DeepCV.Learning.Data;
using DeepCV.Learning.Linear;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning.Fitting;

/// <summary>Chooses the blocks of a training set that a fit keeps back, to choose among trials and know when to stop.</summary>
internal static class InnerValidation
{
    public static ValidationSplit Split(FitInput input) => ValidationSplit.Of(input.Set.Pairs, Rows(input, strata: null));

    /// <summary>Whether each row is kept back.</summary>
    /// <param name="input">For its training set.</param>
    /// <param name="strata">The blocks are spread over its first column. By default they are spread over the slowest linear mode.</param>
    public static bool[] Rows(FitInput input, FrameMatrix? strata)
    {
        TrainingSet set = input.Set;
        return set.Labels?.ValidationRows(set.Segments) ?? RowsAlong(Stratifier(input, strata), set);
    }

    private static Func<int, double> Stratifier(FitInput input, FrameMatrix? strata)
    {
        FrameMatrix values = strata ?? input.Features;
        bool hasMode = strata is null && input.RidgeTica.Rank > 0;
        AffineLayer layer = hasMode ? input.RidgeTica.Modes.First(1) : AffineLayer.Picking([0], values.Width);
        var rows = new LayerRows([layer], values.Width);
        return row => rows.Map(values[row])[0];
    }

    private static bool[] RowsAlong(Func<int, double> coordinate, TrainingSet set)
    {
        int sampleSize = set.Dataset.SampleSize;
        Autocorrelation memory = default;
        foreach (Pair pair in set.Pairs.Thin(sampleSize))
        {
            memory.Add(coordinate(pair.First), coordinate(pair.Second), pair.Weight);
        }

        double slowestRows = TrainingRecord.Timescale(memory.Value, set.Lag.Rows) ?? 0;
        return ValidationSplit.ChooseRows(set.Segments, set.Lag.Rows, slowestRows, coordinate, sampleSize);
    }
}
