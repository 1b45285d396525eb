using DeepCV.Features;
using DeepCV.Geometry;
using DeepCV.Trajectories;

namespace DeepCV.Models;

/// <summary>One frame of the training data, kept so that every export can be checked on it.</summary>
/// <param name="Values">The coordinates or the column of each input slot.</param>
/// <param name="Cell">The three cell vectors, or none.</param>
internal sealed record ReferenceFrame(double[] Values, double[] Cell)
{
    public static ReferenceFrame From(TrajectorySet set, Inputs inputs)
    {
        // The very first frame is often the reference structure of an RMSD, which has no gradient there.
        const int Row = 10;
        ReferenceFrame? found = null;
        void Keep(in Frame frame, Span<double> _) => found = new ReferenceFrame(frame.Values.ToArray(), frame.Cell?.Vectors() ?? []);
        int row = (int)Math.Min(Row, set.FrameCount - 1);
        FrameStream.Sample(set, inputs, [row], width: 1, Keep);
        return found!;
    }

    public bool HasValidCell()
    {
        try
        {
            return Cell is [] || (Cell.Length == 9 && ToFrame().Cell is not null);
        }
        catch (InputException)
        {
            return false;
        }
    }

    public Frame ToFrame() => new(Values, Cell.Length > 0 ? new UnitCell(Cell) : null);
}
