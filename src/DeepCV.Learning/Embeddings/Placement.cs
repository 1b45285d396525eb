using System.Numerics;
using DeepCV.Features;
using DeepCV.Learning.Clustering;
using DeepCV.Learning.Runtime;
using DeepCV.Learning.Validation;
using DeepCV.Storage;

namespace DeepCV.Learning.Embeddings;

/// <summary>Places new frames on a finished map, each among its nearest neighbours.</summary>
internal static class Placement
{
    /// <summary>Enough to outvote a few neighbours on the wrong island.</summary>
    private const int NeighbourCount = 10;

    /// <summary>So many of the map's own frames show how far apart neighbours can be.</summary>
    private const int SampledFrames = 1000;

    /// <summary>In squared distance: a frame is off the map at twice the distance of the furthest of those.</summary>
    private const float FarBeyond = 4;

    /// <summary>In squared distance, beside the last neighbour's: the frame is one of the map's own, but for rounding.</summary>
    private const float SameFrame = 1e-8f;

    /// <param name="queries">The new frames, in the coordinates that distances are measured in.</param>
    /// <param name="coordinates">The map's own frames in those.</param>
    /// <param name="map">Their places.</param>
    /// <param name="context">Its log is warned of frames that are off the map.</param>
    public static FrameMatrix Of(FrameMatrix queries, FrameMatrix coordinates, FrameMatrix map, RunContext context)
    {
        Neighbours NeighboursOf(FrameMatrix points) =>
            Neighbours.Among(coordinates, points, NeighbourCount, context.Threads, context.Cancellation);

        Neighbours near = NeighboursOf(queries);
        var places = new FrameMatrix(queries.Rows, map.Width);
        for (int row = 0; row < queries.Rows; row++)
        {
            Vector2[] ofNeighbours = Array.ConvertAll(near.Of(row).ToArray(), neighbour => new Vector2(map[neighbour]));
            Among(ofNeighbours, near.DistancesOf(row)).CopyTo(places[row]);
        }

        Neighbours own = NeighboursOf(coordinates.Pick(FrameStream.Evenly(coordinates.Rows, SampledFrames)));
        float widest = FarBeyond * own.SquaredDistances.Max();
        int offMap = Enumerable.Range(0, queries.Rows).Count(row => widest > 0 && near.DistancesOf(row)[0] > widest);
        if (offMap > Thresholds.LeastShare * queries.Rows)
        {
            context.Log.Warn(
                $"{offMap:N0} of {Wording.Count(queries.Rows, "frame")} are far from all that the map was made of, "
                    + "so their places on it mean little. Make a new map that includes them."
            );
        }

        return places;
    }

    /// <summary>A plain mean of neighbours on two islands would lie in the sea. This takes the quarter around the most central.</summary>
    private static Vector2 Among(Vector2[] places, ReadOnlySpan<float> squaredDistances)
    {
        if (squaredDistances[0] < SameFrame * squaredDistances[^1])
        {
            return places[0];
        }

        // Nearer neighbours count more.
        float Remoteness(Vector2 place) => places.Select((other, rank) => Vector2.Distance(place, other) / (rank + 2)).Sum();
        Vector2 central = places.MinBy(Remoteness);
        Vector2[] closest = [.. places.OrderBy(place => Vector2.Distance(place, central)).Take(1 + (places.Length / 4))];
        return closest.Aggregate(Vector2.Add) / closest.Length;
    }
}
