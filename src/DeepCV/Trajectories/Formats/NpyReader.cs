using System.Runtime.InteropServices;
using DeepCV.Geometry;
using DeepCV.IO;
using DeepCV.Trajectories.Tables;

namespace DeepCV.Trajectories.Formats;

/// <summary>A NumPy array: a table as (frames) or (frames, columns), or coordinates in nm as (frames, atoms, 3).</summary>
internal sealed class NpyReader(string path) : BinaryFrameReader(path)
{
    /// <summary>In nm, between coarse beads too. In ångström even a bond to hydrogen is more.</summary>
    private const double LongestBond = 0.9;

    /// <summary>Enough to hold a bond, whatever comes first.</summary>
    private const int AtomsChecked = 1000;

    private NpyArray _array = null!;

    public NpyArray Array => _array;

    public override UnitCell? Read(ReadOnlySpan<int> items, Span<double> values)
    {
        _array.Read(Index, items, values);
        return null;
    }

    protected override void ReadHeader()
    {
        _array = new NpyArray(File, Path);
        AtomCount = _array.AtomCount;
        Table = AtomCount == 0 ? TableLayout.Unnamed(_array.Width) : null;
        if (AtomCount > 2 && _array.WholeRows > 0 && NearestNeighboursInFirstFrame() > LongestBond)
        {
            Warnings.Add(
                $"{Path}: in the first frame no atom lies within {LongestBond} nm of the next, so none is bonded to it. "
                    + "An array's positions must be in nm; divide them by 10 if they are in ångström."
            );
        }
    }

    protected override bool Advance()
    {
        Offset = _array.OffsetOf(Index);
        return Index < _array.Rows && (Index < _array.WholeRows || StopAtCutOff());
    }

    private double NearestNeighboursInFirstFrame()
    {
        var atoms = new Vec3[Math.Min(AtomCount, AtomsChecked)];
        _array.Read(0, [.. Enumerable.Range(0, atoms.Length)], MemoryMarshal.Cast<Vec3, double>(atoms.AsSpan()));
        return Math.Sqrt(atoms.Zip(atoms.Skip(1), (atom, next) => (next - atom).LengthSquared).Min());
    }
}
