namespace DeepCV.Geometry;

internal enum Axis
{
    X,
    Y,
    Z,
}

/// <summary>Distances and angles among a frame's atoms. Each gradient is added, times a weight.</summary>
internal static class Measures
{
    /// <summary>Adds the gradient of a function of the pair's separation, given its gradient with respect to that.</summary>
    public static void AddPull(AtomPair pair, Vec3 pull, Span<double> gradient)
    {
        Frame.AsVectors(gradient)[pair.A] -= pull;
        Frame.AsVectors(gradient)[pair.B] += pull;
    }

    /// <summary>Along an axis it has a sign.</summary>
    public static double Distance(in Frame frame, AtomPair pair, Axis? axis) =>
        axis is { } only ? frame.Separation(pair.A, pair.B)[(int)only] : frame.Separation(pair.A, pair.B).Length;

    public static void AddDistanceGradient(in Frame frame, AtomPair pair, Axis? axis, double weight, Span<double> gradient) =>
        AddPull(pair, weight * (axis is { } only ? Vec3.Along((int)only) : frame.Separation(pair.A, pair.B).Direction), gradient);

    public static double Angle(in Frame frame, int first, int vertex, int last)
    {
        (Vec3 u, Vec3 v) = Sides(frame, first, vertex, last);
        return Math.Atan2(u.Cross(v).Length, u.Dot(v));
    }

    public static void AddAngleGradient(in Frame frame, int first, int vertex, int last, double weight, Span<double> gradient)
    {
        (Vec3 u, Vec3 v) = Sides(frame, first, vertex, last);

        // A straight angle has no plane, and no gradient.
        Vec3 normal = u.Cross(v).Direction;
        if (normal == default)
        {
            return;
        }

        Vec3 onFirst = (weight / u.LengthSquared) * u.Cross(normal);
        Vec3 onLast = (weight / v.LengthSquared) * normal.Cross(v);
        Span<Vec3> atoms = Frame.AsVectors(gradient);
        atoms[first] += onFirst;
        atoms[vertex] -= onFirst + onLast;
        atoms[last] += onLast;
    }

    private static (Vec3, Vec3) Sides(in Frame frame, int first, int vertex, int last)
    {
        Frame seen = frame.Measuring(first, vertex, vertex, last);
        return (seen.Separation(vertex, first), seen.Separation(vertex, last));
    }
}
