using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using DeepCV.Learning.Kernels;
using DeepCV.Storage;

namespace DeepCV.Learning.Clustering;

/// <summary>
/// Ranks some reference points by their distance from a tile of queries, with one matrix product: |q - r|² = |q|² + (|r|² - 2 q·r).
/// Both are measured from the references' mean, which limits the cancellation. It holds the working memory of one thread.
/// </summary>
internal sealed unsafe class DistanceTiles : IDisposable
{
    /// <summary>A multiple of the kernel's six rows.</summary>
    public const int TileRows = 24;

    /// <summary>Rows are padded to the widest vector, so that they are whole vectors at every width.</summary>
    private const int FloatsInVector = 16;

    private readonly Kernel _kernel = Kernel.Widest;

    /// <summary>A column for each reference: -2 r, and under it |r|².</summary>
    private readonly AlignedMatrix<float> _references;
    private readonly AlignedMatrix<float> _queries;
    private readonly AlignedMatrix<float> _scores;
    private readonly float[] _centre;
    private readonly int _padded;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public DistanceTiles(FrameMatrix references)
    {
        int width = references.Width;
        _padded = (references.Rows + FloatsInVector - 1) / FloatsInVector * FloatsInVector;
        _centre = Array.ConvertAll(references.Spreads(), spread => (float)spread.Mean);
        _references = new AlignedMatrix<float>(width + 1, _padded);
        _queries = new AlignedMatrix<float>(TileRows, width);
        _scores = new AlignedMatrix<float>(TileRows, _padded);

        Span<float> packed = _references.Span;
        Span<float> norms = packed[(width * _padded)..];
        norms[references.Rows..].Fill(float.MaxValue);
        for (int row = 0; row < references.Rows; row++)
        {
            Span<float> point = references[row];
            for (int i = 0; i < width; i++)
            {
                float offset = point[i] - _centre[i];
                packed[(i * _padded) + row] = -2 * offset;
                norms[row] += offset * offset;
            }
        }
    }

    /// <summary>The position of the first smallest of a row of <see cref="Scores"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Nearest(ReadOnlySpan<float> scores)
    {
        // Each lane keeps the least score that it has met, and where.
        ReadOnlySpan<Vector<float>> vectors = MemoryMarshal.Cast<float, Vector<float>>(scores);
        Vector<float> least = vectors[0];
        Vector<int> leastAt = Vector<int>.Indices;
        Vector<int> positions = Vector<int>.Indices;
        for (int i = 1; i < vectors.Length; i++)
        {
            positions += Vector.Create(Vector<int>.Count);
            leastAt = Vector.ConditionalSelect(Vector.LessThan(vectors[i], least), positions, leastAt);
            least = Vector.MinNative(least, vectors[i]);
        }

        float smallest = least[0];
        for (int lane = 1; lane < Vector<float>.Count; lane++)
        {
            smallest = float.MinNative(smallest, least[lane]);
        }

        // No lane matches a NaN.
        int bestLane = Math.Max(0, Vector.IndexOf(least, smallest));
        return leastAt[bestLane];
    }

    /// <summary>Scores up to <see cref="TileRows"/> rows of <paramref name="queries"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Compute(FrameMatrix queries, int first, int count)
    {
        int width = _centre.Length;
        for (int row = 0; row < count; row++)
        {
            Span<float> query = queries[first + row];
            float* to = _queries.View.From(row).Data;
            for (int i = 0; i < query.Length; i++)
            {
                to[i] = query[i] - _centre[i];
            }
        }

        Lookahead none = default;
        var norms = new Strided<float>(_references.View.From(width).Data, 0);
        _kernel.Multiply(_queries.View, _references.View, norms, _scores.View, count, width, _padded, ref none);
    }

    /// <summary>
    /// For one query of the tile, the squared distance to each reference less a constant; then padding that is never the smallest.
    /// </summary>
    public ReadOnlySpan<float> Scores(int row) => new(_scores.View.From(row).Data, _padded);

    public void Dispose()
    {
        _references.Dispose();
        _queries.Dispose();
        _scores.Dispose();
    }
}
