using DeepCV.Geometry;

namespace DeepCV.Features.Kinds;

/// <summary>PLUMED's rational switching function, neither cut nor stretched: (1 - xⁿ) / (1 - xᵐ) for x = (r - d0) / r0 above 0, and 1 below.</summary>
internal sealed record RationalSwitch(double R0, double D0, int N, int M)
{
    private const int HighestPower = 100;

    public static RationalSwitch From(FeatureSpec spec, double usualR0)
    {
        (double r0, double d0, double n) = (spec.Number("r0", usualR0), spec.Number("d0", 0), spec.Number("n", 6));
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

    public bool IsValid() => R0 is > 0 and < 1e9 && D0 is >= 0 and < 1e9 && N > 0 && M > N && M <= HighestPower;

    /// <summary>The value and its derivative in r.</summary>
    public (double Value, double Slope) At(double distance)
    {
        double x = (distance - D0) / R0;
        if (x <= 0)
        {
            return (1, 0);
        }

        // Dividing out 1 - x leaves two geometric sums and no 0 / 0 at x = 1. Above 1 they are taken in 1 / x, so nothing overflows.
        double y = x > 1 ? 1 / x : x,
            top = 0,
            topSlope = 0,
            bottom = 0,
            bottomSlope = 0;
        for (int power = 1; power <= M; power++)
        {
            (bottom, bottomSlope) = ((bottom * y) + 1, (bottomSlope * y) + bottom);
            (top, topSlope) = power == N ? (bottom, bottomSlope) : (top, topSlope);
        }

        double value = top / bottom,
            slope = (topSlope - (value * bottomSlope)) / bottom;
        if (x <= 1)
        {
            return (value, slope / R0);
        }

        double factor = Math.Pow(y, M - N);
        return (factor * value, -factor * y * (((M - N) * value) + (y * slope)) / R0);
    }

    /// <summary>Adds the weighted gradient of one pair's value.</summary>
    public void AddGradient(in Frame frame, AtomPair pair, double weight, Span<double> gradient)
    {
        Vec3 separation = frame.Separation(pair.A, pair.B);
        Distances.AddPull(pair, (weight * At(separation.Length).Slope) * separation.Direction, gradient);
    }
}
