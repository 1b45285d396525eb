using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Models;

namespace DeepCV.Learning.Methods;

/// <summary>From the features to the coordinates in which a map measures distances.</summary>
internal static class MapCoordinates
{
    /// <summary>Further ones hold little but noise, and slow the search for neighbours.</summary>
    public const int UsualCount = 50;

    /// <summary>No map depends on the unit, but squared distances must fit float32. So a variance outside these is scaled to 1.</summary>
    private const double LeastVariance = 1e-12,
        MostVariance = 1e12;

    public static AffineLayer Principal(FitInput input, int most)
    {
        (double[] variances, AffineLayer directions) = Pca.Solve(input.Moments);
        AffineLayer principal = directions.First(most);
        if (variances[0] is > LeastVariance and < MostVariance)
        {
            return principal;
        }

        return principal.Then(AffineLayer.Scaling([.. Enumerable.Repeat(1 / Math.Sqrt(variances[0]), principal.Bias.Length)]));
    }

    /// <summary>Spiwok and Kříž (2020) scale each TICA component by its eigenvalue's root, so that fast motions hardly count.</summary>
    public static AffineLayer TimeLagged(FitInput input, int most, bool takesRoots)
    {
        double[] kept = [.. input.TicaWith(most).Eigenvalues.TakeWhile(eigenvalue => eigenvalue > 0).Take(most)];
        if (kept.Length == 0)
        {
            Dataset dataset = input.Set.Dataset;
            throw InputException.ForLackOfData(
                $"Nothing in {dataset.Path} lasts for `Lag` {dataset.Time.DurationOf(input.Set.Lag)}. Use a shorter "
                    + "lag, or a map without one."
            );
        }

        double[] scales = takesRoots ? Array.ConvertAll(kept, Math.Sqrt) : kept;
        return input.TicaWith(most).Modes.First(kept.Length).Then(AffineLayer.Scaling(scales));
    }
}
