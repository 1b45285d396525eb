using System.Numerics;
using System.Numerics.Tensors;
using DeepCV.Learning.Data;
using DeepCV.Learning.Kernels;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
using DeepCV.Storage;
using Tensor = TorchSharp.torch.Tensor;

namespace DeepCV.Learning.Linear;

/// <summary>
/// Weighted float64 sums over pairs (a, b), which add up across chunks. With one mean over both ends,
/// C0 = (⟨a aᵀ⟩ + ⟨b bᵀ⟩) / 2 and Cτ = (⟨a bᵀ⟩ + ⟨b aᵀ⟩) / 2 = C0 - ⟨(a - b)(a - b)ᵀ⟩ / 2.
/// </summary>
/// <param name="Weight">Σ w.</param>
/// <param name="Sum">Σ w (a + b) / 2.</param>
/// <param name="Squares">Σ w (a aᵀ + b bᵀ) / 2, row by row.</param>
/// <param name="Steps">Σ w (a - b)(a - b)ᵀ / 2, row by row.</param>
internal sealed record Moments(double Weight, double[] Sum, double[] Squares, double[] Steps)
{
    /// <summary>With fewer pairs times columns, threads cost more to start than they save.</summary>
    private const int FewestValuesForThreads = 10_000;

    /// <summary>Enough to hide what each chunk costs in itself: a call of the map, and two rounds of the threads.</summary>
    private const int PairsInChunk = 2048;

    // Rows of more columns come in shorter chunks, so that a packed chunk stays in cache.
    private const int WideAbove = 100;
    private const int PairsInWideChunk = 256;

    public int Width => Sum.Length;

    public double[] Mean() => Array.ConvertAll(Sum, sum => sum / Weight);

    public static Moments operator +(Moments a, Moments b) => Total([a, b]);

    public static Moments Total(IReadOnlyList<Moments> parts) =>
        new(parts.Sum(part => part.Weight), Add(parts, part => part.Sum), Add(parts, part => part.Squares), Add(parts, part => part.Steps));

    /// <summary>
    /// Streams over the pairs, of which each rank takes a share. With a map, the moments are of what it makes of each chunk's rows.
    /// </summary>
    public static Moments Of(
        FrameMatrix values,
        PairList pairs,
        CancellationToken cancellation,
        int? chunkPairs = null,
        Func<FrameMatrix, FrameMatrix>? map = null
    )
    {
        if (map is null && values.Width <= NarrowMoments.MostColumns)
        {
            cancellation.ThrowIfCancellationRequested();
            return NarrowMoments.Of(values, pairs);
        }

        int width = map is null ? values.Width : map(values.Pick([0])).Width;
        return About(new double[width], values, pairs, cancellation, chunkPairs, map);
    }

    /// <summary>Of the rows less a centre. With one of float32 they are <see cref="RoughMoments"/>.</summary>
    public static Moments About<T>(
        T[] centre,
        FrameMatrix values,
        PairList pairs,
        CancellationToken cancellation,
        int? chunkPairs = null,
        Func<FrameMatrix, FrameMatrix>? map = null
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int width = centre.Length;
        int usualChunk = typeof(T) == typeof(float) || (map is null && width > WideAbove) ? PairsInWideChunk : PairsInChunk;
        int chunk = Math.Clamp(pairs.Count, 1, chunkPairs ?? usualChunk);
        bool isWorthThreads = (long)pairs.Count * width > FewestValuesForThreads;
        int threads = isWorthThreads ? values.Store?.Threads ?? 1 : 1;
        (int start, int end) = values.Ranks.Share(pairs.Count);
        int mostRows = 2 * chunk;
        using var sums = new MomentSums<T>(centre, mostRows, threads);

        // A map returns the batch's rows in order, so these then stay as they are.
        int[] rows = [.. Enumerable.Range(0, mostRows)];
        var batch = new PairBatch();
        foreach (ArraySegment<Pair> piece in pairs.Pieces(start, end, chunk))
        {
            cancellation.ThrowIfCancellationRequested();
            batch.Clear();
            batch.Add(piece);
            if (map is null)
            {
                batch.Rows.CopyTo(rows);
                sums.Add(values, rows, batch);
            }
            else
            {
                sums.Add(map(values.Pick(batch.Rows)), rows, batch);
            }
        }

        return sums.Total(values.Ranks);
    }

    /// <summary>Of rows that are twice as wide, with a pair's first frame and then its second. They keep the order of time.</summary>
    public static Moments OfBothEnds(FrameMatrix values, PairList pairs, CancellationToken cancellation)
    {
        int width = values.Width;
        int chunk = Math.Clamp(pairs.Count, 1, 2 * width > WideAbove ? PairsInWideChunk : PairsInChunk);
        (int start, int end) = values.Ranks.Share(pairs.Count);
        using var sums = new MomentSums<double>(new double[2 * width], chunk, values.Store?.Threads ?? 1);
        var joined = new FrameMatrix(chunk, 2 * width);
        int[] rows = [.. Enumerable.Range(0, chunk)];
        var batch = new PairBatch(holdsSingleFrames: true);
        foreach (ArraySegment<Pair> piece in pairs.Pieces(start, end, chunk))
        {
            cancellation.ThrowIfCancellationRequested();
            for (int row = 0; row < piece.Count; row++)
            {
                values[piece[row].First].CopyTo(joined[row]);
                values[piece[row].Second].CopyTo(joined[row][width..]);
            }

            batch.Clear();
            batch.Add(piece);
            sums.Add(joined, rows, batch);
        }

        return sums.Total(values.Ranks);
    }

    /// <summary>For a method that goes on in libtorch.</summary>
    public (Tensor Mean, Tensor Covariance) MeanAndCovariance()
    {
        Tensor mean = Tensors.From<double>(Sum) / Weight;
        Tensor meanSquares = Tensors.From<double>(Squares, Width, Width) / Weight;
        return (mean, meanSquares - mean.outer(mean));
    }

    /// <summary>C0 times some columns.</summary>
    public Dense CovarianceTimes(Dense columns)
    {
        Dense product = Squares * columns;
        Dense means = Dense.OfRows([Mean()]) * columns;
        for (int row = 0; row < Width; row++)
        {
            TensorPrimitives.MultiplyAdd(means[0], -Sum[row], product[row], product[row]);
            TensorPrimitives.Divide(product[row], Weight, product[row]);
        }

        return product;
    }

    /// <summary>The moments of a linear map of the data. Its bias is left out, since covariances ignore it.</summary>
    public Moments Through(AffineLayer map)
    {
        var weights = Dense.OfRows(map.Weights);
        Dense columns = weights.Transposed();
        double[] Sandwich(double[] matrix) => (weights * (matrix * columns)).ToArray();
        return new Moments(Weight, Array.ConvertAll(map.Weights, row => Sums.Dot(row, Sum)), Sandwich(Squares), Sandwich(Steps));
    }

    /// <summary>The moments of some of the columns.</summary>
    public Moments Keep(int[] columns)
    {
        double[] Picked(double[] matrix) =>
            Dense.Of(columns.Length, columns.Length, (i, j) => matrix[(columns[i] * Width) + columns[j]]).ToArray();
        return new Moments(Weight, Array.ConvertAll(columns, column => Sum[column]), Picked(Squares), Picked(Steps));
    }

    private static double[] Add(IReadOnlyList<Moments> parts, Func<Moments, double[]> numbersOf)
    {
        const int AtOnce = 2048;
        double[][] terms = [.. parts.Select(numbersOf)];
        double[] sum = GC.AllocateUninitializedArray<double>(terms[0].Length);
        for (int start = 0; start < sum.Length; start += AtOnce)
        {
            Span<double> piece = sum.AsSpan(start, Math.Min(AtOnce, sum.Length - start));
            terms[0].AsSpan(start, piece.Length).CopyTo(piece);
            foreach (double[] term in terms.AsSpan(1))
            {
                TensorPrimitives.Add(piece, term.AsSpan(start, piece.Length), piece);
            }
        }

        return sum;
    }
}
