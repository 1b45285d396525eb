using DeepCV.Features;
using MathNet.Numerics;
using MathNet.Numerics.Statistics;

namespace DeepCV.Weighting;

/// <summary>Checks the size of a run's bias against what it did to the run. A wrong unit or temperature changes only that size.</summary>
internal static class BiasSize
{
    private const int MostFrames = 20_000,
        Bins = 24,
        FewestInBin = 20;

    /// <summary>Of a variance, for one quantity to be a function of another.</summary>
    private const double WellExplained = 0.8;

    /// <summary>
    /// A well-tempered bias leaves ln p = V / kT (γ - 1). A steeper slope is that of a bias factor below 1.4, which nobody uses.
    /// </summary>
    private const double SteepestSlope = 2.5;

    /// <summary>A bias that grows in proportion to time has 1.7 times the spread in the last third of a run as in the second.</summary>
    private const double MostGrowth = 1.3;

    /// <summary>Null if nothing speaks against it.</summary>
    /// <param name="name">Of the bias.</param>
    /// <param name="energies">In kT, in every frame.</param>
    /// <param name="rows">Those of one run that count.</param>
    /// <param name="columns">What the bias may act on.</param>
    /// <param name="offset">In kT, the c with ⟨exp(V - c)⟩ = 1, where the engine gives it.</param>
    public static string? Doubt(string name, double[] energies, Range rows, RunColumns columns, double? offset)
    {
        int[] sample = Array.ConvertAll(FrameStream.Evenly(rows.End.Value - rows.Start.Value, MostFrames), row => rows.Start.Value + row);
        double[] own = Array.ConvertAll(sample, row => energies[row]);
        if (
            own.Length < Bins * FewestInBin
            || own[(2 * own.Length / 3)..].StandardDeviation()
                > MostGrowth * own[(own.Length / 3)..(2 * own.Length / 3)].StandardDeviation()
        )
        {
            return null;
        }

        if (offset is { } zero && FactorThatNormalises(Array.ConvertAll(own, energy => energy - zero)) is { } factor)
        {
            return $"{name} does not fit its run: its weights average to 1, as they must, only if it is {Wording.Number(factor, 2)} times as "
                + $"large in kT. {EnergyUnits.Explain(factor)}";
        }

        double[][] values = Array.ConvertAll(columns.Values, column => Array.ConvertAll(sample, row => column[row]));
        IEnumerable<int[]> Cells(int bins) => values.Select(column => Binned(column, bins));
        int[][] coarse = [.. Cells(Bins / 3)];
        IEnumerable<int[]> ofPairs = coarse.SelectMany((a, i) => coarse[..i].Select(b => a.Zip(b, (x, y) => (x * Bins) + y).ToArray()));
        double? slope = Cells(Bins).Concat(ofPairs).Select(cells => Slope(cells, own)).FirstOrDefault(found => found is not null);
        return slope > SteepestSlope
            ? $"{name} is too small for the histogram that it flattened: it has the shape of the free energy, but would take away only "
                + $"{Wording.Number(100 / (1 + slope.Value), 2)}% of it. Check the temperature, and the energy unit: kj, kcal, ev or hartree."
            : null;
    }

    /// <summary>
    /// Only if it is near the ratio of two units. An engine's c is too low where its grid is far larger than the region that was visited,
    /// which lowers the factor, and makes a mean weight of up to about 50 no sign of a fault.
    /// </summary>
    private static double? FactorThatNormalises(double[] energies)
    {
        double highest = energies.Max();
        double LogMean(double factor) => (factor * highest) + Math.Log(energies.Average(energy => Math.Exp(factor * (energy - highest))));
        bool Brackets(double ratio) =>
            LogMean((ratio > 1 ? 0.6 : 0.8) * ratio) < 0 && LogMean(1.25 * ratio) > 0 && (ratio > 1 || LogMean(1) > Math.Log(50));
        return Array.Find(EnergyUnits.Ratios, Brackets) is > 0 and var near
            ? MathNet.Numerics.RootFinding.Bisection.FindRoot(LogMean, 0.6 * near, 1.25 * near, 1e-3)
            : null;
    }

    private static int[] Binned(double[] values, int bins) =>
        (values.Min(), values.Max()) is var (least, most)
            ? Array.ConvertAll(values, value => Math.Clamp((int)(bins * (value - least) / (most - least)), 0, bins - 1))
            : [];

    /// <summary>Of ln p against the bias; null unless the cells decide the bias, and the bias their counts.</summary>
    private static double? Slope(int[] cellOf, double[] energies)
    {
        double[][] cells = [.. cellOf.Zip(energies).GroupBy(frame => frame.First, frame => frame.Second).Select(cell => cell.ToArray())];
        double within = cells.Sum(cell => cell.Length * cell.PopulationVariance()) / energies.Length;
        cells = Array.FindAll(cells, cell => cell.Length >= FewestInBin);
        (double[] biases, double[] logCounts) = (
            Array.ConvertAll(cells, cell => cell.Average()),
            Array.ConvertAll(cells, cell => Math.Log(cell.Length))
        );
        bool isFunction = cells.Length >= Bins / 3 && within < (1 - WellExplained) * energies.PopulationVariance();
        return isFunction && Math.Pow(Correlation.Pearson(biases, logCounts), 2) > WellExplained ? Fit.Line(biases, logCounts).B : null;
    }
}
