namespace DeepCV.Geometry;

/// <summary>The 2l + 1 real, orthonormal spherical harmonics of one degree l.</summary>
/// <remarks>For the order m they are the m-th derivative of Legendre's polynomial at z, times the two parts of (x + iy)ᵐ.</remarks>
internal sealed class Harmonics
{
    public const int HighestDegree = 12;

    private readonly int _degree;

    public Harmonics(int degree)
    {
        _degree = degree;
        Norms = new double[degree + 1];
        double squared = ((2 * degree) + 1) / (4 * Math.PI),
            highestDerivative = 1;
        for (int m = 1; m <= degree; m++)
        {
            highestDerivative *= (2 * m) - 1;
        }

        for (int m = 0; m <= degree; m++)
        {
            Norms[m] = highestDerivative * Math.Sqrt(m == 0 ? squared : 2 * squared);
            squared /= (degree - m) * (degree + m + 1);
        }
    }

    /// <summary>The factor of each order, for derivatives that are scaled so that the highest is 1.</summary>
    public double[] Norms { get; }

    /// <summary>Writes their values for a unit vector. Returns the gradient of their weighted sum on the unit sphere.</summary>
    public Vec3 At(Vec3 unit, Span<double> values, ReadOnlySpan<double> weights = default)
    {
        Span<double> legendre = stackalloc double[HighestDegree + 2];
        legendre[_degree] = 1;
        for (int m = _degree - 1; m >= 0; m--)
        {
            legendre[m] =
                ((2 * (m + 1) * unit.Z * legendre[m + 1]) - ((1 - (unit.Z * unit.Z)) * legendre[m + 2]))
                / ((_degree - m) * (_degree + m + 1));
        }

        values[0] = Norms[0] * legendre[0];
        var gradient = new Vec3(0, 0, weights.IsEmpty ? 0 : weights[0] * Norms[0] * legendre[1]);
        (double cos, double sin) = (1, 0);
        for (int m = 1; m <= _degree; m++)
        {
            (double lowerCos, double lowerSin, double size) = (cos, sin, Norms[m] * legendre[m]);
            (cos, sin) = ((cos * unit.X) - (sin * unit.Y), (cos * unit.Y) + (sin * unit.X));
            (values[(2 * m) - 1], values[2 * m]) = (size * cos, size * sin);
            if (!weights.IsEmpty)
            {
                (double a, double b) = (weights[(2 * m) - 1], weights[2 * m]);
                gradient += new Vec3(
                    m * size * ((a * lowerCos) + (b * lowerSin)),
                    m * size * ((b * lowerCos) - (a * lowerSin)),
                    Norms[m] * legendre[m + 1] * ((a * cos) + (b * sin))
                );
            }
        }

        return gradient - (gradient.Dot(unit) * unit);
    }
}
