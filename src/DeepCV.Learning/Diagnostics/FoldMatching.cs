using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Validation;
using DeepCV.Models;
using DeepCV.Storage;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;

namespace DeepCV.Learning.Diagnostics;

/// <summary>Brings the CVs of the fits without each fold into line with each other, so that they can be pooled.</summary>
internal static class FoldMatching
{
    /// <summary>A state of a tenth of a percent still has twenty frames.</summary>
    public const int MostRows = 20_000;

    /// <summary>
    /// Modes with close timescales change places from fold to fold. A fold's CV that is plainly one of the final CVs on the fold's
    /// training rows stands for that one, and the rest keep their order. The layer only moves CVs and flips their signs.
    /// </summary>
    public static AffineLayer ToFinal(FoldFit fold, FrameMatrix final)
    {
        int[] rows = fold.Set.SampleRows();
        FrameMatrix own = fold.Fit.Outputs.Pick(rows);
        FrameMatrix finals = final.Pick(rows);
        IEnumerable<(int From, int To, double Correlation)> candidates =
            from i in Enumerable.Range(0, own.Width)
            from j in Enumerable.Range(0, finals.Width)
            let correlation = Correlation.Pearson(own.Column(i), finals.Column(j))
            orderby Math.Abs(correlation) >= Thresholds.PlainCorrelation descending, i, j
            select (i, j, correlation);

        double[][] weights = [.. Enumerable.Range(0, finals.Width).Select(_ => new double[own.Width])];
        foreach ((int from, int to, double correlation) in candidates)
        {
            bool areBothFree = weights[to].All(weight => weight == 0) && weights.All(row => row[from] == 0);
            if (areBothFree)
            {
                weights[to][from] = correlation < 0 ? -1 : 1;
            }
        }

        return new AffineLayer(weights, new double[finals.Width]);
    }

    /// <summary>
    /// What to add to one fold's CVs. A CV that owes its variance to the frames it was fitted on owes them its mean too. On a fold it
    /// then sits at an offset, which would pass for slow motion. So the offsets' variance counts only by the share of the fitted
    /// variance, 1, that all folds together confirm.
    /// </summary>
    public static double[] Shift(Moments fold, Moments pooled)
    {
        double Of(double sum, int cv)
        {
            double confirmed = Math.Min(1, pooled.Squares[cv * (pooled.Width + 1)] / pooled.Weight);
            return (Math.Sqrt(confirmed) - 1) * sum / fold.Weight;
        }

        return fold.Weight > 0 ? [.. fold.Sum.Select(Of)] : new double[fold.Width];
    }

    /// <summary>
    /// For each final CV, its correlation on the held-out frames with the combination of that fold's CVs which is most like it. Modes
    /// with close timescales mix differently in each fit, and that is no disagreement.
    /// </summary>
    public static double[] Agreement(CrossFit fits, TrainingSet set)
    {
        int[] rows = set.SampleRows(MostRows);
        Vector<double> roots = Vector<double>.Build.Dense(rows.Length, i => Math.Sqrt(set.Data.Weights?[rows[i]] ?? 1)).Normalize(2);
        Matrix<double> Centred(FrameMatrix cvs)
        {
            Matrix<double> values = Matrix<double>.Build.Dense(rows.Length, cvs.Width, (i, cv) => roots[i] * cvs[rows[i]][cv]);
            return values - roots.OuterProduct(roots * values);
        }

        Matrix<double> final = Centred(fits.Final.Outputs);
        (double[] misses, double[] totals) = (new double[final.ColumnCount], new double[final.ColumnCount]);
        foreach (FoldFit fold in fits.Folds)
        {
            Matrix<double> own = Centred(fold.Fit.Outputs);
            Matrix<double> miss = final - (own * (own.TransposeThisAndMultiply(own).PseudoInverse() * own.TransposeThisAndMultiply(final)));
            for (int i = 0; i < rows.Length; i++)
            {
                for (int cv = 0; cv < misses.Length && set.Folds[rows[i]] == fold.Fold; cv++)
                {
                    misses[cv] += miss.At(i, cv) * miss.At(i, cv);
                    totals[cv] += final.At(i, cv) * final.At(i, cv);
                }
            }
        }

        return [.. misses.Zip(totals, (miss, total) => miss < total ? Math.Sqrt(1 - (miss / total)) : 0)];
    }
}
