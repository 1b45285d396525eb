namespace DeepCV.Geometry;

/// <summary>The proper rotation that best lays centred positions on a reference, by Horn's (1987) quaternion method.</summary>
internal readonly struct Superposition
{
    private readonly double _scalar;
    private readonly Vec3 _vector;

    public Superposition(ReadOnlySpan<Vec3> positions, ReadOnlySpan<Vec3> reference)
    {
        Vec3 x = default,
            y = default,
            z = default;
        for (int i = 0; i < positions.Length; i++)
        {
            (x, y, z) = (x + (positions[i].X * reference[i]), y + (positions[i].Y * reference[i]), z + (positions[i].Z * reference[i]));
        }

        Span<double> key =
        [
            x.X + y.Y + z.Z,
            y.Z - z.Y,
            z.X - x.Z,
            x.Y - y.X,
            y.Z - z.Y,
            x.X - y.Y - z.Z,
            x.Y + y.X,
            z.X + x.Z,
            z.X - x.Z,
            x.Y + y.X,
            y.Y - x.X - z.Z,
            y.Z + z.Y,
            x.Y - y.X,
            z.X + x.Z,
            y.Z + z.Y,
            z.Z - x.X - y.Y,
        ];
        Span<double> vectors = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1];
        Diagonalize(key, vectors);
        int largest = 0;
        for (int i = 1; i < 4; i++)
        {
            largest = key[5 * i] > key[5 * largest] ? i : largest;
        }

        (_scalar, _vector) = (vectors[largest], new Vec3(vectors[4 + largest], vectors[8 + largest], vectors[12 + largest]));
    }

    public Vec3 Rotate(Vec3 v) => v + (2 * _vector.Cross(_vector.Cross(v) + (_scalar * v)));

    public Vec3 RotateBack(Vec3 v) => v + (2 * _vector.Cross(_vector.Cross(v) - (_scalar * v)));

    /// <summary>Jacobi rotations on a symmetric 4 x 4 matrix. This runs for every frame, where a library's solver would spend its time allocating.</summary>
    private static void Diagonalize(Span<double> matrix, Span<double> vectors)
    {
        bool rotated = true;
        for (int sweep = 0; rotated && sweep < 30; sweep++)
        {
            rotated = false;
            for (int p = 0; p < 3; p++)
            {
                for (int q = p + 1; q < 4; q++)
                {
                    double off = matrix[(4 * p) + q];
                    if (Math.Abs(off) > 1e-16 * (Math.Abs(matrix[5 * p]) + Math.Abs(matrix[5 * q])))
                    {
                        double ratio = (matrix[5 * q] - matrix[5 * p]) / (2 * off),
                            tan = Math.CopySign(1, ratio) / (Math.Abs(ratio) + Math.Sqrt((ratio * ratio) + 1));
                        double cos = 1 / Math.Sqrt((tan * tan) + 1);
                        Mix(matrix, p, q, 4, cos, tan * cos);
                        Mix(matrix, 4 * p, 4 * q, 1, cos, tan * cos);
                        Mix(vectors, p, q, 4, cos, tan * cos);
                        (matrix[(4 * p) + q], matrix[(4 * q) + p], rotated) = (0, 0, true);
                    }
                }
            }
        }
    }

    /// <summary>Rotates two rows or two columns into each other.</summary>
    private static void Mix(Span<double> matrix, int first, int second, int step, double cos, double sin)
    {
        for (int i = 0; i < 4; i++, first += step, second += step)
        {
            (matrix[first], matrix[second]) = (
                (cos * matrix[first]) - (sin * matrix[second]),
                (sin * matrix[first]) + (cos * matrix[second])
            );
        }
    }
}
