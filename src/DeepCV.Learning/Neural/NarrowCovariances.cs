using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace DeepCV.Learning.Neural;

/// <summary>
/// <see cref="BatchCovariances"/> of CVs that fit in one vector. One thread does this while the others wait, so it takes two passes where
/// the general form takes many.
/// </summary>
internal sealed class NarrowCovariances
{
    public const int MostCvs = 4;

    /// <summary>The centred outputs, between two rows of zeros.</summary>
    private Vector256<double>[] _rows = [];

    /// <summary>Half of each row's share of a pair with the row before it, and then a zero.</summary>
    private double[] _links = [];
    private int _count;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Forward(ReadOnlySpan<float> outputs, int cvs, ReadOnlySpan<double> batchLinks, double totalWeight, Span<double> result)
    {
        Vector256<double> mean = Load(outputs, cvs, batchLinks, totalWeight);
        (Vector256<double>[] rows, double[] links) = (_rows, _links);
        Vector256<double> a0 = default,
            a1 = default,
            a2 = default,
            a3 = default,
            b0 = default,
            b1 = default,
            b2 = default,
            b3 = default;
        for (int row = 1; row <= _count; row++)
        {
            Vector256<double> own = rows[row] -= mean;
            Vector256<double> weighted = own * (links[row - 1] + links[row]);
            Vector256<double> before = rows[row - 1] * links[row - 1];
            (Vector256<double> y0, Vector256<double> y1, Vector256<double> y2, Vector256<double> y3) = (
                Lane(own, 0),
                Lane(own, 1),
                Lane(own, 2),
                Lane(own, 3)
            );
            (a0, a1, a2, a3) = (a0 + (weighted * y0), a1 + (weighted * y1), a2 + (weighted * y2), a3 + (weighted * y3));
            (b0, b1, b2, b3) = (b0 + (before * y0), b1 + (before * y1), b2 + (before * y2), b3 + (before * y3));
        }

        ReadOnlySpan<Vector256<double>> instantaneous = [a0, a1, a2, a3],
            lagged = [b0, b1, b2, b3];
        for (int cell = 0; cell < cvs * cvs; cell++)
        {
            (int i, int j) = Math.DivRem(cell, cvs);
            result[cell] = (instantaneous[i][j] + instantaneous[j][i]) / 2;
            result[(cvs * cvs) + cell] = lagged[i][j] + lagged[j][i];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Backward(ReadOnlySpan<double> gradient, int cvs, Span<float> carried)
    {
        // The rows of both matrices, each added to its transpose.
        Span<Vector256<double>> by = stackalloc Vector256<double>[2 * MostCvs];
        for (int cell = 0; cell < gradient.Length; cell++)
        {
            (int matrix, int i, int j) = (cell / (cvs * cvs), cell / cvs % cvs, cell % cvs);
            ref Vector256<double> own = ref by[(matrix * MostCvs) + i];
            own = own.WithElement(j, gradient[cell] + gradient[(((matrix * cvs) + j) * cvs) + i]);
        }

        (Vector256<double>[] rows, double[] links) = (_rows, _links);
        for (int row = 1; row <= _count; row++)
        {
            Vector256<double> weighted = rows[row] * (links[row - 1] + links[row]);
            Vector256<double> neighbours = (rows[row - 1] * links[row - 1]) + (rows[row + 1] * links[row]);
            Vector256<double> sum = Times(by[..MostCvs], weighted) + Times(by[MostCvs..], neighbours);
            Vector128<float> narrow = Vector128.Narrow(sum.GetLower(), sum.GetUpper());
            int at = (row - 1) * cvs;
            if (at + MostCvs <= carried.Length)
            {
                // The next row overwrites what is too much.
                narrow.CopyTo(carried[at..]);
                continue;
            }

            for (int cv = 0; cv < cvs; cv++)
            {
                carried[at + cv] = narrow[cv];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<double> Lane(Vector256<double> vector, int lane) => Vector256.Shuffle(vector, Vector256.Create((long)lane));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<double> Times(ReadOnlySpan<Vector256<double>> matrix, Vector256<double> vector) =>
        (matrix[0] * Lane(vector, 0)) + (matrix[1] * Lane(vector, 1)) + (matrix[2] * Lane(vector, 2)) + (matrix[3] * Lane(vector, 3));

    /// <summary>Returns the mean.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Vector256<double> Load(ReadOnlySpan<float> outputs, int cvs, ReadOnlySpan<double> batchLinks, double totalWeight)
    {
        _count = batchLinks.Length;
        if (_links.Length <= _count)
        {
            _rows = new Vector256<double>[Headroom.For(_count) + 2];
            _links = new double[_rows.Length - 1];
        }

        (Vector256<double>[] rows, double[] links) = (_rows, _links);
        (Vector256<double> mean, double factor) = (Vector256<double>.Zero, 0.5 / totalWeight);
        for (int row = 0, at = 0; row < batchLinks.Length; row++, at += cvs)
        {
            Vector128<float> own = Vector128.Create(
                outputs[at],
                cvs > 1 ? outputs[at + 1] : 0,
                cvs > 2 ? outputs[at + 2] : 0,
                cvs > 3 ? outputs[at + 3] : 0
            );
            rows[row + 1] = Vector256.WidenLower(own.ToVector256Unsafe());
            links[row + 1] = batchLinks[row] * factor;
            mean += rows[row + 1] * (links[row] + links[row + 1]);
        }

        rows[_count + 1] = default;
        return mean;
    }
}
