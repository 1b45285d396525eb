using System.Numerics.Tensors;

namespace DeepCV.Learning.Rates;

/// <summary>
/// The integrals of exp(gV/kT) over time for one set, at even steps of the efficiency g from 0 to 1. They are summed for each run, and
/// for each bin of simulation time. The bins end at arrivals, and hold about equally many.
/// </summary>
internal sealed class Exposure
{
    public const int Nodes = 21;

    /// <summary>More add no precision, and a single arrival's own bias would show in its bin.</summary>
    private const int MostBins = 32,
        FewestInBin = 2;

    public Exposure(EscapeSet set, int threads)
    {
        Set = set;
        double[] arrivals = [.. set.Runs.Where(run => run.HasArrived).Select(run => run.Duration).Order()];
        int each = Math.Max(FewestInBin, arrivals.Length / MostBins);
        IEnumerable<double> inner = set.IsStatic ? [] : arrivals.Where((_, rank) => (arrivals.Length - 1 - rank) % each == 0);
        Ends = [.. inner.Append(set.Runs.Max(run => run.Duration)).Distinct()];
        Arrivals = new int[Ends.Length];
        Array.ForEach(arrivals, time => Arrivals[FirstFrom(Ends, time)]++);

        var parts = new double[set.Runs.Length][];
        Workers.ForEach(parts.Length, Math.Min(threads, parts.Length), () =>
        {
            var buffer = new double[3 * set.Runs.Max(run => run.Bias.Length)];
            return run => parts[run] = Integrate(set.Runs[run], buffer);
        });
        OfRuns = Array.ConvertAll(parts, own => Sum(own.Chunk(Nodes)));
        OfBins = [.. Ends.Select((_, bin) => Sum(parts.Select(own => own[(bin * Nodes)..((bin + 1) * Nodes)])))];
    }

    public EscapeSet Set { get; }

    /// <summary>Of the bins, in simulation time.</summary>
    public double[] Ends { get; }

    /// <summary>In each bin.</summary>
    public int[] Arrivals { get; }

    public double[][] OfBins { get; }

    public double[][] OfRuns { get; }

    /// <summary>Between two nodes, linearly in the logarithm.</summary>
    public static double At(double[] nodes, double efficiency)
    {
        int below = Math.Min(Nodes - 2, (int)(efficiency * (Nodes - 1)));
        double share = (efficiency * (Nodes - 1)) - below;
        return Math.Pow(nodes[below], 1 - share) * Math.Pow(nodes[below + 1], share);
    }

    public static double[] Sum(IEnumerable<double[]> parts)
    {
        var sum = new double[Nodes];
        foreach (double[] part in parts)
        {
            TensorPrimitives.Add(sum, part, sum);
        }

        return sum;
    }

    private static int FirstFrom(double[] ascending, double value) => Array.BinarySearch(ascending, value) is var at && at < 0 ? ~at : at;

    /// <summary>By the trapezoid rule, as the nodes of each bin in turn.</summary>
    private double[] Integrate(Escape run, double[] buffer)
    {
        int rows = run.Bias.Length;
        Span<double> steps = buffer.AsSpan(0, rows - 1),
            factors = buffer.AsSpan(rows, rows),
            ratios = buffer.AsSpan(2 * rows, rows);
        TensorPrimitives.Subtract(run.Times.AsSpan(1, rows - 1), run.Times.AsSpan(0, rows - 1), steps);
        TensorPrimitives.ConvertChecked<float, double>(run.Bias, ratios);
        TensorPrimitives.Divide(ratios, Nodes - 1, ratios);
        TensorPrimitives.Exp<double>(ratios, ratios);
        factors.Fill(1);

        int[] lastRows = Array.ConvertAll(Ends, end => Math.Min(rows - 1, FirstFrom(run.Times, end)));
        var sums = new double[Ends.Length * Nodes];
        for (int node = 0; node < Nodes; node++)
        {
            for (int bin = 0, first = 0; bin < Ends.Length; first = lastRows[bin++])
            {
                ReadOnlySpan<double> own = steps[first..lastRows[bin]];
                sums[(bin * Nodes) + node] =
                    (Sums.Dot(own, factors.Slice(first, own.Length)) + Sums.Dot(own, factors.Slice(first + 1, own.Length))) / 2;
            }

            TensorPrimitives.Multiply(factors, ratios, factors);
        }

        return sums;
    }
}
