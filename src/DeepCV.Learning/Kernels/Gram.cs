using System.Runtime.CompilerServices;

namespace DeepCV.Learning.Kernels;

/// <summary>
/// Sums XᵀX in float64 over chunks of rows. Rows of float32 are multiplied as <see cref="IntegerPanels"/>. Only one triangle is computed,
/// which libtorch cannot do, and so in half its time. Columns are packed in panels, and a job is one panel's products with those before it.
/// </summary>
internal sealed unsafe class Gram<T> : IDisposable
    where T : unmanaged
{
    /// <summary>So many rows of two panels fit in the L1 cache.</summary>
    private const int RowsInCache = 64;

    private readonly IntegerPanels? _integers;
    private readonly AlignedMatrix<T> _rows;

    /// <summary>A square tile for each pair of panels in the triangle, one under the other.</summary>
    private readonly AlignedMatrix<double> _sums;
    private readonly int _width;
    private readonly int _mostRows;

    public Gram(int width, int mostRows)
    {
        _width = width;
        _mostRows = mostRows;
        Panels = (width + PanelWidth - 1) / PanelWidth;
        _integers = typeof(T) == typeof(float) ? new IntegerPanels(Panels, mostRows) : null;
        _rows = new AlignedMatrix<T>(Panels * mostRows, PanelWidth);
        _sums = new AlignedMatrix<double>(TilesBefore(Panels) * PanelWidth, PanelWidth);
    }

    /// <summary>Whole register blocks.</summary>
    public static int PanelWidth => typeof(T) == typeof(float) ? IntegerPanels.PanelWidth : 24;

    public int Panels { get; }

    /// <summary>Where one panel's part of a row of X goes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T* Row(int row, int panel) => _rows.View.Data + ((((nint)panel * _mostRows) + row) * PanelWidth);

    /// <summary>Call when the first so many rows of a panel have been written.</summary>
    public void Seal(int panel, int rows) => _integers?.Set(panel, (float*)Row(0, panel), rows);

    /// <summary>Adds the products of the first rows. Different panels may be added at once.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(int panel, int rows)
    {
        for (int other = 0; other <= panel; other++)
        {
            _integers?.AddProducts(other, ColumnsIn(other), panel, ColumnsIn(panel), rows, Tile(other, panel).Data);
            for (int first = 0; _integers is null && first < rows; first += RowsInCache)
            {
                var otherTransposed = new Strided<double>((double*)Row(first, other), 1, PanelWidth);
                var own = new Strided<double>((double*)Row(first, panel), PanelWidth);
                Product.Add(
                    otherTransposed,
                    own,
                    Tile(other, panel),
                    ColumnsIn(other),
                    Math.Min(RowsInCache, rows - first),
                    ColumnsIn(panel)
                );
            }
        }
    }

    /// <summary>The whole symmetric matrix, row by row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] ToArray()
    {
        double[] matrix = GC.AllocateUninitializedArray<double>(_width * _width);
        fixed (double* start = matrix)
        {
            var whole = new Strided<double>(start, _width);
            for (int panel = 0; panel < Panels; panel++)
            {
                for (int other = 0; other <= panel; other++)
                {
                    Strided<double> tile = Tile(other, panel);
                    tile.CopyTo(whole.From(other * PanelWidth, panel * PanelWidth), ColumnsIn(other), ColumnsIn(panel));
                    tile.Transposed.CopyTo(whole.From(panel * PanelWidth, other * PanelWidth), ColumnsIn(panel), ColumnsIn(other));
                }
            }
        }

        return matrix;
    }

    public void Dispose()
    {
        _integers?.Dispose();
        _rows.Dispose();
        _sums.Dispose();
    }

    private static int TilesBefore(int panel) => panel * (panel + 1) / 2;

    private int ColumnsIn(int panel) => Math.Min(PanelWidth, _width - (panel * PanelWidth));

    private Strided<double> Tile(int other, int panel) => _sums.View.From((TilesBefore(panel) + other) * PanelWidth);
}
