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

    private readonly AlignedMatrix<double> _rows,
        _sums;
    private readonly int _width,
        _mostRows;

    public Gram(int width, int mostRows)
    {
        (_width, _mostRows, Panels) = (width, mostRows, (width + PanelWidth - 1) / PanelWidth);
        _rows = new AlignedMatrix<double>(Panels * mostRows, PanelWidth);
        _sums = new AlignedMatrix<double>(Panels * (Panels + 1) / 2 * PanelWidth, PanelWidth);
    }

    public int Panels { get; }

    /// <summary>Where one panel's part of a row of X goes.</summary>
    public double* Row(int row, int panel) => _rows.View.From((panel * _mostRows) + row).Data;

    /// <summary>Adds the products of the first rows. Different panels may be added at once.</summary>
    public void Add(int panel, int rows)
    {
        int columns = Math.Min(PanelWidth, (_width - (panel * PanelWidth) + 7) / 8 * 8);
        Lookahead none = default;
        for (int other = 0; other <= panel; other++)
        {
            Strided<double> sum = Tile(other, panel);
            for (int first = 0, height = Math.Min(PanelWidth, _width - (other * PanelWidth)); first < rows; first += RowsInCache)
            {
                Strided<double> a = new(Row(first, other), 1, PanelWidth),
                    b = new(Row(first, panel), PanelWidth);
                int depth = Math.Min(RowsInCache, rows - first);
                if (Avx512F.IsSupported)
                {
                    BlockProduct<Doubles512, Vector512<double>, double>.Multiply(a, b, sum, sum, height, depth, columns, ref none);
                }
                else if (Vector256.IsHardwareAccelerated)
                {
                    BlockProduct<Doubles256, Vector256<double>, double>.Multiply(a, b, sum, sum, height, depth, columns, ref none);
                }
                else
                {
                    BlockProduct<Doubles128, Vector128<double>, double>.Multiply(a, b, sum, sum, height, depth, columns, ref none);
                }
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
                matrix[(row * _width) + column] = matrix[(column * _width) + row] = *Tile(row / PanelWidth, column / PanelWidth)
                    .From(row % PanelWidth, column % PanelWidth)
                    .Data;
            }
        }

        return matrix;
    }

    public void Dispose()
    {
        _rows.Dispose();
        _sums.Dispose();
    }

    private Strided<double> Tile(int other, int panel) => _sums.View.From(((panel * (panel + 1) / 2) + other) * PanelWidth);
}
