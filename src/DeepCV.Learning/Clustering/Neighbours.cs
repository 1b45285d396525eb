using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using DeepCV.Features;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;

namespace DeepCV.Learning.Clustering;

/// <summary>
/// Each query's nearest reference points, nearest first. The search is exact for up to <see cref="ExactUpTo"/> references. Past that they are
/// divided into k-means cells, and the queries of a cell look only in the cells around it.
/// </summary>
/// <param name="Count">Neighbours of each query.</param>
/// <param name="Rows">Their rows among the references, query by query.</param>
/// <param name="SquaredDistances">In the same order.</param>
internal sealed record Neighbours(int Count, int[] Rows, float[] SquaredDistances)
{
    public const int ExactUpTo = 16_384;

    private const int CellSize = 256,
        SampledPerCell = 24,
        CellIterations = 6,
        MostCells = 4096;

    public int Queries => Rows.Length / Count;

    /// <summary>Of the points among themselves, each without itself.</summary>
    public static Neighbours Within(
        FrameMatrix points,
        int count,
        int threads,
        CancellationToken cancellation,
        int candidates = ExactUpTo
    ) => Search(points, points, Math.Min(count, points.Rows - 1), skipsItself: true, candidates, threads, cancellation);

    public static Neighbours Among(FrameMatrix references, FrameMatrix queries, int count, int threads, CancellationToken cancellation) =>
        Search(references, queries, Math.Min(count, references.Rows), skipsItself: false, ExactUpTo, threads, cancellation);

    public ReadOnlySpan<int> Of(int query) => Rows.AsSpan(query * Count, Count);

    public ReadOnlySpan<float> DistancesOf(int query) => SquaredDistances.AsSpan(query * Count, Count);

    private static Neighbours Search(
        FrameMatrix references,
        FrameMatrix queries,
        int count,
        bool skipsItself,
        int candidates,
        int threads,
        CancellationToken cancellation
    )
    {
        // The graph that is made of them takes three times as much again.
        Limits.RequireMemory(
            32.0 * queries.Rows * count,
            $"{count:N0} neighbours for each of {Wording.Count(queries.Rows, "frame")}",
            "Use a lower --perplexity, or fewer frames with --stride."
        );
        var found =
            (long)queries.Rows * count <= Array.MaxLength / 2
                ? new Neighbours(count, new int[queries.Rows * count], new float[queries.Rows * count])
                : throw new InputException($"{Wording.Count(queries.Rows, "frame")} are too many to search. Use --stride.");
        List<(int[] Queries, Func<int[]> Candidates)> jobs =
            references.Rows <= candidates
                ?
                [
                    .. Enumerable
                        .Range(0, queries.Rows)
                        .Chunk((queries.Rows / threads) + 1)
                        .Select(rows => (rows, (Func<int[]>)(() => [.. Enumerable.Range(0, references.Rows)]))),
                ]
                : ByCells(references, queries, Math.Max(candidates / 2, 4 * count), threads, cancellation);
        Workers.Run(threads, worker =>
        {
            for (int job = worker; job < jobs.Count; job += threads)
            {
                cancellation.ThrowIfCancellationRequested();
                found.Fill(references, jobs[job].Candidates(), queries, jobs[job].Queries, skipsItself);
            }
        });
        return found;
    }

    private static List<(int[], Func<int[]>)> ByCells(
        FrameMatrix references,
        FrameMatrix queries,
        int candidates,
        int threads,
        CancellationToken cancellation
    )
    {
        int cells = Math.Min(MostCells, references.Rows / CellSize) + 1;
        FrameMatrix centres = KMeans.Refine(
            references.Pick(FrameStream.Evenly(references.Rows, SampledPerCell * cells)),
            references.Pick(FrameStream.Evenly(references.Rows, cells)),
            CellIterations,
            threads,
            cancellation
        );
        int[][] Members(FrameMatrix points)
        {
            ILookup<int, int> byCell = KMeans.Assign(points, centres, threads).Index().ToLookup(entry => entry.Item, entry => entry.Index);
            return [.. Enumerable.Range(0, cells).Select(cell => byCell[cell].ToArray())];
        }

        int[][] members = Members(references);
        int[] Around(int cell)
        {
            List<int> rows = [];
            foreach (
                int other in Enumerable
                    .Range(0, cells)
                    .OrderBy(other => SquaredDistance(centres[cell], centres[other]))
                    .TakeWhile(_ => rows.Count < candidates)
            )
            {
                // Many equal frames can crowd one cell, and any of them will do.
                rows.AddRange(
                    members[other].Length <= candidates
                        ? members[other]
                        : FrameStream.Evenly(members[other].Length, candidates).Select(i => members[other][i])
                );
            }

            return [.. rows];
        }

        return
        [
            .. (ReferenceEquals(queries, references) ? members : Members(queries))
                .Index()
                .Where(cell => cell.Item.Length > 0)
                .Select(cell => (cell.Item, (Func<int[]>)(() => Around(cell.Index)))),
        ];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static float SquaredDistance(ReadOnlySpan<float> a, ReadOnlySpan<float> b)
    {
        Vector<float> wide = default;
        int i = 0;
        for (; i + Vector<float>.Count <= a.Length; i += Vector<float>.Count)
        {
            Vector<float> offsets = Vector.Create(a[i..]) - Vector.Create(b[i..]);
            wide += offsets * offsets;
        }

        float sum = Vector.Sum(wide);
        for (; i < a.Length; i++)
        {
            sum += (a[i] - b[i]) * (a[i] - b[i]);
        }

        return sum;
    }

    /// <summary>Leaves the positions of the smallest scores in <paramref name="heap"/>, whose root is the largest of them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Smallest(ReadOnlySpan<float> scores, Span<(float Score, int Position)> heap)
    {
        heap.Fill((float.PositiveInfinity, 0));
        ReadOnlySpan<Vector<float>> vectors = MemoryMarshal.Cast<float, Vector<float>>(scores);
        for (int block = 0; block < vectors.Length; block++)
        {
            for (
                int at = block * Vector<float>.Count,
                    end = Vector.LessThanAny(vectors[block], Vector.Create(heap[0].Score)) ? at + Vector<float>.Count : 0;
                at < end;
                at++
            )
            {
                if (scores[at] < heap[0].Score)
                {
                    int parent = 0;
                    for (
                        int child = 1;
                        child < heap.Length
                            && heap[child += child + 1 < heap.Length && heap[child + 1].Score > heap[child].Score ? 1 : 0].Score
                                > scores[at];
                        child = (2 * parent) + 1
                    )
                    {
                        (heap[parent], parent) = (heap[child], child);
                    }

                    heap[parent] = (scores[at], at);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Fill(FrameMatrix references, int[] candidates, FrameMatrix queries, int[] rows, bool skipsItself)
    {
        (FrameMatrix nearby, FrameMatrix asking) = (references.Pick(candidates), queries.Pick(rows));
        using var tiles = new DistanceTiles(nearby);
        var heap = new (float Score, int Position)[Count + (skipsItself ? 1 : 0)];
        (int[] best, float[] distances) = (new int[heap.Length], new float[heap.Length]);
        for (int i = 0; i < rows.Length; i++)
        {
            if (i % DistanceTiles.TileRows == 0)
            {
                tiles.Compute(asking, i, Math.Min(DistanceTiles.TileRows, rows.Length - i));
            }

            // The scores only rank, so the distances are taken afresh. The query itself, or else the furthest, sorts last and is dropped.
            Smallest(tiles.Scores(i % DistanceTiles.TileRows), heap);
            for (int k = 0; k < heap.Length; k++)
            {
                best[k] = candidates[heap[k].Position];
                distances[k] =
                    skipsItself && best[k] == rows[i] ? float.PositiveInfinity : SquaredDistance(asking[i], nearby[heap[k].Position]);
            }

            Array.Sort(distances, best);
            Array.Copy(best, 0, Rows, rows[i] * Count, Count);
            Array.Copy(distances, 0, SquaredDistances, rows[i] * Count, Count);
        }
    }
}
