using System.Runtime.CompilerServices;
using DeepCV.Features;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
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

    public static Moments operator +(Moments a, Moments b) => new(a.Weight + b.Weight, Add(a.Sum, b.Sum), Add(a.Squares, b.Squares), Add(a.Steps, b.Steps));

    /// <summary>Streams over the pairs, a chunk at a time. With a map, the moments are of what it makes of each chunk's rows.</summary>
    public static Moments Of(FrameMatrix values, ReadOnlySpan<Pair> pairs, CancellationToken cancellation, int chunkPairs = 2048, Func<FrameMatrix, FrameMatrix>? map = null)
    {
        using var scope = NewDisposeScope();
        int width = (map?.Invoke(values.Pick([0])) ?? values).Width;
        int[] inOrder = [.. Enumerable.Range(0, 2 * chunkPairs)];
        Tensor squares = zeros(width, width, ScalarType.Float64), steps = zeros(width, width, ScalarType.Float64);
        Tensor levels = empty(2 * chunkPairs, width, ScalarType.Float64), changes = empty(2 * chunkPairs, width, ScalarType.Float64);
        var sum = new double[width];
        var batch = new PairBatch();
        double weight = 0;
        for (; !pairs.IsEmpty; pairs = pairs[batch.PairCount..])
        {
            cancellation.ThrowIfCancellationRequested();
            batch.Clear();
            batch.Add(pairs[..Math.Min(chunkPairs, pairs.Length)]);
            Fill(map?.Invoke(values.Pick(batch.Rows)) ?? values, map is null ? batch.Rows : inOrder.AsSpan(0, batch.Rows.Length), batch, levels.AsSpan<double>(), changes.AsSpan<double>(), sum);
            weight += batch.TotalWeight;
            AddProducts(squares, levels, batch.Rows.Length);
            AddProducts(steps, changes, batch.Rows.Length - 1);
        }

        return new Moments(weight, sum, squares.ToDoubles(), steps.ToDoubles());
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

    private static void AddProducts(Tensor total, Tensor buffer, int rows)
    {
        using var scope = NewDisposeScope();
        Tensor used = buffer.narrow(0, 0, rows);
        total.addmm_(used.t(), used);
    }

    /// <summary>Scales rows and their differences so that their plain outer products are the weighted ones.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Fill(FrameMatrix values, ReadOnlySpan<int> rows, PairBatch batch, Span<double> levels, Span<double> changes, double[] sum)
    {
        for (int position = 0; position < rows.Length; position++)
        {
            ReadOnlySpan<float> row = values[rows[position]], next = values[rows[Math.Min(position + 1, rows.Length - 1)]];
            double weight = batch.RowWeight(position), levelScale = Math.Sqrt(weight), changeScale = Math.Sqrt(batch.Links[position] / 2);
            Span<double> level = levels.Slice(position * sum.Length, sum.Length), change = changes.Slice(position * sum.Length, sum.Length);
            for (int i = 0; i < sum.Length; i++)
            {
                double value = row[i];
                sum[i] += weight * value;
                level[i] = levelScale * value;
                change[i] = changeScale * (value - next[i]);
            }
        }
    }

    private static double[] Add(double[] a, double[] b)
    {
        var sum = new double[a.Length];
        System.Numerics.Tensors.TensorPrimitives.Add(a, b, sum);
        return sum;
    }
}
