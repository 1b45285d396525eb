using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace DeepCV.Storage;

/// <summary>Fills whole rows, from this one on.</summary>
internal delegate void RowFunction(int firstRow, Span<float> rows);

/// <summary>
/// A row of float32 for each frame: on the heap, in blocks so that the whole may pass the size of one array, or read-only in a file.
/// </summary>
internal sealed class FrameMatrix
{
    private const int ValuesInBlock = 1 << 22;

    /// <summary>A thread's buffer of this size stays in its cache.</summary>
    private const int ValuesAtOnce = 1 << 16;

    private readonly MappedRows? _file;
    private readonly float[][] _blocks;
    private readonly int _blockShift;

    /// <summary>Without a file it starts as zeros.</summary>
    public FrameMatrix(int rows, int width, FrameStore? store = null, MappedRows? file = null)
    {
        Rows = rows;
        Width = width;
        Store = store;
        _file = file;
        _blockShift = BitOperations.Log2((uint)Math.Max(1, ValuesInBlock / width));
        int blockRows = 1 << _blockShift;
        int blockCount = (int)(((long)rows + blockRows - 1) >> _blockShift);
        _blocks = new float[file is null ? blockCount : 0][];
        for (int block = 0; block < _blocks.Length; block++)
        {
            _blocks[block] = new float[Math.Min(blockRows, rows - (block << _blockShift)) * width];
            MemoryAdvice.UseHugePages(_blocks[block]);
        }
    }

    public int Rows { get; }

    public int Width { get; }

    /// <summary>Where the matrices made from this one go. A sample or a small table has none, and each rank works on all of it.</summary>
    public FrameStore? Store { get; }

    public Ranks Ranks => Store?.Ranks ?? Ranks.Alone;

    /// <summary>How many rows can be resident together.</summary>
    public int ResidentRows => _file is null ? Rows : (int)Math.Clamp(Store!.WindowBytes / (sizeof(float) * Width), 1, Rows);

    public Span<float> this[int row]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => _file is null ? _blocks[row >> _blockShift].AsSpan(StartInBlock(row), Width) : _file.Row(row);
    }

    public static FrameMatrix Of(IReadOnlyList<double[]> rows)
    {
        var matrix = new FrameMatrix(rows.Count, rows[0].Length);
        for (int row = 0; row < rows.Count; row++)
        {
            TensorPrimitives.ConvertTruncating<double, float>(rows[row], matrix[row]);
        }

        return matrix;
    }

    /// <summary>A copy of some rows.</summary>
    public FrameMatrix Pick(ReadOnlySpan<int> rows)
    {
        var picked = new FrameMatrix(rows.Length, Width);
        for (int i = 0; i < rows.Length; i++)
        {
            this[rows[i]].CopyTo(picked[i]);
        }

        return picked;
    }

    public double[] Column(int column)
    {
        var values = new double[Rows];
        for (int row = 0; row < Rows; row++)
        {
            values[row] = this[row][column];
        }

        return values;
    }

    /// <summary>A copy of some columns.</summary>
    public FrameMatrix Keep(int[] columns) =>
        Derive(columns.Length, Store?.Threads ?? 1, () => (first, rows) => CopyColumns(columns, first, rows));

    /// <summary>A matrix with as many rows, in the same store. Each thread gets a function of its own.</summary>
    public FrameMatrix Derive(int width, int threads, Func<RowFunction> createFunction)
    {
        void Source(int start, int end, RowSink sink)
        {
            Workers.Run(threads, worker =>
            {
                (int from, int to) = Workers.Share(end - start, worker, threads);
                Produce(start + from, start + to, width, createFunction(), sink);
            });
        }

        if (Store is not null)
        {
            return Store.Build(Rows, width, Source);
        }

        var derived = new FrameMatrix(Rows, width);
        Source(0, Rows, derived.Write);
        return derived;
    }

    /// <summary>The same from functions that fill one row at a time.</summary>
    public FrameMatrix DeriveEach(int width, int threads, Func<RowFunction> createFunction)
    {
        RowFunction InTurn(RowFunction fill) =>
            (first, rows) =>
            {
                for (int row = first; !rows.IsEmpty; row++, rows = rows[width..])
                {
                    fill(row, rows[..width]);
                }
            };
        return Derive(width, threads, () => InTurn(createFunction()));
    }

    public Spread[] Spreads() => Spread.OfColumns(this);

    /// <summary>A hint that these rows will soon be read in any order.</summary>
    public void Prefetch(int start, int end) => _file?.Prefetch(start, end);

    /// <summary>Has a row that a sweep will soon reach brought into cache. The processor's own guesses stop at each page.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public unsafe void FetchAfter(int row)
    {
        const int RowsAhead = 2,
            FloatsInLine = 16;
        if (Sse.IsSupported && Width >= 4 * FloatsInLine && row + RowsAhead < Rows)
        {
            var ahead = (float*)Unsafe.AsPointer(ref this[row + RowsAhead][0]);
            for (int i = 0; i < Width; i += FloatsInLine)
            {
                Sse.Prefetch0(ahead + i);
            }
        }
    }

    /// <summary>Sets whole rows on the heap.</summary>
    public void Write(int firstRow, ReadOnlySpan<float> rows)
    {
        while (!rows.IsEmpty)
        {
            Span<float> rest = _blocks[firstRow >> _blockShift].AsSpan(StartInBlock(firstRow));
            int count = Math.Min(rest.Length, rows.Length);
            rows[..count].CopyTo(rest);
            firstRow += count / Width;
            rows = rows[count..];
        }
    }

    /// <summary>With each rank's rows zero on the others, this gives all ranks all rows.</summary>
    public void SumOver(Ranks ranks) => Array.ForEach(_blocks, block => ranks.Sum(block));

    private static void Produce(int start, int end, int width, RowFunction function, RowSink sink)
    {
        int rowsAtOnce = Math.Clamp(end - start, 1, Math.Max(1, ValuesAtOnce / width));
        var buffer = new float[rowsAtOnce * width];
        for (int first = start; first < end; first += rowsAtOnce)
        {
            Span<float> rows = buffer.AsSpan(0, Math.Min(rowsAtOnce, end - first) * width);
            function(first, rows);
            sink(first, rows);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int StartInBlock(int row) => (row & ((1 << _blockShift) - 1)) * Width;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void CopyColumns(int[] columns, int firstRow, Span<float> rows)
    {
        for (int row = firstRow; !rows.IsEmpty; row++)
        {
            Span<float> from = this[row];
            for (int i = 0; i < columns.Length; i++)
            {
                rows[i] = from[columns[i]];
            }

            rows = rows[columns.Length..];
        }
    }
}
