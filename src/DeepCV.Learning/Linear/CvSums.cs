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
        var squares = new double[count];
        var steps = new double[count];
        for (int cv = 0; cv < count; cv++)
        {
            // The bias cancels in a step, and adds b (2 Σ w x + b Σ w) to the squares.
            int diagonal = cv * (count + 1);
            double bias = cvs.Bias[cv];
            double fromBias = bias * ((2 * linear.Sum[cv]) + (bias * linear.Weight));
            squares[cv] = linear.Squares[diagonal] + fromBias;
            steps[cv] = linear.Steps[diagonal];
        }

        return new CvSums(squares, steps);
    }

    /// <summary>Of several layers in one pass over the moments, which may be large.</summary>
    public static CvSums[] OfEach(Moments moments, AffineLayer[] layers)
    {
        CvSums all = Of(moments, AffineLayer.Stacked(layers));
        int end = 0;
        return Array.ConvertAll(layers, layer =>
        {
            Range own = end..(end += layer.Bias.Length);
            return new CvSums(all.Squares[own], all.Steps[own]);
        });
    }

    /// <summary>Pools the folds rank by rank: each fold's slowest CV stands for the slowest.</summary>
    public static double[] Autocorrelations(IReadOnlyCollection<CvSums> folds)
    {
        int count = folds.Select(fold => fold.Squares.Length).DefaultIfEmpty().Max();
        var autocorrelations = new double[count];
        for (int cv = 0; cv < count; cv++)
        {
            double squares = folds.Sum(fold => fold.Squares.ElementAtOrDefault(cv));
            double steps = folds.Sum(fold => fold.Steps.ElementAtOrDefault(cv));
            autocorrelations[cv] = squares > 0 ? 1 - (steps / squares) : 0;
        }

        return autocorrelations;
    }
}
