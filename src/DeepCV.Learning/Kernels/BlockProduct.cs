using System.Runtime.CompilerServices;

namespace DeepCV.Learning.Kernels;

/// <summary>
/// Multiplies matrices in blocks of up to six rows by four vectors that stay in registers. The block's size is a type argument,
/// so the JIT compiles each size without its branches.
/// </summary>
internal static unsafe class BlockProduct<TLanes, T, TScalar>
    where TLanes : struct, IProductLanes<T, TScalar>
    where T : unmanaged
    where TScalar : unmanaged
{
    /// <summary>One cache line is prefetched for so many multiply-adds of a row, which spreads the fetches over the arithmetic.</summary>
    private const int ProductsPerPrefetch = 256;

    /// <summary>
    /// result = start + a b, for a of rows x depth with any strides, and b of depth x columns in whole vectors. Start may be the result.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Multiply(
        Strided<TScalar> a,
        Strided<TScalar> b,
        Strided<TScalar> start,
        Strided<TScalar> result,
        int rows,
        int depth,
        int columns,
        ref Lookahead lookahead
    )
    {
        // Panels of nearly equal width: a narrow last one would have too few sums to hide the latency of each.
        int vectorsLeft = (columns + TLanes.Count - 1) / TLanes.Count;
        int panels = TLanes.BlockWidth == 2 ? Math.Max(1, vectorsLeft / 2) : (vectorsLeft + TLanes.BlockWidth - 1) / TLanes.BlockWidth;
        int column = 0;
        for (int panelsLeft = panels; panelsLeft > 0; panelsLeft--)
        {
            int width = (vectorsLeft + panelsLeft - 1) / panelsLeft;
            var panel = new Operands(a, b.From(0, column), start.From(0, column), result.From(0, column), depth);
            switch (width)
            {
                case 1:
                    Panel<One>(panel, rows, ref lookahead);
                    break;
                case 2:
                    Panel<Two>(panel, rows, ref lookahead);
                    break;
                case 3:
                    Panel<Three>(panel, rows, ref lookahead);
                    break;
                default:
                    Panel<Four>(panel, rows, ref lookahead);
                    break;
            }

            vectorsLeft -= width;
            column += width * TLanes.Count;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Panel<TWidth>(in Operands operands, int rows, ref Lookahead lookahead)
        where TWidth : struct, ISize
    {
        int row = 0;
        for (; TWidth.Value <= TLanes.BlockWidth && row + 6 <= rows; row += 6)
        {
            lookahead.Fetch(operands.Depth * TWidth.Value * TLanes.Count / ProductsPerPrefetch);
            Block<Six, TWidth>(operands, row);
        }

        // With 16 registers, a panel of three vectors takes four rows at a time.
        for (; row + 4 <= rows; row += 4)
        {
            Block<Four, TWidth>(operands, row);
        }

        for (; row + 2 <= rows; row += 2)
        {
            Block<Two, TWidth>(operands, row);
        }

        if (row < rows)
        {
            Block<One, TWidth>(operands, row);
        }
    }

    /// <summary>The 24 sums are separate locals because the JIT keeps a struct of this size in memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    [SkipLocalsInit]
    private static void Block<THeight, TWidth>(in Operands operands, int row)
        where THeight : struct, ISize
        where TWidth : struct, ISize
    {
        nint stride = operands.Start.RowStride;
        TScalar* c = operands.Start.Data + (row * stride);
        Load<TWidth>(true, c, out T c00, out T c01, out T c02, out T c03);
        Load<TWidth>(THeight.Value > 1, c + stride, out T c10, out T c11, out T c12, out T c13);
        Load<TWidth>(THeight.Value > 2, c + (2 * stride), out T c20, out T c21, out T c22, out T c23);
        Load<TWidth>(THeight.Value > 3, c + (3 * stride), out T c30, out T c31, out T c32, out T c33);
        Load<TWidth>(THeight.Value > 4, c + (4 * stride), out T c40, out T c41, out T c42, out T c43);
        Load<TWidth>(THeight.Value > 5, c + (5 * stride), out T c50, out T c51, out T c52, out T c53);

        nint down = operands.A.RowStride;
        nint along = operands.A.ColumnStride;
        nint nextRow = operands.B.RowStride;
        nint down2 = 2 * down;
        nint down3 = 3 * down;
        nint down4 = 4 * down;
        nint down5 = 5 * down;
        TScalar* a = operands.A.Data + (row * down);
        TScalar* b = operands.B.Data;
        for (int k = operands.Depth; k > 0; k--, a += along, b += nextRow)
        {
            Load<TWidth>(true, b, out T b0, out T b1, out T b2, out T b3);
            Add<TWidth>(true, a, b0, b1, b2, b3, ref c00, ref c01, ref c02, ref c03);
            Add<TWidth>(THeight.Value > 1, a + down, b0, b1, b2, b3, ref c10, ref c11, ref c12, ref c13);
            Add<TWidth>(THeight.Value > 2, a + down2, b0, b1, b2, b3, ref c20, ref c21, ref c22, ref c23);
            Add<TWidth>(THeight.Value > 3, a + down3, b0, b1, b2, b3, ref c30, ref c31, ref c32, ref c33);
            Add<TWidth>(THeight.Value > 4, a + down4, b0, b1, b2, b3, ref c40, ref c41, ref c42, ref c43);
            Add<TWidth>(THeight.Value > 5, a + down5, b0, b1, b2, b3, ref c50, ref c51, ref c52, ref c53);
        }

        stride = operands.Result.RowStride;
        c = operands.Result.Data + (row * stride);
        Store<TWidth>(true, c, c00, c01, c02, c03);
        Store<TWidth>(THeight.Value > 1, c + stride, c10, c11, c12, c13);
        Store<TWidth>(THeight.Value > 2, c + (2 * stride), c20, c21, c22, c23);
        Store<TWidth>(THeight.Value > 3, c + (3 * stride), c30, c31, c32, c33);
        Store<TWidth>(THeight.Value > 4, c + (4 * stride), c40, c41, c42, c43);
        Store<TWidth>(THeight.Value > 5, c + (5 * stride), c50, c51, c52, c53);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Load<TWidth>(bool inUse, TScalar* from, out T v0, out T v1, out T v2, out T v3)
        where TWidth : struct, ISize
    {
        LoadIf(inUse, (T*)from, out v0);
        LoadIf(inUse & (TWidth.Value > 1), (T*)from + 1, out v1);
        LoadIf(inUse & (TWidth.Value > 2), (T*)from + 2, out v2);
        LoadIf(inUse & (TWidth.Value > 3), (T*)from + 3, out v3);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Add<TWidth>(bool inUse, TScalar* factor, T b0, T b1, T b2, T b3, ref T c0, ref T c1, ref T c2, ref T c3)
        where TWidth : struct, ISize
    {
        if (inUse)
        {
            T a = TLanes.Broadcast(*factor);
            AddIf(true, a, b0, ref c0);
            AddIf(TWidth.Value > 1, a, b1, ref c1);
            AddIf(TWidth.Value > 2, a, b2, ref c2);
            AddIf(TWidth.Value > 3, a, b3, ref c3);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Store<TWidth>(bool inUse, TScalar* to, T v0, T v1, T v2, T v3)
        where TWidth : struct, ISize
    {
        StoreIf(inUse, (T*)to, v0);
        StoreIf(inUse & (TWidth.Value > 1), (T*)to + 1, v1);
        StoreIf(inUse & (TWidth.Value > 2), (T*)to + 2, v2);
        StoreIf(inUse & (TWidth.Value > 3), (T*)to + 3, v3);
    }

    // These are statements, not conditional expressions: a reference held across a branch also sends its local to memory.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void LoadIf(bool inUse, T* from, out T value)
    {
        value = default;
        if (inUse)
        {
            value = *from;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddIf(bool inUse, T a, T b, ref T sum)
    {
        if (inUse)
        {
            T result = TLanes.MultiplyAdd(a, b, sum);
            sum = result;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void StoreIf(bool inUse, T* to, T value)
    {
        if (inUse)
        {
            *to = value;
        }
    }

    private readonly record struct Operands(
        Strided<TScalar> A,
        Strided<TScalar> B,
        Strided<TScalar> Start,
        Strided<TScalar> Result,
        int Depth
    );
}

/// <summary>A number known when the JIT compiles.</summary>
internal interface ISize
{
    static abstract int Value { get; }
}

internal readonly struct One : ISize
{
    public static int Value => 1;
}

internal readonly struct Two : ISize
{
    public static int Value => 2;
}

internal readonly struct Three : ISize
{
    public static int Value => 3;
}

internal readonly struct Four : ISize
{
    public static int Value => 4;
}

internal readonly struct Six : ISize
{
    public static int Value => 6;
}
