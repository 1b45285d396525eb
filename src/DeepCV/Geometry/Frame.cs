using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace DeepCV.Geometry;

/// <summary>What features are computed from: the positions of the atoms in use and their cell, or the columns in use of a row.</summary>
/// <remarks>Where molecules have been made whole, it knows each atom's, as in <see cref="WholeMolecules.OfSlot"/>.</remarks>
internal readonly ref struct Frame(ReadOnlySpan<double> values, UnitCell? cell, int[]? molecules = null)
{
    public ReadOnlySpan<double> Values { get; } = values;

    public ReadOnlySpan<Vec3> Positions { get; } = MemoryMarshal.Cast<double, Vec3>(values);

    public UnitCell? Cell { get; } = cell;

    public int[]? Molecules { get; } = molecules;

    /// <summary>The vector from one atom to another: along the bonds within a whole molecule, and else to the nearest image.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vec3 Separation(int from, int to)
    {
        Vec3 direct = Positions[to] - Positions[from];
        return Cell is null || AreInOneMolecule(from, to) ? direct : Cell.MinimumImage(direct);
    }

    /// <summary>For an angle or a torsion. One that joins molecules takes the minimum image on every side, as engines do.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Frame Measuring(int a, int b, int c, int d) =>
        Molecules is null || (AreInOneMolecule(a, b) && AreInOneMolecule(b, c) && AreInOneMolecule(c, d)) ? this : new(Values, Cell);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vec3 MinimumImage(Vec3 separation) => Cell is null ? separation : Cell.MinimumImage(separation);

    public static Span<Vec3> AsVectors(Span<double> values) => MemoryMarshal.Cast<double, Vec3>(values);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool AreInOneMolecule(int a, int b) => Molecules is { } of && of[a] == of[b] && of[a] != WholeMolecules.None;
}
