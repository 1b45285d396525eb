using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;

namespace DeepCV.Learning.Clustering;

/// <summary>
/// Each query's nearest reference points, nearest first. The search is exact for up to <see cref="ExactUpTo"/> references. Past that they
/// are divided into k-means cells, and the queries of a cell look only in the cells around it.
/// </summary>
/// <param name="Count">Neighbours of each query.</param>
/// <param name="Rows">Their rows among the references, query by query.</param>
/// <param name="SquaredDistances">In the same order.</param>
internal sealed record Neighbours(int Count, int[] Rows, float[] SquaredDistances)
{
    /// <summary>An exact search compares all pairs, so its time grows with the square of this.</summary>
    public const int ExactUpTo = 16_384;

    /// <summary>A row and a distance take 8 bytes, and the graph that is made of them three times as much again.</summary>
    private const double BytesPerNeighbour = 32;

    /// <summary>A search by cells must have several candidates for each neighbour, or it would keep the far ones too.</summary>
    private const int FewestCandidatesPerNeighbour = 4;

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

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static float SquaredDistance(ReadOnlySpan<float> a, ReadOnlySpan<float> b)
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

    private static Neighbours Search(
        FrameMatrix references,
        FrameMatrix queries,
        int count,
        bool skipsItself,
        int exactUpTo,
        int threads,
        CancellationToken cancellation
    )
    {
        Neighbours found = Allocate(queries.Rows, count);
        int candidatesByCells = Math.Max(exactUpTo / 2, FewestCandidatesPerNeighbour * count);
        List<Job> jobs =
            references.Rows <= exactUpTo
                ? ExactJobs(references.Rows, queries.Rows, threads)
                : JobsByCells(references, queries, candidatesByCells, threads, cancellation);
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

    private static Neighbours Allocate(int queries, int count)
    {
        string frames = Wording.Count(queries, "frame");
        Limits.RequireMemory(
            BytesPerNeighbour * queries * count,
            $"{count:N0} neighbours for each of {frames}",
            "Use a lower `Perplexity`, or fewer frames with `Stride`."
        );

        // The graph holds each edge twice, in one array.
        if ((long)queries * count > Array.MaxLength / 2)
        {
            throw new InputException($"{frames} are too many to search. Use `Stride`.");
        }

        return new Neighbours(count, new int[queries * count], new float[queries * count]);
    }

    private static List<Job> ExactJobs(int references, int queries, int threads)
    {
        int[] AllReferences() => [.. Enumerable.Range(0, references)];
        int queriesInJob = (queries / threads) + 1;
        return [.. Enumerable.Range(0, queries).Chunk(queriesInJob).Select(rows => new Job(rows, AllReferences))];
    }

    private static List<Job> JobsByCells(
        FrameMatrix references,
        FrameMatrix queries,
        int candidates,
        int threads,
        CancellationToken cancellation
    )
    {
        var cells = new SearchCells(references, threads, cancellation);
        int[][] queriesIn = ReferenceEquals(queries, references) ? cells.References : cells.Divide(queries);
        List<Job> jobs = [];
        foreach ((int cell, int[] rows) in queriesIn.Index())
        {
            if (rows.Length > 0)
            {
                jobs.Add(new Job(rows, () => cells.Around(cell, candidates)));
            }
        }

        return jobs;
    }

    /// <summary>Leaves the positions of the smallest scores in <paramref name="heap"/>, whose root is the largest of them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Smallest(ReadOnlySpan<float> scores, Span<(float Score, int Position)> heap)
    {
        heap.Fill((float.PositiveInfinity, 0));
        ReadOnlySpan<Vector<float>> vectors = MemoryMarshal.Cast<float, Vector<float>>(scores);
        for (int block = 0; block < vectors.Length; block++)
        {
            // Once the heap has settled, most vectors hold nothing for it.
            if (!Vector.LessThanAny(vectors[block], Vector.Create(heap[0].Score)))
            {
                continue;
            }

            int first = block * Vector<float>.Count;
            for (int at = first; at < first + Vector<float>.Count; at++)
            {
                if (scores[at] < heap[0].Score)
                {
                    ReplaceRoot(heap, scores[at], at);
                }
            }
        }
    }

    /// <summary>Drops the largest entry of the heap, and sifts the new one down to its place.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void ReplaceRoot(Span<(float Score, int Position)> heap, float score, int position)
    {
        int parent = 0;
        for (int child = 1; child < heap.Length; child = (2 * parent) + 1)
        {
            // This is added, not branched on, because the processor cannot predict it.
            bool rightIsLarger = child + 1 < heap.Length && heap[child + 1].Score > heap[child].Score;
            child += rightIsLarger ? 1 : 0;
            if (heap[child].Score <= score)
            {
                break;
            }

            heap[parent] = heap[child];
            parent = child;
        }

        heap[parent] = (score, position);
    }

    /// <summary>Finds the neighbours of some rows of the queries among some rows of the references.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Fill(FrameMatrix references, int[] candidates, FrameMatrix queries, int[] rows, bool skipsItself)
    {
        FrameMatrix candidatePoints = references.Pick(candidates);
        FrameMatrix queryPoints = queries.Pick(rows);
        using var tiles = new DistanceTiles(candidatePoints);
        var heap = new (float Score, int Position)[skipsItself ? Count + 1 : Count];
        var nearest = new int[heap.Length];
        var distances = new float[heap.Length];
        for (int i = 0; i < rows.Length; i++)
        {
            int rowInTile = i % DistanceTiles.TileRows;
            if (rowInTile == 0)
            {
                tiles.Compute(queryPoints, i, Math.Min(DistanceTiles.TileRows, rows.Length - i));
            }

            // The scores only rank, so the distances are taken afresh. The query itself, or else the furthest, sorts last and is dropped.
            Smallest(tiles.Scores(rowInTile), heap);
            for (int k = 0; k < heap.Length; k++)
            {
                int position = heap[k].Position;
                nearest[k] = candidates[position];
                bool isItself = skipsItself && nearest[k] == rows[i];
                distances[k] = isItself ? float.PositiveInfinity : SquaredDistance(queryPoints[i], candidatePoints[position]);
            }

            Array.Sort(distances, nearest);
            Array.Copy(nearest, 0, Rows, rows[i] * Count, Count);
            Array.Copy(distances, 0, SquaredDistances, rows[i] * Count, Count);
        }
    }

    /// <summary>Queries that share their candidates. Those are listed only when the job runs, to save memory.</summary>
    private sealed record Job(int[] Queries, Func<int[]> Candidates);
}
