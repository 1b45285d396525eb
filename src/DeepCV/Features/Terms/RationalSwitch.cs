using System.Text.Json.Serialization;
using DeepCV.Geometry;

namespace DeepCV.Features.Terms;

/// <summary>
/// PLUMED's rational switching function: (1 - xⁿ) / (1 - xᵐ) for x = (r - d0) / r0 above 0, and 1 below. With a cutoff it is lowered to
/// reach 0 there, and stretched to start from 1 again.
/// </summary>
internal sealed record RationalSwitch(
    double R0,
    double D0,
    int N,
    int M,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] double? Dmax = null
) : Function
{
    private const int HighestPower = 100;

    /// <summary>Far beyond any cell, and short of overflow.</summary>
    private const double LongestNm = 1e9;

    /// <summary>The value of the uncut function at the cutoff.</summary>
    [JsonIgnore]
    public double Shift { get; } = Dmax is { } end && M <= HighestPower ? Uncut((end - D0) / R0, N, M).Value : 0;

    /// <summary>The distance from which it is 0.</summary>
    [JsonIgnore]
    public double Reach => Dmax ?? double.PositiveInfinity;

    /// <summary>By default it has n = 6 and no cutoff.</summary>
    public static RationalSwitch From(FeatureSpec spec, double usualR0) => From(spec, usualR0, usualN: 6, isCut: false);

    /// <summary>One that counts a first shell. By default it is steep, and cut where it has fallen to a thousandth.</summary>
    public static RationalSwitch OfShell(FeatureSpec spec, double usualR0) => From(spec, usualR0, usualN: 12, isCut: true);

    public string Options() => FormattableString.Invariant($"r0={R0},d0={D0},n={N},m={M}{(Dmax is null ? "" : ",dmax=")}{Dmax}");

    /// <summary>For a kind that has a cutoff by default.</summary>
    public string OptionsOfShell() => Dmax is null ? $"{Options()},dmax=0" : Options();

    public bool IsValid() =>
        R0 is > 0 and < LongestNm && D0 is >= 0 and < LongestNm && N > 0 && M > N && M <= HighestPower && Reach > D0 + R0;

    public override (double Value, double Slope) At(double x)
    {
        if (x >= Reach)
        {
            return (0, 0);
        }

        (double value, double slope) = Uncut((x - D0) / R0, N, M);
        return ((value - Shift) / (1 - Shift), slope / R0 / (1 - Shift));
    }

    /// <summary>Adds the weighted gradient of one pair's value.</summary>
    public void AddGradient(in Frame frame, AtomPair pair, double weight, Span<double> gradient)
    {
        Vec3 separation = frame.Separation(pair.A, pair.B);
        Measures.AddPull(pair, (weight * At(separation.Length).Slope) * separation.Direction, gradient);
    }

    private static RationalSwitch From(FeatureSpec spec, double usualR0, int usualN, bool isCut)
    {
        double r0 = spec.Number("r0", usualR0);
        double d0 = spec.Number("d0", 0);
        double n = spec.Number("n", usualN);
        double m = spec.Number("m", 2 * n);
        if (!new RationalSwitch(r0, d0, (int)n, (int)m).IsValid() || !double.IsInteger(n) || !double.IsInteger(m))
        {
            throw spec.Error($"r0 must be above 0 nm, d0 at least 0, and n and m whole numbers with 0 < n < m <= {HighestPower}.");
        }

        double dmax = spec.Number("dmax", isCut ? Math.Ceiling(1000 * (d0 + (r0 * Math.Pow(1000, 1 / (m - n))))) / 1000 : 0);
        var function = new RationalSwitch(r0, d0, (int)n, (int)m, dmax == 0 ? null : dmax);
        if (!function.IsValid())
        {
            throw spec.Error($"dmax must be above d0 + r0, which is {Wording.Number(d0 + r0)} nm, or 0 for no cutoff.");
        }

        string cutoff = dmax == 0 ? "" : FormattableString.Invariant($", dmax={dmax} nm");
        spec.Log.Note(FormattableString.Invariant($"Switching function: r0={r0} nm, d0={d0} nm, n={n}, m={m}{cutoff}."));
        return function;
    }

    /// <summary>The slope is with respect to x.</summary>
    private static (double Value, double Slope) Uncut(double x, int n, int m)
    {
        if (x <= 0)
        {
            return (1, 0);
        }

        // The usual m = 2n leaves 1 / (1 + xⁿ).
        if (m == 2 * n && Power(x, n - 1) is var lower and < 1e100)
        {
            double share = 1 / (1 + (lower * x));
            return (share, -n * lower * share * share);
        }

        if (x <= 1)
        {
            return RatioOfSeries(x, n, m);
        }

        // In the reciprocal, nothing overflows.
        double y = 1 / x;
        (double value, double slope) = RatioOfSeries(y, n, m);
        double factor = Power(y, m - n);
        return (factor * value, -factor * y * (((m - n) * value) + (y * slope)));
    }

    private static double Power(double x, int exponent)
    {
        double result = 1;
        for (; exponent > 0; exponent >>= 1, x *= x)
        {
            result *= (exponent & 1) == 0 ? 1 : x;
        }

        return result;
    }

    /// <summary>Dividing out 1 - y leaves two geometric sums, and no 0 / 0 at y = 1.</summary>
    private static (double Value, double Slope) RatioOfSeries(double y, int n, int m)
    {
        (double Value, double Slope) top = default;
        (double Value, double Slope) bottom = default;
        for (int power = 1; power <= m; power++)
        {
            bottom = ((bottom.Value * y) + 1, (bottom.Slope * y) + bottom.Value);
            top = power == n ? bottom : top;
        }

        double ratio = top.Value / bottom.Value;
        return (ratio, (top.Slope - (ratio * bottom.Slope)) / bottom.Value);
    }
}
