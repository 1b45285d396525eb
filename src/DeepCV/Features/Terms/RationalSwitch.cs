using DeepCV.Geometry;

namespace DeepCV.Features.Terms;

/// <summary>
/// PLUMED's rational switching function, neither cut nor stretched: (1 - xⁿ) / (1 - xᵐ) for x = (r - d0) / r0 above 0, and 1 below.
/// </summary>
internal sealed record RationalSwitch(double R0, double D0, int N, int M) : Function
{
    private const int HighestPower = 100;

    /// <summary>Far beyond any cell, and short of overflow.</summary>
    private const double LongestNm = 1e9;

    public static RationalSwitch From(FeatureSpec spec, double usualR0)
    {
        double r0 = spec.Number("r0", usualR0);
        double d0 = spec.Number("d0", 0);
        double n = spec.Number("n", 6);
        double m = spec.Number("m", 2 * n);
        var function = new RationalSwitch(r0, d0, (int)n, (int)m);
        if (!function.IsValid() || function.N != n || function.M != m)
        {
            throw spec.Error($"r0 must be above 0 nm, d0 at least 0, and n and m whole numbers with 0 < n < m <= {HighestPower}.");
        }

        spec.Log.Note(FormattableString.Invariant($"Switching function: r0={r0} nm, d0={d0} nm, n={n}, m={m}."));
        return function;
    }

    public string Options() => FormattableString.Invariant($"r0={R0},d0={D0},n={N},m={M}");

    public bool IsValid() => R0 is > 0 and < LongestNm && D0 is >= 0 and < LongestNm && N > 0 && M > N && M <= HighestPower;

    public override (double Value, double Slope) At(double x)
    {
        double reduced = (x - D0) / R0;
        if (reduced <= 0)
        {
            return (1, 0);
        }

        if (reduced <= 1)
        {
            (double near, double nearSlope) = RatioOfSeries(reduced);
            return (near, nearSlope / R0);
        }

        // In the reciprocal, nothing overflows.
        double y = 1 / reduced;
        (double value, double slope) = RatioOfSeries(y);
        double factor = Math.Pow(y, M - N);
        return (factor * value, -factor * y * (((M - N) * value) + (y * slope)) / R0);
    }

    /// <summary>Adds the weighted gradient of one pair's value.</summary>
    public void AddGradient(in Frame frame, AtomPair pair, double weight, Span<double> gradient)
    {
        Vec3 separation = frame.Separation(pair.A, pair.B);
        Measures.AddPull(pair, (weight * At(separation.Length).Slope) * separation.Direction, gradient);
    }

    /// <summary>Dividing out 1 - y leaves two geometric sums, and no 0 / 0 at y = 1.</summary>
    private (double Value, double Slope) RatioOfSeries(double y)
    {
        (double Value, double Slope) top = default;
        (double Value, double Slope) bottom = default;
        for (int power = 1; power <= M; power++)
        {
            bottom = ((bottom.Value * y) + 1, (bottom.Slope * y) + bottom.Value);
            top = power == N ? bottom : top;
        }

        double ratio = top.Value / bottom.Value;
        return (ratio, (top.Slope - (ratio * bottom.Slope)) / bottom.Value);
    }
}
