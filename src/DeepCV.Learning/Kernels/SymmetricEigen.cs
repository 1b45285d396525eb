using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using DeepCV.Learning.Runtime;

namespace DeepCV.Learning.Kernels;

/// <summary>
/// The leading eigenvectors of a symmetric matrix, by Householder's reduction and implicit QR steps (Golub and Van Loan, section 8.3).
/// The rotations are recorded, and then applied to the wanted vectors alone. Math.NET and libtorch can only find them all.
/// </summary>
/// <param name="Values">Descending.</param>
/// <param name="Vectors">An orthonormal row for each.</param>
internal sealed unsafe record SymmetricEigen(double[] Values, Dense Vectors)
{
    // Past either size, libtorch's blocked and threaded solver repays the time to load it.
    private const int MostOwnVectors = 400;
    private const int MostOwnRows = 2000;

    /// <summary>The spacing of float64 at 1.</summary>
    private const double Rounding = 2.220446049250313e-16;

    /// <summary>Reads the lower triangle, and overwrites it. A matrix that is not finite has NaN for its values.</summary>
    public static SymmetricEigen Largest(Dense matrix, int most = int.MaxValue)
    {
        int count = Math.Min(most, matrix.Rows);
        double size = Enumerable
            .Range(0, matrix.Rows)
            .Select(row => Math.Abs(TensorPrimitives.MaxMagnitude<double>(matrix[row][..(row + 1)])))
            .Aggregate(double.Epsilon, Math.Max);
        if (!double.IsFinite(size))
        {
            return new SymmetricEigen([.. Enumerable.Repeat(double.NaN, count)], new Dense(count, matrix.Rows));
        }

        bool isLarge = count > MostOwnVectors || matrix.Rows > MostOwnRows;
        return isLarge && TorchRuntime.IsAvailable ? ByLibtorch(matrix, count) : Own(matrix, count, size);
    }

    private static SymmetricEigen ByLibtorch(Dense matrix, int count)
    {
        using IDisposable scope = Tensors.Scope();
        (var values, var vectors) = TorchSharp.torch.linalg.eigh(Tensors.From<double>(matrix.ToArray(), matrix.Rows, matrix.Rows));
        int first = matrix.Rows - count;
        return new SymmetricEigen(
            values.narrow(0, first, count).flip(0).ToDoubles(),
            Dense.OfRows(vectors.narrow(1, first, count).flip(1).t().ToRows())
        );
    }

    private static SymmetricEigen Own(Dense matrix, int count, double size)
    {
        int rows = matrix.Rows;
        for (int row = 0; row < rows; row++)
        {
            TensorPrimitives.Divide(matrix[row], size, matrix[row]);
        }

        (double[] diagonal, double[] beside) = Tridiagonalise(matrix);
        List<Sweep> sweeps = Diagonalise(diagonal, beside);
        int[] largest = [.. Enumerable.Range(0, rows).OrderByDescending(i => diagonal[i]).Take(count)];
        Dense columns = Dense.Of(rows, count, (row, column) => row == largest[column] ? 1 : 0);
        for (int sweep = sweeps.Count - 1; sweep >= 0; sweep--)
        {
            Undo(sweeps[sweep], columns);
        }

        Dense vectors = columns.Transposed();
        for (int row = 1; row < rows; row++)
        {
            Span<double> mirror = matrix[row][..row];
            for (int i = 0; i < count; i++)
            {
                Span<double> vector = vectors[i][..row];
                TensorPrimitives.MultiplyAdd(mirror, -Sums.Dot(mirror, vector), vector, vector);
            }
        }

        return new SymmetricEigen(Array.ConvertAll(largest, i => diagonal[i] * size), vectors);
    }

    /// <summary>Leaves in each row the v of its reflection I - v vᵀ, which changes the matrix by -v wᵀ - w vᵀ.</summary>
    private static (double[] Diagonal, double[] Beside) Tridiagonalise(Dense matrix)
    {
        int rows = matrix.Rows;
        (double[] diagonal, double[] beside) = (new double[rows], new double[rows]);
        (double[] lastV, double[] lastW, double[] w) = (new double[rows], new double[rows], new double[rows]);
        for (int row = rows - 1; row >= 0; row--)
        {
            Span<double> own = matrix[row][..(row + 1)];
            TensorPrimitives.MultiplyAdd(lastV.AsSpan(..(row + 1)), -lastW[row], own, own);
            TensorPrimitives.MultiplyAdd(lastW.AsSpan(..(row + 1)), -lastV[row], own, own);
            diagonal[row] = own[row];
            if (row == 0)
            {
                break;
            }

            Span<double> v = own[..row];
            beside[row - 1] = MakeMirror(v);
            Array.Clear(w);
            UpdateAndMultiply(matrix, lastV, lastW, v, w);
            TensorPrimitives.MultiplyAdd(v, -Sums.Dot(v, w) / 2, w.AsSpan(..row), lastW.AsSpan(..row));
            v.CopyTo(lastV);
        }

        return (diagonal, beside);
    }

    /// <summary>Turns a vector into the v that reflects it onto its last axis, and returns where it lands there.</summary>
    private static double MakeMirror(Span<double> vector)
    {
        double length = Math.Sqrt(Sums.Dot(vector, vector));
        if (length < Rounding * Rounding)
        {
            vector.Clear();
            return 0;
        }

        double image = -Math.CopySign(length, vector[^1]);
        vector[^1] -= image;
        TensorPrimitives.Divide(vector, Math.Sqrt(-image * vector[^1]), vector);
        return image;
    }

    /// <summary>Applies the last reflection and multiplies by the next one's v in one pass, since memory is the limit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void UpdateAndMultiply(
        Dense matrix,
        double[] lastMirror,
        double[] lastChange,
        ReadOnlySpan<double> mirror,
        double[] result
    )
    {
        fixed (
            double* start = matrix,
                lastV = lastMirror,
                lastW = lastChange,
                v = mirror,
                product = result
        )
        {
            for (int row = 0; row < mirror.Length; row++)
            {
                double* own = start + ((nint)row * matrix.Stride);
                (Vector<double> byV, Vector<double> byW, Vector<double> factor) = (new(-lastW[row]), new(-lastV[row]), new(v[row]));
                Vector<double> dots = default;
                nint i = 0;
                for (; i + Vector<double>.Count <= row; i += Vector<double>.Count)
                {
                    Vector<double> entry = Vector.MultiplyAddEstimate(Vector.Load(lastV + i), byV, Vector.Load(own + i));
                    entry = Vector.MultiplyAddEstimate(Vector.Load(lastW + i), byW, entry);
                    entry.Store(own + i);
                    dots += entry * Vector.Load(v + i);
                    Vector.MultiplyAddEstimate(entry, factor, Vector.Load(product + i)).Store(product + i);
                }

                double dot = Vector.Sum(dots);
                for (; i <= row; i++)
                {
                    own[i] -= (lastV[i] * lastW[row]) + (lastW[i] * lastV[row]);
                    dot += own[i] * v[i];
                    product[i] += i < row ? own[i] * v[row] : 0;
                }

                product[row] += dot;
            }
        }
    }

    /// <summary>Leaves the eigenvalues on the diagonal. The matrix was scaled to entries of at most 1.</summary>
    private static List<Sweep> Diagonalise(double[] diagonal, double[] beside)
    {
        bool Splits(int i) => Math.Abs(beside[i]) <= Rounding * Math.Max(1, Math.Abs(diagonal[i]) + Math.Abs(diagonal[i + 1]));
        List<Sweep> sweeps = [];
        for (int end = diagonal.Length - 1; end > 0; end--)
        {
            while (!Splits(end - 1))
            {
                int start = end - 1;
                while (start > 0 && !Splits(start - 1))
                {
                    start--;
                }

                sweeps.Add(new Sweep(start, QrStep(diagonal.AsSpan(start..(end + 1)), beside.AsSpan(start..end))));
            }
        }

        return sweeps;
    }

    /// <summary>With Wilkinson's shift, which always converges.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (double Cos, double Sin)[] QrStep(Span<double> diagonal, Span<double> beside)
    {
        double halfGap = (diagonal[^2] - diagonal[^1]) / 2;
        double shift = diagonal[^1] - (beside[^1] * beside[^1] / (halfGap + Math.CopySign(double.Hypot(halfGap, beside[^1]), halfGap)));
        (double kept, double bulge) = (diagonal[0] - shift, beside[0]);
        var turns = new (double Cos, double Sin)[beside.Length];
        for (int i = 0; i < turns.Length; i++)
        {
            double length = Math.Sqrt((kept * kept) + (bulge * bulge));
            (double cos, double sin) = turns[i] = length > 0 ? (kept / length, bulge / length) : (1, 0);
            if (i > 0)
            {
                beside[i - 1] = length;
            }

            double mixed = (sin * (diagonal[i + 1] - diagonal[i])) + (2 * cos * beside[i]);
            diagonal[i] += sin * mixed;
            diagonal[i + 1] -= sin * mixed;
            kept = beside[i] = (cos * mixed) - beside[i];
            if (i + 1 < turns.Length)
            {
                bulge = sin * beside[i + 1];
                beside[i + 1] *= cos;
            }
        }

        return turns;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Undo(Sweep sweep, Dense columns)
    {
        nint stride = columns.Stride;
        fixed (double* start = columns)
        {
            for (int i = sweep.Turns.Length - 1; i >= 0; i--)
            {
                (Vector<double> cos, Vector<double> sin) = (new(sweep.Turns[i].Cos), new(sweep.Turns[i].Sin));
                double* upper = start + ((sweep.First + i) * stride);
                for (double* end = upper + stride; upper < end; upper += Vector<double>.Count)
                {
                    (Vector<double> a, Vector<double> b) = (Vector.Load(upper), Vector.Load(upper + stride));
                    Vector.MultiplyAddEstimate(cos, a, -(sin * b)).Store(upper);
                    Vector.MultiplyAddEstimate(sin, a, cos * b).Store(upper + stride);
                }
            }
        }
    }

    /// <summary>Rotations of each row with the next, from the first on.</summary>
    private readonly record struct Sweep(int First, (double Cos, double Sin)[] Turns);
}
