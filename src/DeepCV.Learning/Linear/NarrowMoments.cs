using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using DeepCV.Learning.Data;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;

namespace DeepCV.Learning.Linear;

/// <summary>
/// The <see cref="Moments"/> of rows that fit in one vector, as a model's CVs usually do. Packing those into panels would cost more than
/// their products.
/// </summary>
internal static class NarrowMoments
{
    public const int MostColumns = 4;

    /// <summary>Fixed, so that the number of threads changes no digit.</summary>
    private const int Slices = 16;

    /// <summary>With fewer pairs, threads cost more to start than they save.</summary>
    private const int FewestForThreads = 100_000;

    // The totals are vectors: the weight, the sum, and then the rows of both matrices.
    private const int WeightRow = 0;
    private const int SumRow = 1;
    private const int FirstSquare = 2;
    private const int FirstStep = FirstSquare + MostColumns;
    private const int Length = FirstStep + MostColumns;

    public static Moments Of(FrameMatrix values, PairList pairs)
    {
        (int start, int end) = values.Ranks.Share(pairs.Count);
        int width = values.Width;
        int threads = pairs.Count < FewestForThreads ? 1 : Math.Min(Slices, values.Store?.Threads ?? 1);
        var ofSlice = new Vector256<double>[Slices][];
        Workers.Run(threads, thread =>
        {
            for (int slice = thread; slice < Slices; slice += threads)
            {
                (int from, int to) = Workers.Share(end - start, slice, Slices);
                ofSlice[slice] = Totals(values, pairs.Pieces(start + from, start + to));
            }
        });
        var totals = new double[Length * width];
        for (int cell = 0; cell < totals.Length; cell++)
        {
            (int row, int column) = Math.DivRem(cell, width);
            totals[cell] = ofSlice.Sum(slice => slice[row][column]);
        }

        values.Ranks.Sum(totals);
        double[] Rows(int first, int count) => totals[(first * width)..((first + count) * width)];
        return new Moments(totals[WeightRow], Rows(SumRow, 1), Rows(FirstSquare, width), Rows(FirstStep, width));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Vector256<double>[] Totals(FrameMatrix values, IEnumerable<ArraySegment<Pair>> pieces)
    {
        var totals = new Vector256<double>[Length];
        foreach (ArraySegment<Pair> piece in pieces)
        {
            foreach (Pair pair in piece.AsSpan())
            {
                ReadOnlySpan<float> first = values[pair.First];
                ReadOnlySpan<float> second = values[pair.Second];
                Vector256<double> a = Widened(first);
                Vector256<double> b = Widened(second);
                double halfWeight = 0.5 * pair.Weight;
                Vector256<double> halfA = a * halfWeight;
                Vector256<double> halfB = b * halfWeight;
                Vector256<double> halfStep = (a - b) * halfWeight;
                totals[WeightRow] += Vector256.Create<double>(pair.Weight);
                totals[SumRow] += halfA + halfB;
                for (int i = 0; i < first.Length; i++)
                {
                    totals[FirstSquare + i] += (halfA * first[i]) + (halfB * second[i]);
                    totals[FirstStep + i] += halfStep * ((double)first[i] - second[i]);
                }
            }
        }

        return totals;
    }

    /// <summary>The row in float64, padded with zeros.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<double> Widened(ReadOnlySpan<float> row)
    {
        float second = row.Length > 1 ? row[1] : 0;
        float third = row.Length > 2 ? row[2] : 0;
        float fourth = row.Length > 3 ? row[3] : 0;
        return Vector256.WidenLower(Vector128.Create(row[0], second, third, fourth).ToVector256Unsafe());
    }
}
