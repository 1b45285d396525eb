using DeepCV.Geometry;
using DeepCV.Trajectories;

namespace DeepCV.Testing;

internal sealed record StoredFrame(double[] Values, UnitCell? Cell, double TimePs);

internal static class Frames
{
    /// <summary>Every atom or column of the frames, straight from the format's reader.</summary>
    public static List<StoredFrame> Read(string path, int most = int.MaxValue)
    {
        using FrameReader reader = FileFormats.OpenFrames(path);
        int[] items = [.. Enumerable.Range(0, reader.Table?.Names.Count ?? reader.AtomCount)];
        List<StoredFrame> frames = [];
        while (frames.Count < most && reader.MoveNext())
        {
            var values = new double[items.Length * (reader.Table is null ? 3 : 1)];
            frames.Add(new StoredFrame(values, reader.Read(items, values), reader.Time));
        }

        return frames;
    }

    /// <summary>Moves each atom by its own random lattice vector.</summary>
    public static double[] Scatter(double[] coordinates, UnitCell cell, Random random)
    {
        double[] moved = [.. coordinates];
        foreach (ref Vec3 atom in Frame.AsVectors(moved))
        {
            atom += (random.Next(-2, 3) * cell.A) + (random.Next(-2, 3) * cell.B) + (random.Next(-2, 3) * cell.C);
        }

        return moved;
    }
}
