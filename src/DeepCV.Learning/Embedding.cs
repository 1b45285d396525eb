using System.Numerics;
using DeepCV.Features;
using DeepCV.IO;
using DeepCV.Learning.Clustering;
using DeepCV.Models;
using DeepCV.Storage;
using DeepCV.Trajectories;

namespace DeepCV.Learning;

/// <summary>A map of frames. It keeps the coordinates that it was made from, so that new frames can be placed on it.</summary>
public sealed class Embedding
{
    internal const string MapFile = "embedding.npy",
        CoordinatesFile = "coordinates.npy",
        ProjectionFile = "coordinates.json";
    internal static readonly string[] Axes = ["map1", "map2"];

    private const int PlacingNeighbours = 10;

    internal Embedding(CvModel projection, FrameMatrix coordinates, FrameMatrix map) =>
        (Projection, Coordinates, Map) = (projection, coordinates, map);

    /// <summary>Each frame's place.</summary>
    public IReadOnlyList<Vector2> Places => [.. Enumerable.Range(0, Map.Rows).Select(row => new Vector2(Map[row]))];

    /// <summary>From atoms or columns to the coordinates that distances were measured in.</summary>
    internal CvModel Projection { get; }

    internal FrameMatrix Coordinates { get; }

    internal FrameMatrix Map { get; }

    /// <summary>Reads the map in a folder.</summary>
    /// <exception cref="InputException">A file is missing or damaged.</exception>
    public static Embedding Load(string folder)
    {
        FrameMatrix Read(string name)
        {
            TrajectorySet table = TrajectorySet.Open([Path.Combine(folder, name)]);
            return FeatureData.Compute(table, FeatureSet.Create(table, ["columns:*"])).Unshifted();
        }

        var embedding = new Embedding(CvModel.Load(Path.Combine(folder, ProjectionFile)), Read(CoordinatesFile), Read(MapFile));
        return
            embedding.Map.Width == 2
            && embedding.Map.Rows == embedding.Coordinates.Rows
            && embedding.Coordinates.Width == embedding.Projection.CvCount
            ? embedding
            : throw new InputException($"{folder} is damaged: {MapFile}, {CoordinatesFile} and {ProjectionFile} are not of one map.");
    }

    /// <summary>Writes the map into a folder, whole or not at all.</summary>
    public void Save(string folder, bool overwrite = false)
    {
        using var output = new OutputFiles(overwrite);
        Write(output, folder);
        output.Commit();
    }

    /// <summary>Places frames on the map, each among its nearest neighbours. The map itself does not change.</summary>
    /// <exception cref="InputException">The frames are damaged, or not of the map's system.</exception>
    public IReadOnlyList<Vector2> Place(TrajectorySet trajectories, RunLog? log = null, CancellationToken cancellation = default)
    {
        FrameMatrix places = PlacesOf(trajectories, log ?? new RunLog(), cancellation);
        return [.. Enumerable.Range(0, places.Rows).Select(row => new Vector2(places[row]))];
    }

    internal static bool IsIn(string path) =>
        Path.GetFileName(path) == MapFile || (File.Exists(Path.Combine(path, MapFile)) && !File.Exists(Path.Combine(path, ModelFile.Name)));

    /// <summary>From the folder, or the embedding.npy in it.</summary>
    internal static Embedding LoadBeside(string path) => Load(Directory.Exists(path) ? path : Path.GetDirectoryName(path) ?? "");

    internal void Write(OutputFiles output, string folder)
    {
        output.Write(Path.Combine(folder, ProjectionFile), ModelFile.ToJson(Projection));
        TableWriter.WriteArray(output, Path.Combine(folder, CoordinatesFile), Coordinates);
        TableWriter.WriteArray(output, Path.Combine(folder, MapFile), Map);
    }

    internal FrameMatrix PlacesOf(TrajectorySet trajectories, RunLog log, CancellationToken cancellation)
    {
        const float FarBeyond = 4;
        int threads = trajectories.Options.Threads;
        FrameMatrix queries = FeatureData.Compute(trajectories, Projection, log, cancellation).Unshifted(),
            places = new(queries.Rows, 2);
        Neighbours near = Neighbours.Among(Coordinates, queries, PlacingNeighbours, threads, cancellation);
        Neighbours own = Neighbours.Among(
            Coordinates,
            Coordinates.Pick(FrameStream.Evenly(Coordinates.Rows, 1000)),
            PlacingNeighbours,
            threads,
            cancellation
        );
        for (int row = 0; row < queries.Rows; row++)
        {
            PlaceAmong([.. near.Of(row).ToArray().Select(neighbour => new Vector2(Map[neighbour]))], near.DistancesOf(row))
                .CopyTo(places[row]);
        }

        float widest = FarBeyond * own.SquaredDistances.Max();
        int strangers = Enumerable.Range(0, queries.Rows).Count(row => widest > 0 && near.DistancesOf(row)[0] > widest);
        if (strangers > 0.01 * queries.Rows)
        {
            log.Warn(
                $"{strangers:N0} of {Wording.Count(queries.Rows, "frame")} are far from all that the map was made of, so their places on it mean little. Make a new map that includes them."
            );
        }

        return places;
    }

    /// <summary>A plain mean of neighbours on two islands would lie in the sea, so this takes the most central of them and those nearest to it.</summary>
    private static Vector2 PlaceAmong(Vector2[] places, ReadOnlySpan<float> squaredDistances)
    {
        if (squaredDistances[0] < 1e-8f * squaredDistances[^1])
        {
            return places[0];
        }

        Vector2 central = places.MinBy(place => places.Select((other, rank) => Vector2.Distance(place, other) / (rank + 2)).Sum());
        Vector2[] closest = [.. places.OrderBy(place => Vector2.Distance(place, central)).Take(1 + (places.Length / 4))];
        return closest.Aggregate(Vector2.Add) / closest.Length;
    }
}
