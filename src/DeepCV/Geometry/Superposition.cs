namespace DeepCV.Geometry;

/// <summary>The proper rotation that best lays centred positions on a reference, by Horn's (1987) quaternion method.</summary>
internal readonly struct Superposition
{
    private const int Size = 4;

    /// <summary>Jacobi's method converges quadratically, so only numbers that are not finite come near this.</summary>
    private const int MostSweeps = 30;

    /// <summary>Below this share of the diagonal, an element is rounding error.</summary>
    private const double Negligible = 1e-16;

    // The two parts of the unit quaternion.
    private readonly double _scalar;
    private readonly Vec3 _vector;

    public Superposition(ReadOnlySpan<Vec3> positions, ReadOnlySpan<Vec3> reference)
    {
        // The rows of the correlation matrix.
        Vec3 x = default;
        Vec3 y = default;
        Vec3 z = default;
        for (int i = 0; i < positions.Length; i++)
        {
            x += positions[i].X * reference[i];
            y += positions[i].Y * reference[i];
            z += positions[i].Z * reference[i];
        }

        // csharpier-ignore
        Span<double> key =
        [
            x.X + y.Y + z.Z, y.Z - z.Y,       z.X - x.Z,       x.Y - y.X,
            y.Z - z.Y,       x.X - y.Y - z.Z, x.Y + y.X,       z.X + x.Z,
            z.X - x.Z,       x.Y + y.X,       y.Y - x.X - z.Z, y.Z + z.Y,
            x.Y - y.X,       z.X + x.Z,       y.Z + z.Y,       z.Z - x.X - y.Y,
        ];
        Span<double> vectors = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1];
        Diagonalize(key, vectors);

        // The quaternion is the eigenvector of the largest eigenvalue.
        int largest = 0;
        for (int i = 1; i < Size; i++)
        {
            if (key[At(i, i)] > key[At(largest, largest)])
            {
                largest = i;
            }
        }

        _scalar = vectors[At(0, largest)];
        _vector = new Vec3(vectors[At(1, largest)], vectors[At(2, largest)], vectors[At(3, largest)]);
    }

    public Vec3 Rotate(Vec3 v) => v + (2 * _vector.Cross(_vector.Cross(v) + (_scalar * v)));

    public Vec3 RotateBack(Vec3 v) => v + (2 * _vector.Cross(_vector.Cross(v) - (_scalar * v)));

    private static int At(int row, int column) => (Size * row) + column;

    /// <summary>Jacobi rotations on a symmetric matrix. This runs for each frame, where a library's solver would mostly allocate.</summary>
    private static void Diagonalize(Span<double> matrix, Span<double> vectors)
    {
        bool rotated = true;
        for (int sweep = 0; rotated && sweep < MostSweeps; sweep++)
        {
            rotated = false;
            for (int p = 0; p < Size - 1; p++)
            {
                for (int q = p + 1; q < Size; q++)
                {
                    double off = matrix[At(p, q)];
                    double first = matrix[At(p, p)];
                    double second = matrix[At(q, q)];
                    if (Math.Abs(off) > Negligible * (Math.Abs(first) + Math.Abs(second)))
                    {
                        double ratio = (second - first) / (2 * off);
                        double tan = Math.CopySign(1, ratio) / (Math.Abs(ratio) + Math.Sqrt((ratio * ratio) + 1));
                        double cos = 1 / Math.Sqrt((tan * tan) + 1);
                        double sin = tan * cos;
                        Mix(matrix, At(0, p), At(0, q), step: Size, cos, sin);
                        Mix(matrix, At(p, 0), At(q, 0), step: 1, cos, sin);
                        Mix(vectors, At(0, p), At(0, q), step: Size, cos, sin);
                        matrix[At(p, q)] = 0;
                        matrix[At(q, p)] = 0;
                        rotated = true;
                    }
                }
            }
        }
    }

    /// <summary>Rotates two rows or two columns into each other.</summary>
    private static void Mix(Span<double> matrix, int first, int second, int step, double cos, double sin)
    {
        for (int i = 0; i < Size; i++, first += step, second += step)
        {
            double a = matrix[first];
            double b = matrix[second];
            matrix[first] = (cos * a) - (sin * b);
            matrix[second] = (sin * a) + (cos * b);
        }
    }
}
