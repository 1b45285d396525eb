using DeepCV.Geometry;
using DeepCV.IO;
using DeepCV.Trajectories.Tables;

namespace DeepCV.Trajectories.Formats;

/// <summary>A NumPy array: a table as (frames) or (frames, columns), or coordinates in nm as (frames, atoms, 3).</summary>
internal sealed class NpyReader(string path) : BinaryFrameReader(path)
{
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
    }

    protected override bool Advance()
    {
        Offset = _array.OffsetOf(Index);
        return Index < _array.Rows && (Index < _array.WholeRows || StopAtCutOff());
    }
}
