using System.Numerics;
using DeepCV.Features;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;
using MathNet.Numerics.Distributions;

namespace DeepCV.Learning.Embeddings;

/// <summary>What every way of laying points out in the plane is given.</summary>
internal sealed record MapJob(EmbeddingOptions Options, RunLog Log, CancellationToken Cancellation)
{
    /// <summary>
    /// The noise on a starting place, as a share of the spread: enough to part equal frames, and too little to mix others.
    /// </summary>
    private const double StartNoise = 0.01;

    /// <summary>The distances among so many landmarks take 400 MB.</summary>
    private const int AllAreLandmarksUpTo = 10_000;

    /// <summary>A new way takes a file and a line here.</summary>
    public static readonly Dictionary<string, (string Title, Func<FrameMatrix, MapJob, Vector2[]> Run)> Methods = new()
    {
        ["tltsne"] = ("Time-lagged t-SNE", Tsne.Run),
        ["tsne"] = ("t-SNE", Tsne.Run),
        ["diffusion-map"] = ("Diffusion map", DiffusionMap.Run),
        ["umap"] = ("UMAP", Umap.Run),
        ["mds"] = ("MDS", Mds.Run),
        ["isomap"] = ("Isomap", Isomap.Run),
    };

    public FrameMatrix Run(FrameMatrix points)
    {
        Vector2[] places = Methods[Options.Method].Run(points, this);
        var map = new FrameMatrix(places.Length, 2);
        for (int row = 0; row < places.Length; row++)
        {
            places[row].CopyTo(map[row]);
        }

        return map;
    }

    /// <summary>The first two coordinates, which vary most, with a little noise to part equal frames.</summary>
    public Vector2[] Start(FrameMatrix points, float spread)
    {
        Random random = Seeds.Generator(Options.Seed);
        float scale = spread / (float)points.Spreads()[0].Deviation;
        float Jitter() => (float)Normal.Sample(random, 0, StartNoise * spread);
        var places = new Vector2[points.Rows];
        for (int row = 0; row < places.Length; row++)
        {
            float x = scale * points[row][0];
            float y = points.Width > 1 ? scale * points[row][1] : 0;
            places[row] = new Vector2(x + Jitter(), y + Jitter());
        }

        return places;
    }

    /// <summary>Evenly spaced rows whose distances are all kept: every one, or of many frames the usual number.</summary>
    public int[] Landmarks(FrameMatrix points, int usual)
    {
        int[] rows = FrameStream.Evenly(points.Rows, Options.Landmarks ?? (points.Rows <= AllAreLandmarksUpTo ? points.Rows : usual));
        Limits.RequireMemory(
            (double)sizeof(float) * rows.Length * rows.Length,
            "The distances among the landmarks",
            "Use fewer `Landmarks`."
        );
        if (rows.Length < points.Rows)
        {
            Log.Note($"The map is solved for {rows.Length:N0} evenly spaced frames as landmarks, and the others are placed among them.");
        }

        return rows;
    }

    /// <summary>On all threads.</summary>
    public void ForEach(int count, Action<int> work) => Workers.ForEach(count, Options.Threads, () => item =>
            {
                Cancellation.ThrowIfCancellationRequested();
                work(item);
            });

    public void Report(int done, int total)
    {
        Cancellation.ThrowIfCancellationRequested();
        Log.Progress(Methods[Options.Method].Title, (double)done / total, $"{done:N0} of {total:N0}");
    }
}
