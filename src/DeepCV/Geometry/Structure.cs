namespace DeepCV.Geometry;

/// <summary>The positions of all atoms in one frame, and its cell.</summary>
internal sealed record Structure(Vec3[] Positions, UnitCell? Cell)
{
    /// <summary>The shortest vector from one atom to an image of another.</summary>
    public Vec3 Separation(int from, int to)
    {
        Vec3 direct = Positions[to] - Positions[from];
        return Cell?.MinimumImage(direct) ?? direct;
    }

    public double Distance(int a, int b) => Separation(a, b).Length;
}
