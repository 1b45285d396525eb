using System.Numerics;
using System.Runtime.CompilerServices;

namespace DeepCV.Weighting.Metadynamics;

/// <summary>PLUMED's hills in the order of time, with an array for each quantity. Energies are in the file's unit.</summary>
/// <param name="Names">Of the CVs.</param>
/// <param name="Periods">Of each, or 0.</param>
/// <param name="Times">From which each hill acts.</param>
/// <param name="Heights">As they were added to the bias.</param>
/// <param name="Centres">Along each CV.</param>
/// <param name="Whitening">The lower triangle, row by row, of the inverse of each covariance's Cholesky factor.</param>
/// <param name="Widths">The standard deviation along each CV.</param>
internal sealed record Hills(
    string[] Names,
    double[] Periods,
    double[] Times,
    double[] Heights,
    double[][] Centres,
    double[][] Whitening,
    double[][] Widths
)
{
    /// <summary>A hill is zero from this u = ½ Σ (Δs / σ)² on.</summary>
    public const double Cutoff = 6.25;

    public required string Path { get; init; }

    /// <summary>γ, or infinity without tempering.</summary>
    public required double BiasFactor { get; init; }

    /// <summary>What is taken from exp(-u), so that a stretched hill ends at zero; else 0.</summary>
    public required double Floor { get; init; }

    /// <summary>Whether the clock returns to its beginning, so that a time does not tell which hills came before it.</summary>
    public bool StartsOver { get; init; }

    public int Count => Times.Length;

    /// <summary>The hills of walkers that share one bias.</summary>
    public static Hills Merged(IReadOnlyList<Hills> parts)
    {
        if (parts is [var only])
        {
            return only;
        }

        double[] times = [.. parts.SelectMany(part => part.Times)];
        int[] order = [.. Enumerable.Range(0, times.Length).OrderBy(hill => times[hill])];
        double[] Of(Func<Hills, double[]> values) =>
            parts.SelectMany(values).ToArray() is var all ? Array.ConvertAll(order, hill => all[hill]) : [];
        double[][] OfEach(Func<Hills, double[][]> rows) => [.. rows(parts[0]).Select((_, row) => Of(part => rows(part)[row]))];
        return parts[0] with
        {
            Times = Of(part => part.Times),
            Heights = Of(part => part.Heights),
            Centres = OfEach(part => part.Centres),
            Whitening = OfEach(part => part.Whitening),
            Widths = OfEach(part => part.Widths),
        };
    }

    /// <summary>How many act at a time. One that is added at that very time does not yet, however the two times were rounded.</summary>
    public int Before(double time)
    {
        double limit = time - (1e-3 * (Times[^1] - Times[0]) / Count) - (1e-12 * Math.Abs(time));
        (int low, int high) = (0, Count);
        while (low < high)
        {
            int middle = low + ((high - low) / 2);
            (low, high) = Times[middle] < limit ? (middle + 1, high) : (low, middle);
        }

        return low;
    }

    /// <summary>Hills of height 1 at these values of 2u.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector<double> Shape(Vector<double> squares)
    {
        Vector<long> isWithin = Vector.LessThan(squares, new Vector<double>(2 * Cutoff));
        return isWithin == Vector<long>.Zero
            ? default
            : Vector.ConditionalSelect(
                isWithin,
                (Vector.Exp(Vector.Min(squares, new(2 * Cutoff)) * -0.5) - new Vector<double>(Floor)) * (1 / (1 - Floor)),
                default
            );
    }

    /// <summary>The exact sum of the first so many at a point.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double SumAt(ReadOnlySpan<double> point, int count)
    {
        Span<Vector<double>> offsets = stackalloc Vector<double>[point.Length];
        Vector<double> sum = default;
        for (int first = 0; first < count; first += Vector<double>.Count)
        {
            Vector<double> squares = default;
            for (int a = 0, entry = 0; a < offsets.Length; a++)
            {
                Vector<double> offset = new Vector<double>(point[a]) - Load(Centres[a], first, count);
                offsets[a] = Periods[a] == 0 ? offset : offset - (Vector.Round(offset * (1 / Periods[a])) * Periods[a]);
                Vector<double> white = default;
                for (int b = 0; b <= a; b++)
                {
                    white += Load(Whitening[entry++], first, count) * offsets[b];
                }

                squares += white * white;
            }

            sum += Load(Heights, first, count) * Shape(squares);
        }

        return Vector.Sum(sum);
    }

    /// <summary>Past the count there are zeros.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> Load(double[] values, int first, int count)
    {
        Vector<double> loaded = first + Vector<double>.Count <= count ? new(values, first) : default;
        for (int lane = 0; first + Vector<double>.Count > count && first + lane < count; lane++)
        {
            loaded = loaded.WithElement(lane, values[first + lane]);
        }

        return loaded;
    }
}
