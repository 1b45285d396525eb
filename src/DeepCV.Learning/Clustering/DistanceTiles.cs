using System.Numerics;
using System.Runtime.CompilerServices;
using DeepCV.Learning.Kernels;
using DeepCV.Storage;

namespace DeepCV.Learning.Clustering;

/// <summary>
/// Ranks some reference points by their distance from a tile of queries, with one matrix product: |q - r|² = |q|² + (|r|² - 2 q·r).
/// Both are measured from the references' mean, which limits the cancellation. It holds the working memory of one thread.
/// </summary>
internal sealed unsafe class DistanceTiles : IDisposable
{
    public const int TileRows = 24;

    private readonly Kernel _kernel = Kernel.Widest;
    private readonly AlignedMatrix<float> _references,
        _queries,
        _scores;
    private readonly float[] _centre;
    private readonly int _padded;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public DistanceTiles(FrameMatrix references)
    {
        int width = references.Width;
        _padded = (references.Rows + 15) / 16 * 16;
        _centre = Array.ConvertAll(references.Spreads(), spread => (float)spread.Mean);
        (_references, _queries, _scores) = (
            new AlignedMatrix<float>(width + 1, _padded),
            new AlignedMatrix<float>(TileRows, width),
            new AlignedMatrix<float>(TileRows, _padded)
        );
        Span<float> packed = _references.Span,
            norms = packed[(width * _padded)..];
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
        ReadOnlySpan<Vector<float>> vectors = System.Runtime.InteropServices.MemoryMarshal.Cast<float, Vector<float>>(scores);
        (Vector<float> least, Vector<int> where, Vector<int> here) = (vectors[0], Vector<int>.Indices, Vector<int>.Indices);
        for (int i = 1; i < vectors.Length; i++)
        {
            here += Vector.Create(Vector<int>.Count);
            where = Vector.ConditionalSelect(Vector.LessThan(vectors[i], least), here, where);
            least = Vector.MinNative(least, vectors[i]);
        }

        float smallest = least[0];
        for (int lane = 1; lane < Vector<float>.Count; lane++)
        {
            smallest = float.MinNative(smallest, least[lane]);
        }

        return where[Math.Max(0, Vector.IndexOf(least, smallest))];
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
        _kernel.Multiply(
            _queries.View,
            _references.View,
            new Strided<float>(_references.View.From(width).Data, 0),
            _scores.View,
            count,
            width,
            _padded,
            ref none
        );
    }

    /// <summary>For one query of the tile, the squared distance to each reference less a constant; then padding that is never the smallest.</summary>
    public ReadOnlySpan<float> Scores(int row) => new(_scores.View.From(row).Data, _padded);

    public void Dispose()
    {
        _references.Dispose();
        _queries.Dispose();
        _scores.Dispose();
    }
}
