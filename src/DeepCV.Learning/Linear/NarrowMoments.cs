using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using DeepCV.Learning.Data;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;

namespace DeepCV.Learning.Linear;

/// <summary>The <see cref="Moments"/> of rows that fit in one vector, as a model's CVs usually do. Packing those into panels would cost more than their products.</summary>
internal static class NarrowMoments
{
    public const int MostColumns = 4;

    /// <summary>Fixed, so that the number of threads changes no digit.</summary>
    private const int Slices = 16;

    /// <summary>Vectors in the totals: the weight, the sum, and the rows of both matrices.</summary>
    private const int FirstSquare = 2,
        FirstStep = FirstSquare + MostColumns,
        Length = FirstStep + MostColumns;

    public static Moments Of(FrameMatrix values, PairList pairs)
    {
        const int FewestForThreads = 100_000;
        (int start, int end) = values.Ranks.Share(pairs.Count);
        int width = values.Width,
            threads = pairs.Count < FewestForThreads ? 1 : Math.Min(Slices, values.Store?.Threads ?? 1);
        var ofSlice = new Vector256<double>[Slices][];
        Workers.Run(threads, thread =>
        {
            for (int slice = thread; slice < Slices; slice += threads)
            {
                (int from, int to) = Workers.Share(end - start, slice, Slices);
                ofSlice[slice] = Totals(values, pairs.Pieces(start + from, start + to));
            }
        });
        double[] totals = [.. Enumerable.Range(0, Length * width).Select(cell => ofSlice.Sum(slice => slice[cell / width][cell % width]))];
        values.Ranks.Sum(totals);
        double[] Rows(int first, int count) => totals[(first * width)..((first + count) * width)];
        return new Moments(totals[0], Rows(1, 1), Rows(FirstSquare, width), Rows(FirstStep, width));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Vector256<double>[] Totals(FrameMatrix values, IEnumerable<ArraySegment<Pair>> pieces)
    {
        var totals = new Vector256<double>[Length];
        foreach (ArraySegment<Pair> piece in pieces)
        {
            foreach (Pair pair in piece.AsSpan())
            {
                ReadOnlySpan<float> first = values[pair.First],
                    second = values[pair.Second];
                (Vector256<double> a, Vector256<double> b) = (Widened(first), Widened(second));
                (Vector256<double> halfA, Vector256<double> halfB, Vector256<double> halfStep) = (
                    a * (0.5 * pair.Weight),
                    b * (0.5 * pair.Weight),
                    (a - b) * (0.5 * pair.Weight)
                );
                totals[0] += Vector256.Create<double>(pair.Weight);
                totals[1] += halfA + halfB;
                for (int i = 0; i < first.Length; i++)
                {
                    totals[FirstSquare + i] += (halfA * first[i]) + (halfB * second[i]);
                    totals[FirstStep + i] += halfStep * ((double)first[i] - second[i]);
                }
            }
        }

        return totals;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<double> Widened(ReadOnlySpan<float> row) =>
        Vector256.WidenLower(
            Vector128
                .Create(row[0], row.Length > 1 ? row[1] : 0, row.Length > 2 ? row[2] : 0, row.Length > 3 ? row[3] : 0)
                .ToVector256Unsafe()
        );
}
