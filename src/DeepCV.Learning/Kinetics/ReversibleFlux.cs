using System.Runtime.CompilerServices;

namespace DeepCV.Learning.Kinetics;

/// <summary>
/// The maximum-likelihood x(i, j) = π(i) P(i, j) under detailed balance. It has the form (c(i, j) + c(j, i)) / (μ(i) + μ(j)), and μ is
/// found by iteration: μ(i) = c(i) / x(i) when the populations are free, and otherwise whatever makes x(i) the population.
/// </summary>
internal static class ReversibleFlux
{
    /// <summary>The iteration converges slowly where transitions are rare.</summary>
    private const int MostIterations = 200_000;

    /// <summary>The relative change of μ that ends it. It is small because slow convergence makes the error far larger.</summary>
    private const double Tolerance = 1e-10;

    /// <summary>A multiplier may tend to zero, so below this size its change counts as absolute.</summary>
    private const double SmallMultiplier = 1e-6;

    /// <summary>A symmetric matrix that sums to 1, from the counts of connected states.</summary>
    public static double[][] Estimate(double[][] counts, double[]? populations)
    {
        // A lone state stays as it is, even without a count.
        (counts, populations) = counts.Length == 1 ? ([new[] { 1.0 }], null) : (counts, populations);
        Link[] links =
        [
            .. counts.SelectMany((row, i) => row.Select((count, j) => new Link(i, j, count + counts[j][i]))).Where(link => link.Count > 0),
        ];
        double[] multipliers = Multipliers(links, Array.ConvertAll(counts, row => row.Sum()), populations);
        double[][] flux = Array.ConvertAll(counts, _ => new double[counts.Length]);
        foreach ((int i, int j, double count) in links)
        {
            flux[i][j] = count / (multipliers[i] + multipliers[j]);
        }

        for (int i = 0; i < flux.Length; i++)
        {
            // A state that was never seen to stay may have to, for its population to come out.
            double missing = (populations?[i] ?? 0) - flux[i].Sum();
            flux[i][i] += Math.Max(0, missing);
        }

        double total = flux.Sum(row => row.Sum());
        return Array.ConvertAll(flux, row => Array.ConvertAll(row, value => value / total));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double[] Multipliers(Link[] links, double[] leaving, double[]? populations)
    {
        int size = leaving.Length;
        double[] multipliers = [.. leaving.Select((count, i) => count / populations?[i] ?? 1)];
        var rowSums = new double[size];
        double change = 1;
        for (int iteration = 0; iteration < MostIterations && change > Tolerance; iteration++)
        {
            Array.Clear(rowSums);
            foreach ((int i, int j, double count) in links)
            {
                rowSums[i] += count / (multipliers[i] + multipliers[j]);
            }

            change = 0;
            for (int i = 0; i < size; i++)
            {
                double next = populations is null ? leaving[i] / rowSums[i] : multipliers[i] * rowSums[i] / populations[i];
                change = Math.Max(change, Math.Abs(next - multipliers[i]) / (multipliers[i] + SmallMultiplier));
                multipliers[i] = next;
            }
        }

        return multipliers;
    }

    /// <summary>Two states, and the transitions between them in both directions.</summary>
    private readonly record struct Link(int From, int To, double Count);
}
