using System.Numerics;
using DeepCV.Features;
using DeepCV.IO;
using DeepCV.Learning.Embeddings;
using DeepCV.Learning.Runtime;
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

    internal Embedding(CvModel projection, FrameMatrix coordinates, FrameMatrix map)
    {
        Projection = projection;
        Coordinates = coordinates;
        Map = map;
    }

    /// <summary>Each frame's place.</summary>
    public IReadOnlyList<Vector2> Places => Points(Map);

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

        CvModel projection = CvModel.Load(Path.Combine(folder, ProjectionFile));
        FrameMatrix coordinates = Read(CoordinatesFile);
        FrameMatrix map = Read(MapFile);
        if (map.Width != Axes.Length || map.Rows != coordinates.Rows || coordinates.Width != projection.CvCount)
        {
            throw new InputException($"{folder} is damaged: {MapFile}, {CoordinatesFile} and {ProjectionFile} are not of one map.");
        }

        return new Embedding(projection, coordinates, map);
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
    public IReadOnlyList<Vector2> Place(TrajectorySet trajectories, RunLog? log = null, CancellationToken cancellation = default) =>
        Points(PlacesOf(trajectories, log ?? new RunLog(), cancellation));

    /// <summary>Whether the path is a map's embedding.npy, or a folder with a map and no model.</summary>
    internal static bool IsIn(string path)
    {
        bool Holds(string name) => File.Exists(Path.Combine(path, name));
        return Path.GetFileName(path) == MapFile || (Holds(MapFile) && !Holds(ModelFile.Name));
    }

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
        FrameMatrix queries = FeatureData.Compute(trajectories, Projection, log, cancellation).Unshifted();
        return Placement.Of(queries, Coordinates, Map, new RunContext(trajectories.Options.Threads, Seed: 0, log, cancellation));
    }

    private static Vector2[] Points(FrameMatrix places) => [.. Enumerable.Range(0, places.Rows).Select(row => new Vector2(places[row]))];
}
