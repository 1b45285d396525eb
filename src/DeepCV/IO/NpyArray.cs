using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace DeepCV.IO;

/// <summary>Reads a NumPy array row by row, whatever its type and order. The first axis counts frames.</summary>
internal sealed class NpyArray
{
    /// <summary>How many numbers of a column-major array are turned into rows at a time.</summary>
    private const int TransposedValues = 1 << 21;

    private readonly BinaryFile _file;
    private readonly NpyHeader _header;
    private int[]? _allColumns;
    private byte[] _transposed = [];
    private long _transposedStart;
    private long _transposedEnd;

    public NpyArray(BinaryFile file, string name)
    {
        _file = file;
        _header = NpyHeader.Read(file, name);
        (Width, AtomCount) = Shape switch
        {
            [_] => (1, 0),
            [_, > 0 and <= Limits.Features and var columns] => ((int)columns, 0),
            [_, > 0 and <= Limits.Atoms / 2 and var atoms, 3] => (3 * (int)atoms, (int)atoms),
            _ => throw new InputException(
                $"{name}: the array's shape is ({string.Join(", ", Shape)}). "
                    + $"It must be (frames, columns) with 1 to {Limits.Features:N0} columns, or (frames, atoms, 3)."
            ),
        };
        WholeRows = Math.Clamp((file.Length - _header.DataOffset) / RowBytes, 0, Rows);
        if (_header.ColumnMajor && WholeRows < Rows)
        {
            throw new InputException(
                $"{name}, byte {file.Length}: the file is cut off. It is stored column by column, so no frame is whole."
            );
        }
    }

    public long[] Shape => _header.Shape;

    public long Rows => Shape[0];

    /// <summary>The rows that the file really holds.</summary>
    public long WholeRows { get; }

    /// <summary>Numbers in a row.</summary>
    public int Width { get; }

    /// <summary>Atoms in a row of coordinates, or 0 for a table.</summary>
    public int AtomCount { get; }

    public bool IsSinglePrecision => _header.Type is { Kind: 'f', Size: <= 4 };

    /// <summary>Whether it is a table that lies in its file just as features are stored.</summary>
    public bool IsRowsOfFloats =>
        AtomCount == 0
        && _header is { ColumnMajor: false, Type: { Kind: 'f', Size: 4, BigEndian: false } }
        && _header.DataOffset % sizeof(float) == 0;

    private int RowBytes => Width * _header.Type.Size;

    public long OffsetOf(long row) => _header.DataOffset + (row * (_header.ColumnMajor ? _header.Type.Size : RowBytes));

    /// <summary>Some columns of a row, or three coordinates for each of some atoms.</summary>
    public void Read(long row, ReadOnlySpan<int> items, Span<double> values)
    {
        ReadOnlySpan<byte> bytes = _header.ColumnMajor ? TransposedRow(row) : _file.Read(OffsetOf(row), RowBytes);
        NumberType type = _header.Type;
        if (AtomCount == 0 && type is { Kind: 'f', Size: >= 4, BigEndian: false })
        {
            if (type.Size == 4)
            {
                Gather(MemoryMarshal.Cast<byte, float>(bytes), items, values);
            }
            else
            {
                Gather(MemoryMarshal.Cast<byte, double>(bytes), items, values);
            }

            return;
        }

        for (int i = 0; i < items.Length; i++)
        {
            if (AtomCount == 0)
            {
                values[i] = type.Read(bytes, items[i]);
                continue;
            }

            for (int axis = 0; axis < 3; axis++)
            {
                int position = _header.ColumnMajor ? (axis * AtomCount) + items[i] : (3 * items[i]) + axis;
                values[(3 * i) + axis] = type.Read(bytes, position);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Gather<T>(ReadOnlySpan<T> row, ReadOnlySpan<int> columns, Span<double> values)
        where T : INumberBase<T>
    {
        if (columns.Length == Width && columns.SequenceEqual(_allColumns ??= [.. Enumerable.Range(0, Width)]))
        {
            TensorPrimitives.ConvertTruncating(row, values);
            return;
        }

        for (int i = 0; i < columns.Length; i++)
        {
            values[i] = double.CreateTruncating(row[columns[i]]);
        }
    }

    private ReadOnlySpan<byte> TransposedRow(long wanted)
    {
        if (wanted >= _transposedEnd)
        {
            int size = _header.Type.Size;
            int rows = (int)Math.Min(Rows - wanted, Math.Max(1, TransposedValues / Width));
            if (_transposed.Length == 0)
            {
                _transposed = new byte[rows * RowBytes];
            }

            for (int column = 0; column < Width; column++)
            {
                ReadOnlySpan<byte> stored = _file.Read(OffsetOf(wanted + (column * Rows)), rows * size);
                for (int row = 0; row < rows; row++)
                {
                    stored.Slice(row * size, size).CopyTo(_transposed.AsSpan((row * RowBytes) + (column * size)));
                }
            }

            _transposedStart = wanted;
            _transposedEnd = wanted + rows;
        }

        return _transposed.AsSpan((int)(wanted - _transposedStart) * RowBytes, RowBytes);
    }
}
