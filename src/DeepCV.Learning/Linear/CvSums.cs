using DeepCV.Models;

namespace DeepCV.Learning.Linear;

/// <summary>The autocorrelations of fixed CVs on any pairs, held-out ones too, about the mean 0 that the fit gave them.</summary>
/// <param name="Squares">For each CV, Σ w (a² + b²) / 2.</param>
/// <param name="Steps">For each CV, Σ w (a - b)² / 2.</param>
internal sealed record CvSums(double[] Squares, double[] Steps)
{
    /// <summary>Of the CVs that a layer makes of the columns.</summary>
    public static CvSums Of(Moments moments, AffineLayer cvs)
    {
        int count = cvs.Bias.Length;
        if (count == 0)
        {
            return new CvSums([], []);
        }

        Moments linear = moments.Through(cvs);
        double Squares(double bias, int cv) => linear.Squares[cv * (count + 1)] + (bias * ((2 * linear.Sum[cv]) + (bias * linear.Weight)));
        return new CvSums([.. cvs.Bias.Select(Squares)], [.. cvs.Bias.Select((_, cv) => linear.Steps[cv * (count + 1)])]);
    }

    /// <summary>Pools the folds rank by rank: each fold's slowest CV stands for the slowest.</summary>
    public static double[] Autocorrelations(IReadOnlyCollection<CvSums> folds) =>
        [
            .. from cv in Enumerable.Range(0, folds.Select(fold => fold.Squares.Length).DefaultIfEmpty().Max())
            let squares = folds.Sum(fold => fold.Squares.ElementAtOrDefault(cv))
            select squares > 0 ? 1 - (folds.Sum(fold => fold.Steps.ElementAtOrDefault(cv)) / squares) : 0,
        ];
}
