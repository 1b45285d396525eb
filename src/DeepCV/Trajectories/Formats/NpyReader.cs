using DeepCV.Geometry;
using DeepCV.IO;

namespace DeepCV.Trajectories.Formats;

/// <summary>A NumPy array: a table as (frames) or (frames, columns), or coordinates in nm as (frames, atoms, 3).</summary>
internal sealed class NpyReader(string path) : BinaryFrameReader(path)
{
    /// <summary>How many numbers of a column-major array are turned into rows at a time.</summary>
    private const int TransposedValues = 1 << 21;

    private NpyHeader _header = null!;
    private int _width;
    private byte[] _transposed = [];
    private long _transposedStart, _transposedEnd;

    private long Rows => _header.Shape[0];

    private int RowBytes => _width * _header.Type.Size;

    public override UnitCell? Read(ReadOnlySpan<int> items, Span<double> values)
    {
        ReadOnlySpan<byte> row = _header.ColumnMajor ? TransposedRow() : File.Read(Offset, RowBytes);
        NumberType type = _header.Type;
        for (int i = 0; i < items.Length; i++)
        {
            if (Table is not null)
            {
                values[i] = type.Read(row, items[i]);
                continue;
            }

            for (int axis = 0; axis < 3; axis++)
            {
                values[(3 * i) + axis] = type.Read(row, _header.ColumnMajor ? (axis * AtomCount) + items[i] : (3 * items[i]) + axis);
            }
        }

        return null;
    }

    protected override void ReadHeader()
    {
        _header = NpyHeader.Read(File, Path);
        switch (_header.Shape)
        {
            case [_] or [_, > 0 and <= Limits.Features]:
                _width = (int)_header.Shape.ElementAtOrDefault(1) is > 0 and var columns ? columns : 1;
                Table = TableLayout.Unnamed(_width);
                break;
            case [_, > 0 and <= Limits.Atoms / 2, 3]:
                AtomCount = (int)_header.Shape[1];
                _width = 3 * AtomCount;
                break;
            default:
                throw new InputException(
                    $"{Path}: the array's shape is ({string.Join(", ", _header.Shape)}). It must be (frames, columns) with 1 to {Limits.Features:N0} columns, or (frames, atoms, 3).");
        }

        if (_header.ColumnMajor && (double)Rows * RowBytes > File.Length - _header.DataOffset)
        {
            throw HeaderError(File.Length, "the file is cut off. It is stored column by column, so no frame is whole.");
        }
    }

    protected override bool Advance()
    {
        Offset = _header.DataOffset + (Index * (_header.ColumnMajor ? _header.Type.Size : RowBytes));
        return Index < Rows && (_header.ColumnMajor || File.Holds(Offset, RowBytes) || StopAtCutOff());
    }

    private ReadOnlySpan<byte> TransposedRow()
    {
        if (Index >= _transposedEnd)
        {
            int size = _header.Type.Size;
            int rows = (int)Math.Min(Rows - Index, Math.Max(1, TransposedValues / _width));
            _transposed = _transposed.Length > 0 ? _transposed : new byte[rows * RowBytes];
            for (int column = 0; column < _width; column++)
            {
                ReadOnlySpan<byte> stored = File.Read(Offset + (column * Rows * size), rows * size);
                for (int row = 0; row < rows; row++)
                {
                    stored.Slice(row * size, size).CopyTo(_transposed.AsSpan((row * RowBytes) + (column * size)));
                }
            }

            (_transposedStart, _transposedEnd) = (Index, Index + rows);
        }

        return _transposed.AsSpan((int)(Index - _transposedStart) * RowBytes, RowBytes);
    }
}
