using System.Runtime.CompilerServices;

namespace DeepCV.Geometry;

/// <summary>A periodic cell of any shape.</summary>
public sealed class UnitCell
{
    /// <summary>Stands in for a direction that is not periodic: no two atoms are half this far apart.</summary>
    private const double OpenLengthNm = 1e7;

    /// <summary>A cell with less than this share of the volume of an upright one is flat, but for rounding.</summary>
    private const double FlattestCell = 1e-6;

    // Both loops end by themselves after a few passes. The limits only keep rounding from making them endless.
    private const int MostSearchPasses = 8;
    private const int MostReductionPasses = 1000;

    // The reduced basis, and its reciprocal vectors.
    private readonly Vec3 _a;
    private readonly Vec3 _b;
    private readonly Vec3 _c;
    private readonly Vec3 _inverseA;
    private readonly Vec3 _inverseB;
    private readonly Vec3 _inverseC;

    /// <summary>No separation within half the shortest lattice vector has a shorter image.</summary>
    private readonly double _safeRadiusSquared;

    /// <summary>Creates a cell from its three vectors, one after another, in nm. A zero vector marks a direction with no period.</summary>
    public UnitCell(ReadOnlySpan<double> vectorsNm)
        : this(Row(vectorsNm, 0), Row(vectorsNm, 1), Row(vectorsNm, 2)) { }

    internal UnitCell(Vec3 a, Vec3 b, Vec3 c)
    {
        A = a;
        B = b;
        C = c;
        Span<Vec3> basis = [a, b, c];
        CloseOpenDirections(basis);
        double lengths = basis[0].Length * basis[1].Length * basis[2].Length;
        double signedVolume = basis[0].Dot(basis[1].Cross(basis[2]));
        if (!(Math.Abs(signedVolume) > FlattestCell * lengths && double.IsFinite(lengths)))
        {
            throw new InputException("the periodic cell is flat or not finite");
        }

        Reduce(basis);
        _a = basis[0];
        _b = basis[1];
        _c = basis[2];
        double volume = _a.Dot(_b.Cross(_c));
        _inverseA = _b.Cross(_c) / volume;
        _inverseB = _c.Cross(_a) / volume;
        _inverseC = _a.Cross(_b) / volume;
        _safeRadiusSquared = _a.LengthSquared / 4;
    }

    internal Vec3 A { get; }

    internal Vec3 B { get; }

    internal Vec3 C { get; }

    /// <summary>The length of the shortest lattice vector.</summary>
    internal double ShortestPeriod => _a.Length;

    internal double Volume => Math.Abs(_a.Dot(_b.Cross(_c)));

    /// <summary>The distances between opposite faces of the cell that <see cref="Fractions"/> refers to.</summary>
    internal Vec3 Widths => new(1 / _inverseA.Length, 1 / _inverseB.Length, 1 / _inverseC.Length);

    /// <summary>The lattice's three shortest vectors.</summary>
    internal (Vec3 A, Vec3 B, Vec3 C) Reduced => (_a, _b, _c);

    /// <summary>The vectors whose products with a position are its <see cref="Fractions"/>.</summary>
    internal (Vec3 A, Vec3 B, Vec3 C) Reciprocal => (_inverseA, _inverseB, _inverseC);

    internal Vec3 Lengths => new(A.Length, B.Length, C.Length);

    internal Vec3 Degrees => new(DegreesBetween(B, C), DegreesBetween(A, C), DegreesBetween(A, B));

    /// <summary>The cell vectors for three lengths and three angles in degrees, with a along x and b in the xy plane.</summary>
    internal static (Vec3 A, Vec3 B, Vec3 C) VectorsOf(Vec3 lengths, Vec3 degrees)
    {
        double cosAlpha = double.CosPi(degrees.X / 180);
        double cosBeta = double.CosPi(degrees.Y / 180);
        (double sinGamma, double cosGamma) = double.SinCosPi(degrees.Z / 180);
        double y = (cosAlpha - (cosBeta * cosGamma)) / sinGamma;
        var a = new Vec3(lengths.X, 0, 0);
        Vec3 b = lengths.Y * new Vec3(cosGamma, sinGamma, 0);
        double z = Math.Sqrt(1 - (cosBeta * cosBeta) - (y * y));
        Vec3 c = lengths.Z == 0 ? default : lengths.Z * new Vec3(cosBeta, y, z);
        return (a, b, c);
    }

    /// <summary>A position in multiples of the lattice's three shortest vectors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal Vec3 Fractions(Vec3 position) => new(position.Dot(_inverseA), position.Dot(_inverseB), position.Dot(_inverseC));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal Vec3 FromFractions(Vec3 fractions) => (fractions.X * _a) + (fractions.Y * _b) + (fractions.Z * _c);

    internal double[] Vectors() => [A.X, A.Y, A.Z, B.X, B.Y, B.Z, C.X, C.Y, C.Z];

    internal string Describe() =>
        $"{Wording.Number(Lengths.X, 6)} x {Wording.Number(Lengths.Y, 6)} x {Wording.Number(Lengths.Z, 6)} nm, "
        + $"angles {Wording.Number(Degrees.X, 5)}, {Wording.Number(Degrees.Y, 5)}, {Wording.Number(Degrees.Z, 5)} degrees";

    private static double DegreesBetween(Vec3 u, Vec3 v) =>
        double.RadiansToDegrees(Math.Acos(Math.Clamp(u.Direction.Dot(v.Direction), -1, 1)));

    /// <summary>The shortest of all periodic images of a separation.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal Vec3 MinimumImage(Vec3 separation) => separation.LengthSquared <= _safeRadiusSquared ? separation : Search(separation);

    /// <summary>Rounding is not enough in a skewed cell. In a reduced basis, a point with no nearer neighbour is the nearest.</summary>
    private Vec3 Search(Vec3 d)
    {
        d -= (Math.Round(d.Dot(_inverseA)) * _a) + (Math.Round(d.Dot(_inverseB)) * _b) + (Math.Round(d.Dot(_inverseC)) * _c);
        for (int pass = 0; pass < MostSearchPasses && d.LengthSquared > _safeRadiusSquared; pass++)
        {
            Vec3 start = d;
            for (int i = -1; i <= 1; i++)
            {
                for (int j = -1; j <= 1; j++)
                {
                    Vec3 column = start + (i * _a) + (j * _b);
                    Vec3 image = column - (Math.Round(column.Dot(_c) / _c.LengthSquared) * _c);
                    d = image.LengthSquared < d.LengthSquared ? image : d;
                }
            }

            if (d == start)
            {
                break;
            }
        }

        return d;
    }

    private static Vec3 Row(ReadOnlySpan<double> vectors, int row) =>
        vectors.Length == 9
            ? new Vec3(vectors[3 * row], vectors[(3 * row) + 1], vectors[(3 * row) + 2])
            : throw new ArgumentException($"A cell takes 9 numbers, not {vectors.Length}.", nameof(vectors));

    private static void CloseOpenDirections(Span<Vec3> basis)
    {
        for (int i = 0; i < 3; i++)
        {
            if (basis[i] != default)
            {
                continue;
            }

            Vec3 u = basis[(i + 1) % 3];
            Vec3 v = basis[(i + 2) % 3];
            Vec3 normal = u.Cross(v);
            if (normal == default)
            {
                Vec3 only = u + v == default ? new Vec3(0, 0, 1) : u + v;
                Vec3 across = Math.Abs(only.X) < Math.Abs(only.Y) ? new Vec3(1, 0, 0) : new Vec3(0, 1, 0);
                normal = only.Cross(across);
            }

            basis[i] = (OpenLengthNm / normal.Length) * normal;
        }
    }

    /// <summary>Minkowski reduction: the same lattice on its three shortest vectors, shortest first.</summary>
    private static void Reduce(Span<Vec3> basis)
    {
        // A gain within rounding does not count, or two equal vectors would be swapped for ever.
        const double Shorter = 1 - 1e-12;
        bool changed = true;
        for (int pass = 0; changed && pass < MostReductionPasses; pass++)
        {
            basis.Sort(static (p, q) => p.LengthSquared.CompareTo(q.LengthSquared));
            Vec3 a = basis[0];
            Vec3 b = basis[1];
            Vec3 c = basis[2];
            ReadOnlySpan<Vec3> others = [Shorten(c, a), Shorten(c, b), Shorten(c, a + b), Shorten(c, a - b)];
            basis[1] = Shorten(b, a);
            foreach (Vec3 other in others)
            {
                basis[2] = other.LengthSquared < basis[2].LengthSquared ? other : basis[2];
            }

            changed = basis[1].LengthSquared < Shorter * b.LengthSquared || basis[2].LengthSquared < Shorter * c.LengthSquared;
        }

        static Vec3 Shorten(Vec3 vector, Vec3 by) => vector - (Math.Round(vector.Dot(by) / by.LengthSquared) * by);
    }
}
