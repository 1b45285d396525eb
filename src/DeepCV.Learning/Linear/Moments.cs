using DeepCV.Learning.Data;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
using DeepCV.Storage;
using static TorchSharp.torch;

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
    public int Width => Sum.Length;

    public static Moments operator +(Moments a, Moments b) => Total([a, b]);

    public static Moments Total(IReadOnlyList<Moments> parts) =>
        new(parts.Sum(part => part.Weight), Add(parts, part => part.Sum), Add(parts, part => part.Squares), Add(parts, part => part.Steps));

    /// <summary>Streams over the pairs, of which each rank takes a share. With a map, the moments are of what it makes of each chunk's rows.</summary>
    public static Moments Of(
        FrameMatrix values,
        PairList pairs,
        CancellationToken cancellation,
        int? chunkPairs = null,
        Func<FrameMatrix, FrameMatrix>? map = null
    )
    {
        const int FewestForThreads = 10_000;
        if (map is null && values.Width <= NarrowMoments.MostColumns)
        {
            cancellation.ThrowIfCancellationRequested();
            return NarrowMoments.Of(values, pairs);
        }

        int width = (map?.Invoke(values.Pick([0])) ?? values).Width,
            chunk = Math.Clamp(pairs.Count, 1, chunkPairs ?? (map is null && width > 100 ? 256 : 2048));
        (int start, int end) = values.Ranks.Share(pairs.Count);
        using var sums = new MomentSums(width, 2 * chunk, (long)pairs.Count * width > FewestForThreads ? values.Store?.Threads ?? 1 : 1);
        int[] rows = [.. Enumerable.Range(0, 2 * chunk)];
        var batch = new PairBatch();
        foreach (ArraySegment<Pair> piece in pairs.Pieces(start, end, chunk))
        {
            cancellation.ThrowIfCancellationRequested();
            batch.Clear();
            batch.Add(piece);
            if (map is null)
            {
                batch.Rows.CopyTo(rows);
            }

            sums.Add(map?.Invoke(values.Pick(batch.Rows)) ?? values, rows, batch);
        }

        return sums.Total(values.Ranks);
    }

    public (Tensor Mean, Tensor Covariance) MeanAndCovariance()
    {
        Tensor mean = Tensors.From<double>(Sum) / Weight;
        return (mean, (Tensors.From<double>(Squares, Width, Width) / Weight) - outer(mean, mean));
    }

    /// <summary>The moments of a linear map of the data. Its bias is left out, since covariances ignore it.</summary>
    public Moments Through(AffineLayer map)
    {
        using var scope = NewDisposeScope();
        Tensor weights = Tensors.FromRows(map.Weights);
        double[] Sandwich(double[] matrix) => weights.mm(Tensors.From<double>(matrix, Width, Width)).mm(weights.t()).ToDoubles();
        return new Moments(Weight, weights.mv(Tensors.From<double>(Sum)).ToDoubles(), Sandwich(Squares), Sandwich(Steps));
    }

    private static double[] Add(IReadOnlyList<Moments> parts, Func<Moments, double[]> numbersOf)
    {
        double[] sum = [.. numbersOf(parts[0])];
        foreach (Moments part in parts.Skip(1))
        {
            System.Numerics.Tensors.TensorPrimitives.Add(sum, numbersOf(part), sum);
        }

        return sum;
    }
}
