using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace DeepCV.Learning.Kernels;

/// <summary>
/// A chunk's panels of <see cref="Gram{T}"/> as 16-bit integers, of which x86 multiplies twice as many at once as of float32. Each column
/// has its own scale in each chunk. In 256 rows the rounding is noise of 2e-8 of the column's mean square, and the sums are exact.
/// </summary>
internal sealed unsafe class IntegerPanels(int panels, int mostRows) : IDisposable
{
    public const int PanelWidth = 48;

    /// <summary>Each column is scaled to this length, so no entry passes 16 bits, and no product of two columns 32.</summary>
    private const float Length = 32_000;

    /// <summary>Each entry holds those of two rows.</summary>
    private readonly AlignedMatrix<int> _pairs = new(panels * ((mostRows + 1) / 2), PanelWidth);

    /// <summary>What 1 stands for in each column.</summary>
    private readonly AlignedMatrix<double> _units = new(panels, PanelWidth);

    public static bool AreSupported => Avx2.IsSupported;

    /// <summary>Takes one panel's rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Set(int panel, float* values, int rows)
    {
        for (int column = 0; column < PanelWidth; column += Vector<float>.Count)
        {
            (Vector<float> even, Vector<float> odd) = (Vector<float>.Zero, Vector<float>.Zero);
            for (int row = 0; row < rows; row += 2)
            {
                (Vector<float> a, Vector<float> b) = TwoRows(values + column, row, rows);
                (even, odd) = (Vector.MultiplyAddEstimate(a, a, even), Vector.MultiplyAddEstimate(b, b, odd));
            }

            Vector<float> squares = even + odd;
            Vector<float> scale = Vector.ConditionalSelect(
                Vector.GreaterThan(squares, Vector<float>.Zero),
                new Vector<float>(Length) / Vector.SquareRoot(squares),
                Vector<float>.Zero
            );
            Vector<int> rounded = Vector<int>.Zero;
            int* pair = Panel(panel).Data + column;
            for (int row = 0; row < rows; row += 2, pair += PanelWidth)
            {
                (Vector<float> a, Vector<float> b) = TwoRows(values + column, row, rows);
                (Vector<int> low, Vector<int> high) = (
                    Vector.ConvertToInt32Native(Vector.Round(a * scale)),
                    Vector.ConvertToInt32Native(Vector.Round(b * scale))
                );
                rounded += (low * low) + (high * high);
                ((low & new Vector<int>(0xFFFF)) | (high << 16)).Store(pair);
            }

            // The unit gives the column its true length back, or one of few distinct values would be rounded all one way.
            Vector<float> unit =
                Vector.SquareRoot(squares) / Vector.SquareRoot(Vector.ConvertToSingle(Vector.Max(rounded, Vector<int>.One)));
            Vector.WidenLower(unit).Store(_units.View.From(panel, column).Data);
            Vector.WidenUpper(unit).Store(_units.View.From(panel, column + Vector<double>.Count).Data);
        }
    }

    /// <summary>Adds the products of so many columns of one panel with those of another to a square tile.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    [SkipLocalsInit]
    public void AddProducts(int other, int height, int panel, int width, int rows, double* tile)
    {
        int* sums = stackalloc int[(PanelWidth + 1) * PanelWidth];
        new Span<int>(sums, PanelWidth).Clear();
        (Strided<int> zeros, Strided<int> result, Lookahead none) = (new(sums, 0), new(sums + PanelWidth, PanelWidth), default(Lookahead));
        if (Avx512BW.IsSupported)
        {
            BlockProduct<Shorts512, Vector512<int>, int>.Multiply(
                Panel(other).Transposed,
                Panel(panel),
                zeros,
                result,
                height,
                (rows + 1) / 2,
                width,
                ref none
            );
        }
        else
        {
            BlockProduct<Shorts256, Vector256<int>, int>.Multiply(
                Panel(other).Transposed,
                Panel(panel),
                zeros,
                result,
                height,
                (rows + 1) / 2,
                width,
                ref none
            );
        }

        double* units = _units.View.From(panel).Data;
        for (int row = 0; row < height; row++, tile += PanelWidth)
        {
            var unit = Vector256.Create(*_units.View.From(other, row).Data);
            int* products = result.From(row).Data;
            for (int column = 0; column < width; column += Vector256<double>.Count)
            {
                Vector256<double> product = Avx.ConvertToVector256Double(Vector128.Load(products + column)) * unit;
                (Vector256.Load(tile + column) + (product * Vector256.Load(units + column))).Store(tile + column);
            }
        }
    }

    public void Dispose()
    {
        _pairs.Dispose();
        _units.Dispose();
    }

    /// <summary>Past the last row there are zeros.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (Vector<float> First, Vector<float> Second) TwoRows(float* column, int row, int rows) =>
        (Vector.Load(column + (row * PanelWidth)), row + 1 < rows ? Vector.Load(column + ((row + 1) * PanelWidth)) : Vector<float>.Zero);

    private Strided<int> Panel(int panel) => _pairs.View.From(panel * ((mostRows + 1) / 2));

    private readonly struct Shorts256 : IProductLanes<Vector256<int>, int>
    {
        public static int Count => Lanes256.Count;

        public static int BlockWidth => Lanes256.BlockWidth;

        public static Vector256<int> Broadcast(int value) => Vector256.Create(value);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Vector256<int> MultiplyAdd(Vector256<int> a, Vector256<int> b, Vector256<int> addend) =>
            addend + Avx2.MultiplyAddAdjacent(a.AsInt16(), b.AsInt16());
    }

    private readonly struct Shorts512 : IProductLanes<Vector512<int>, int>
    {
        public static int Count => Lanes512.Count;

        public static int BlockWidth => Lanes512.BlockWidth;

        public static Vector512<int> Broadcast(int value) => Vector512.Create(value);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Vector512<int> MultiplyAdd(Vector512<int> a, Vector512<int> b, Vector512<int> addend) =>
            addend + Avx512BW.MultiplyAddAdjacent(a.AsInt16(), b.AsInt16());
    }
}
