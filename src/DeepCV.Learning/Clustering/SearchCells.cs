using DeepCV.Features;
using DeepCV.Storage;

namespace DeepCV.Learning.Clustering;

/// <summary>Reference points divided into k-means cells, so that a search for neighbours can keep to the cells around a query.</summary>
internal sealed class SearchCells
{
    /// <summary>Small beside the thousands of candidates of a search, so that those surround a cell on all sides.</summary>
    private const int CellSize = 256;

    /// <summary>Every point is compared with every centre, so their number is bounded.</summary>
    private const int MostCells = 4096;

    // Cells need only be compact, so k-means runs briefly and on a sample.
    private const int SampledPerCell = 24;
    private const int Iterations = 6;

    private readonly FrameMatrix _centres;
    private readonly int _threads;

    public SearchCells(FrameMatrix references, int threads, CancellationToken cancellation)
    {
        int cells = Math.Min(MostCells, references.Rows / CellSize) + 1;
        FrameMatrix sample = references.Pick(FrameStream.Evenly(references.Rows, SampledPerCell * cells));
        FrameMatrix seeds = references.Pick(FrameStream.Evenly(references.Rows, cells));
        _centres = KMeans.Refine(sample, seeds, Iterations, threads, cancellation);
        _threads = threads;
        References = Divide(references);
    }

    /// <summary>The rows of the references in each cell.</summary>
    public int[][] References { get; }

    /// <summary>The rows of these points in each cell.</summary>
    public int[][] Divide(FrameMatrix points)
    {
        int[] cellOf = KMeans.Assign(points, _centres, _threads);
        ILookup<int, int> rowsIn = Enumerable.Range(0, cellOf.Length).ToLookup(row => cellOf[row]);
        return [.. Enumerable.Range(0, _centres.Rows).Select(cell => rowsIn[cell].ToArray())];
    }

    /// <summary>The references of the nearest cells, taken cell by cell until there are enough.</summary>
    public int[] Around(int cell, int enough)
    {
        float DistanceTo(int other) => Neighbours.SquaredDistance(_centres[cell], _centres[other]);
        List<int> rows = [];
        foreach (int other in Enumerable.Range(0, _centres.Rows).OrderBy(DistanceTo))
        {
            if (rows.Count >= enough)
            {
                break;
            }

            int[] members = References[other];
            if (members.Length <= enough)
            {
                rows.AddRange(members);
            }
            else
            {
                // Many equal frames can crowd one cell, and any of them will do.
                rows.AddRange(FrameStream.Evenly(members.Length, enough).Select(i => members[i]));
            }
        }

        return [.. rows];
    }
}
