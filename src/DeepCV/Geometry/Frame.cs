using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace DeepCV.Geometry;

/// <summary>What features are computed from: the positions of the atoms in use and their cell, or the columns in use of a row.</summary>
internal readonly ref struct Frame(ReadOnlySpan<double> values, UnitCell? cell)
{
    public ReadOnlySpan<double> Values { get; } = values;

    public ReadOnlySpan<Vec3> Positions { get; } = MemoryMarshal.Cast<double, Vec3>(values);

    public UnitCell? Cell { get; } = cell;

    /// <summary>The shortest vector from one atom to an image of another.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vec3 Separation(int from, int to) => MinimumImage(Positions[to] - Positions[from]);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vec3 MinimumImage(Vec3 separation) => Cell is null ? separation : Cell.MinimumImage(separation);

    public static Span<Vec3> AsVectors(Span<double> values) => MemoryMarshal.Cast<double, Vec3>(values);
}
