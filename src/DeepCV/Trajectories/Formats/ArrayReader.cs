using System.Numerics;
using DeepCV.Geometry;
using DeepCV.Trajectories.Tables;

namespace DeepCV.Trajectories.Formats;

/// <summary>A table in memory, with a row for each frame.</summary>
internal sealed class ArrayReader<T>(string name, T[,] rows, TableLayout layout) : FrameReader(name)
    where T : INumberBase<T>
{
    public override string Dialect => "array";

    protected override string Place => $"row {Index}";

    public override UnitCell? Read(ReadOnlySpan<int> items, Span<double> values)
    {
        for (int i = 0; i < items.Length; i++)
        {
            values[i] = double.CreateTruncating(rows[Index, items[i]]);
        }

        return null;
    }

    public override void Dispose() { }

    protected override void ReadHeader() => Table = layout;

    protected override bool Advance() => Index < rows.GetLength(0);
}
