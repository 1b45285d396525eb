using System.Buffers;
using System.Text.Json.Serialization;

namespace DeepCV.Geometry;

/// <summary>Two input slots.</summary>
[method: JsonConstructor]
internal readonly record struct AtomPair(int A, int B);

/// <summary>Atoms that must be whole before they are measured, and the way to make them so.</summary>
/// <param name="Atoms">Their input slots.</param>
/// <param name="Links">
/// A tree from the first atom, which may pass through atoms that are not members. In order, each B goes to its image nearest to A.
/// That only adds lattice vectors, so gradients need no correction.
/// </param>
internal sealed record Body(int[] Atoms, AtomPair[] Links)
{
    /// <summary>Allows for rounding in the sum of many weights.</summary>
    public const double WeightTolerance = 1e-9;

    /// <summary>The atoms' positions, made whole.</summary>
    public Vec3[] Whole(in Frame frame)
    {
        Vec3[] placed = ArrayPool<Vec3>.Shared.Rent(frame.Positions.Length);
        placed[Atoms[0]] = frame.Positions[Atoms[0]];
        foreach ((int from, int to) in Links)
        {
            placed[to] = placed[from] + frame.Separation(from, to);
        }

        var whole = new Vec3[Atoms.Length];
        for (int i = 0; i < whole.Length; i++)
        {
            whole[i] = placed[Atoms[i]];
        }

        ArrayPool<Vec3>.Shared.Return(placed);
        return whole;
    }

    /// <summary>The positions made whole and measured from their centre, and that centre. Weights sum to 1; null means equal.</summary>
    public (Vec3[] Positions, Vec3 Centre) Centred(in Frame frame, double[]? weights = null)
    {
        Vec3[] positions = Whole(frame);
        Vec3 centre = default;
        for (int i = 0; i < positions.Length; i++)
        {
            double weight = weights?[i] ?? (1.0 / positions.Length);
            centre += weight * positions[i];
        }

        foreach (ref Vec3 position in positions.AsSpan())
        {
            position -= centre;
        }

        return (positions, centre);
    }

    public IEnumerable<int> Slots() => Atoms.Concat(Links.Select(link => link.B));

    /// <summary>Whether the links reach every atom, each from one already placed.</summary>
    public bool IsValid()
    {
        HashSet<int> placed = [.. Atoms.Take(1)];
        return Atoms.Length > 0
            && Array.TrueForAll(Links, link => placed.Contains(link.A) && placed.Add(link.B))
            && placed.IsSupersetOf(Atoms);
    }

    /// <summary>Whether these are shares of a whole, one for each atom.</summary>
    public bool Fits(double[] weights) =>
        weights.Length == Atoms.Length && Array.TrueForAll(weights, weight => weight >= 0) && Math.Abs(weights.Sum() - 1) < WeightTolerance;
}
