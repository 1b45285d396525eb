using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace DeepCV.Learning.Kernels;

/// <summary>
/// Sums XᵀX in float64 over chunks of rows. Only one triangle is computed, which libtorch cannot do, and so in half its time.
/// Columns are packed in panels, and a job is one panel's products with those before it.
/// </summary>
internal sealed unsafe class Gram : IDisposable
{
    /// <summary>Whole register blocks at every vector width.</summary>
    public const int PanelWidth = 24;

    /// <summary>So many rows of two panels fit in the L1 cache.</summary>
    private const int RowsInCache = 64;

    /// <summary>Columns are multiplied in whole vectors, and the widest holds this many.</summary>
    private const int DoublesInVector = 8;

    private readonly AlignedMatrix<double> _rows;

    /// <summary>A square tile for each pair of panels in the triangle, one under the other.</summary>
    private readonly AlignedMatrix<double> _sums;
    private readonly int _width;
    private readonly int _mostRows;

    public Gram(int width, int mostRows)
    {
        _width = width;
        _mostRows = mostRows;
        Panels = (width + PanelWidth - 1) / PanelWidth;
        _rows = new AlignedMatrix<double>(Panels * mostRows, PanelWidth);
        _sums = new AlignedMatrix<double>(TilesBefore(Panels) * PanelWidth, PanelWidth);
    }

    public int Panels { get; }

    /// <summary>Where one panel's part of a row of X goes.</summary>
    public double* Row(int row, int panel) => _rows.View.From((panel * _mostRows) + row).Data;

    /// <summary>Adds the products of the first rows. Different panels may be added at once.</summary>
    public void Add(int panel, int rows)
    {
        int paddedColumns = (ColumnsIn(panel) + DoublesInVector - 1) / DoublesInVector * DoublesInVector;
        for (int other = 0; other <= panel; other++)
        {
            Strided<double> sum = Tile(other, panel);
            int height = ColumnsIn(other);
            for (int first = 0; first < rows; first += RowsInCache)
            {
                var otherTransposed = new Strided<double>(Row(first, other), 1, PanelWidth);
                var own = new Strided<double>(Row(first, panel), PanelWidth);
                int depth = Math.Min(RowsInCache, rows - first);
                AddProduct(otherTransposed, own, sum, height, depth, paddedColumns);
            }
        }
    }

    /// <summary>The whole symmetric matrix, row by row.</summary>
    public double[] ToArray()
    {
        var matrix = new double[_width * _width];
        for (int column = 0; column < _width; column++)
        {
            for (int row = 0; row <= column; row++)
            {
                Strided<double> tile = Tile(row / PanelWidth, column / PanelWidth);
                double sum = *tile.From(row % PanelWidth, column % PanelWidth).Data;
                matrix[(row * _width) + column] = sum;
                matrix[(column * _width) + row] = sum;
            }
        }

        return matrix;
    }

    public void Dispose()
    {
        _rows.Dispose();
        _sums.Dispose();
    }

    /// <summary>sum += a b, at the widest vectors that the processor has.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddProduct(Strided<double> a, Strided<double> b, Strided<double> sum, int rows, int depth, int columns)
    {
        Lookahead none = default;
        if (Avx512F.IsSupported)
        {
            BlockProduct<Doubles512, Vector512<double>, double>.Multiply(a, b, sum, sum, rows, depth, columns, ref none);
        }
        else if (Vector256.IsHardwareAccelerated)
        {
            BlockProduct<Doubles256, Vector256<double>, double>.Multiply(a, b, sum, sum, rows, depth, columns, ref none);
        }
        else
        {
            BlockProduct<Doubles128, Vector128<double>, double>.Multiply(a, b, sum, sum, rows, depth, columns, ref none);
        }
    }

    private static int TilesBefore(int panel) => panel * (panel + 1) / 2;

    private int ColumnsIn(int panel) => Math.Min(PanelWidth, _width - (panel * PanelWidth));

    private Strided<double> Tile(int other, int panel) => _sums.View.From((TilesBefore(panel) + other) * PanelWidth);
}
