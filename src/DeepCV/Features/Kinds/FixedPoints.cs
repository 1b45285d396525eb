using DeepCV.Features.Terms;
using DeepCV.Geometry;

namespace DeepCV.Features.Kinds;

/// <summary>
/// Points that move with a molecule. Each is a mean of its atoms, with the least weights that give the point in the reference structure.
/// That turns and shifts with the molecule as a superposition would, but its gradient is plain, and engines know it as a centre.
/// </summary>
internal static class FixedPoints
{
    /// <summary>The sum of the weights' sizes, which is how much they may magnify the atoms' vibrations.</summary>
    private const double MostLeverage = 20;

    /// <summary>A point where each set of marks has its centre in the reference.</summary>
    public static IEnumerable<Centre> In(FeatureSpec spec, int[] atoms, int[][] marks, Func<int[], string> label)
    {
        var builder = new BodyBuilder(spec);
        Body body = builder.Build(atoms);
        Body[] marked = Array.ConvertAll(marks, builder.Build);
        Frame reference = spec.Reference(out string source);
        (Vec3[] offsets, Vec3 middle) = body.Centred(reference);
        var centres = new Centre[marks.Length];
        for (int i = 0; i < marks.Length; i++)
        {
            // From the nearest atom, since a point of a long molecule may be over half a cell from its middle.
            Vec3 place = marked[i].Centred(reference).Centre - middle;
            UnitCell? cell = reference.Cell;
            Vec3 Toward(Vec3 offset) => cell?.MinimumImage(place - offset) ?? place - offset;
            Vec3 nearest = offsets.MinBy(offset => Toward(offset).LengthSquared);
            centres[i] = new Centre($"site-of-{label(marks[i])}", body, Weights(offsets, nearest + Toward(nearest)));
            if (!IsValid(centres[i]))
            {
                throw spec.Error(
                    $"the atoms of frame are too flat, or too far from {Wording.Quote(label(marks[i]))} in {source}, to hold a point "
                        + "there. Select more of them, around the point."
                );
            }
        }

        return centres;
    }

    /// <summary>The least weights that make a place the mean of some positions.</summary>
    public static double[] Weights(Vec3[] positions, Vec3 place)
    {
        Vec3 middle = positions.Aggregate((sum, position) => sum + position) / positions.Length;
        Vec3[] offsets = Array.ConvertAll(positions, position => position - middle);
        Vec3 Row(int axis) => offsets.Aggregate(default(Vec3), (sum, offset) => sum + (offset[axis] * offset));
        (Vec3 x, Vec3 y, Vec3 z, Vec3 target) = (Row(0), Row(1), Row(2), place - middle);
        Vec3 solution = ((target.X * y.Cross(z)) + (target.Y * z.Cross(x)) + (target.Z * x.Cross(y))) / x.Dot(y.Cross(z));
        return Array.ConvertAll(offsets, offset => (1.0 / offsets.Length) + solution.Dot(offset));
    }

    public static bool AreSteady(double[] weights) => weights.Sum(Math.Abs) < MostLeverage;

    public static bool IsValid(Centre centre) =>
        centre.Body.IsValid()
        && centre.Weights.Length == centre.Body.Atoms.Length
        && AreSteady(centre.Weights)
        && Math.Abs(centre.Weights.Sum() - 1) < Body.WeightTolerance;
}
