using System.Numerics;
using System.Runtime.CompilerServices;

namespace DeepCV.Learning.Kernels;

/// <summary>
/// A = Uᵀ U for a positive definite A. U is kept in panels of columns, so that nearly all the work is <see cref="Product"/>'s.
/// </summary>
internal sealed unsafe class Cholesky : IDisposable
{
    /// <summary>Whole register blocks at every vector width.</summary>
    private const int PanelWidth = 24;

    /// <summary>So many rows of two panels fit in the L1 cache.</summary>
    private const int RowsInCache = 72;

    private readonly AlignedMatrix<double> _panels;
    private readonly int _size;

    private Cholesky(int size)
    {
        _size = size;
        _panels = new AlignedMatrix<double>(RowsBefore(PanelCount), PanelWidth);
    }

    /// <summary>Writes some entries of a row, from this column on.</summary>
    public delegate void RowSource(int row, int column, Span<double> entries);

    private int PanelCount => (_size + PanelWidth - 1) / PanelWidth;

    /// <summary>Null if the matrix is not positive definite.</summary>
    public static Cholesky? Try(int size, RowSource source)
    {
        var root = new Cholesky(size);
        for (int panel = 0; panel < root.PanelCount; panel++)
        {
            if (!root.TryFactor(panel, source))
            {
                root.Dispose();
                return null;
            }
        }

        return root;
    }

    /// <summary>Of the matrix with a number added to its diagonal.</summary>
    public static Cholesky? Try(Dense matrix, double lift = 0) => Try(matrix.Rows, (row, column, entries) =>
        {
            matrix[row].Slice(column, entries.Length).CopyTo(entries);
            if (row >= column)
            {
                entries[row - column] += lift;
            }
        });

    /// <summary>Replaces the columns X by U⁻ᵀ X, and returns them.</summary>
    public Dense Whiten(Dense columns) => InPanels(columns, isForward: true);

    /// <summary>Replaces the columns X by U⁻¹ X, and returns them.</summary>
    public Dense Unwhiten(Dense columns) => InPanels(columns, isForward: false);

    public void Dispose() => _panels.Dispose();

    private static int RowsBefore(int panel) => panel * (panel + 1) / 2 * PanelWidth;

    /// <summary>row = row * scale + other * factor, over a whole padded panel.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Combine(double* row, double scale, double* other, double factor)
    {
        for (int i = 0; i < PanelWidth; i += Vector<double>.Count)
        {
            ((Vector.Load(row + i) * scale) + (Vector.Load(other + i) * factor)).Store(row + i);
        }
    }

    private int WidthOf(int panel) => Math.Min(PanelWidth, _size - (panel * PanelWidth));

    private Strided<double> Panel(int panel) => _panels.View.From(RowsBefore(panel));

    private bool TryFactor(int panel, RowSource source)
    {
        Strided<double> own = Panel(panel);
        (int first, int width) = (panel * PanelWidth, WidthOf(panel));
        for (int row = 0; row < first + width; row++)
        {
            source(row, first, new Span<double>(own.From(row).Data, width));
        }

        for (int block = 0; block < panel; block++)
        {
            SolveForward(block, own, width);
        }

        return TryFactorDiagonal(panel);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryFactorDiagonal(int panel)
    {
        int width = WidthOf(panel);
        SubtractEarlier(panel, Panel(panel), width);
        Strided<double> tile = Panel(panel).From(panel * PanelWidth);
        for (int row = 0; row < width; row++)
        {
            double* own = tile.From(row).Data;
            if (!(own[row] > 0) || double.IsInfinity(own[row]))
            {
                return false;
            }

            new Span<double>(own, row).Clear();
            Combine(own, 1 / Math.Sqrt(own[row]), own, 0);
            for (int later = row + 1; later < width; later++)
            {
                Combine(tile.From(later).Data, 1, own, -own[later]);
            }
        }

        return true;
    }

    /// <summary>A panel of the columns at a time, which then stays in cache.</summary>
    private Dense InPanels(Dense columns, bool isForward)
    {
        using var packed = new AlignedMatrix<double>(_size, PanelWidth);
        fixed (double* start = columns)
        {
            int panels = (columns.Columns + PanelWidth - 1) / PanelWidth;
            for (int panel = 0; panel < panels; panel++)
            {
                var part = new Strided<double>(start + (panel * PanelWidth), columns.Stride);
                int width = Math.Min(PanelWidth, columns.Columns - (panel * PanelWidth));
                part.CopyTo(packed.View, _size, width);
                for (int block = 0; block < PanelCount; block++)
                {
                    if (isForward)
                    {
                        SolveForward(block, packed.View, width);
                    }
                    else
                    {
                        SolveBackward(PanelCount - 1 - block, packed.View, width);
                    }
                }

                packed.View.CopyTo(part, _size, width);
            }
        }

        return columns;
    }

    /// <summary>Takes from one block of rows what the solved rows above it account for.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SubtractEarlier(int block, Strided<double> columns, int width)
    {
        double* sum = stackalloc double[PanelWidth * PanelWidth];
        (int first, int rows) = (block * PanelWidth, WidthOf(block));
        for (int row = 0; row < first; row += RowsInCache)
        {
            int depth = Math.Min(RowsInCache, first - row);
            Product.Add(Panel(block).From(row).Transposed, columns.From(row), new Strided<double>(sum, PanelWidth), rows, depth, width);
        }

        for (int row = 0; row < rows; row++)
        {
            Combine(columns.From(first + row).Data, 1, sum + (row * PanelWidth), -1);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SolveForward(int block, Strided<double> columns, int width)
    {
        SubtractEarlier(block, columns, width);
        Strided<double> tile = Panel(block).From(block * PanelWidth);
        Strided<double> own = columns.From(block * PanelWidth);
        for (int row = 0; row < WidthOf(block); row++)
        {
            Substitute(own, row, tile.Transposed.From(row), 0, row);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SolveBackward(int block, Strided<double> columns, int width)
    {
        double* negated = stackalloc double[PanelWidth * PanelWidth];
        (int first, int rows) = (block * PanelWidth, WidthOf(block));
        Strided<double> own = columns.From(first);
        for (int row = rows - 1; row >= 0; row--)
        {
            Substitute(own, row, Panel(block).From(first + row), row + 1, rows);
            Combine(negated + (row * PanelWidth), 0, own.From(row).Data, -1);
        }

        for (int row = 0; row < first; row += RowsInCache)
        {
            Product.Add(
                Panel(block).From(row),
                new Strided<double>(negated, PanelWidth),
                columns.From(row),
                Math.Min(RowsInCache, first - row),
                rows,
                width
            );
        }
    }

    /// <summary>Solves one row's equation, in which the rows from start to end are known.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Substitute(Strided<double> rows, int row, Strided<double> equation, int start, int end)
    {
        int lanes = Vector<double>.Count;
        double inverse = 1 / *equation.From(0, row).Data;
        for (int column = 0; column < PanelWidth; column += 3 * lanes)
        {
            double* own = rows.From(row).Data + column;
            (Vector<double> a, Vector<double> b, Vector<double> c) = (
                Vector.Load(own),
                Vector.Load(own + lanes),
                Vector.Load(own + (2 * lanes))
            );
            double* known = rows.From(start).Data + column;
            double* coefficient = equation.From(0, start).Data;
            for (int other = start; other < end; other++, known += PanelWidth, coefficient += equation.ColumnStride)
            {
                var factor = new Vector<double>(*coefficient);
                a -= factor * Vector.Load(known);
                b -= factor * Vector.Load(known + lanes);
                c -= factor * Vector.Load(known + (2 * lanes));
            }

            (a * inverse).Store(own);
            (b * inverse).Store(own + lanes);
            (c * inverse).Store(own + (2 * lanes));
        }
    }
}
