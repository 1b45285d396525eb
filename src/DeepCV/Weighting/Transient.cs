using DeepCV.Trajectories.Tables;
using MathNet.Numerics.Statistics;

namespace DeepCV.Weighting;

/// <summary>The start of a run under OPES or metadynamics, in which the bias changes too fast for its weights to hold.</summary>
/// <param name="Frames">How many to leave out.</param>
/// <param name="Drift">In kT, by how much the bias still clearly moves between the halves of the rest; otherwise 0.</param>
internal readonly record struct Transient(int Frames, double Drift)
{
    private const int Blocks = 40;

    /// <summary>The variance of so few blocks is uncertain by this factor, so a later cut may only have passed one stray block.</summary>
    private const double NearlyLeast = 1.5;

    /// <summary>In standard errors. Neighbouring blocks are correlated, so this is less strict than it looks.</summary>
    private const double Significant = 3;

    /// <summary>In kT. A smaller drift changes the weights by less than their own scatter.</summary>
    private const double LeastDrift = 1;

    /// <summary>By the usual labels, or by the columns that PLUMED writes beside such a bias.</summary>
    public static bool IsAdaptive(string column, TableLayout table)
    {
        bool Holds(string word) => column.Contains(word, StringComparison.OrdinalIgnoreCase);
        bool HasBeside(string part) => table.IndexOf(Beside(column, part)) >= 0;
        return Holds("opes") || Holds("meta") || Holds("rbias") || HasBeside("rct") || HasBeside("nker") || HasBeside("rbias");
    }

    /// <summary>Another component of a PLUMED action.</summary>
    public static string Beside(string column, string part) => column[..(column.LastIndexOf('.') + 1)] + part;

    /// <summary>
    /// The first cut that leaves the mean bias with nearly the least standard error of any in the first half (White, 1997).
    /// </summary>
    public static Transient Of(double[] energies)
    {
        if (energies.Length < Blocks)
        {
            return default;
        }

        (int Start, int End) Block(int block) => Workers.Share(energies.Length, block, Blocks);
        double[] means = [.. Enumerable.Range(0, Blocks).Select(Block).Select(block => energies[block.Start..block.End].Average())];
        double[] variances =
        [
            .. Enumerable.Range(0, (Blocks / 2) + 1).Select(first => means[first..].PopulationVariance() / (Blocks - first)),
        ];
        int cut = Array.FindIndex(variances, variance => variance <= NearlyLeast * variances.Min());
        cut = cut > 0 && ClearChange(means[..cut], means[cut..]) != 0 ? cut : 0;
        int middle = (cut + Blocks) / 2;
        double drift = ClearChange(means[cut..middle], means[middle..]);
        return new Transient(Block(cut).Start, Math.Abs(drift) > LeastDrift ? drift : 0);
    }

    private static double ClearChange(double[] before, double[] after)
    {
        double change = after.Average() - before.Average();
        double error = after.StandardDeviation() * Math.Sqrt((1.0 / before.Length) + (1.0 / after.Length));
        return Math.Abs(change) > Significant * error ? change : 0;
    }
}
