namespace DeepCV.Learning.Kernels;

/// <summary>A float64 matrix, row by row. Its products run at about the speed of BLAS, with no libtorch to load first.</summary>
internal sealed unsafe class Dense
{
    /// <summary>So many rows of the left factor stay in cache while the right one's panels pass them.</summary>
    private const int RowsInCache = 24;

    /// <summary>So many values of the right factor fill half an L2 cache.</summary>
    private const int ValuesInCache = 32_000;

    private readonly double[] _values;

    /// <summary>Zeros.</summary>
    public Dense(int rows, int columns)
    {
        Rows = rows;
        Columns = columns;
        Stride = Product.Padded(columns);
        _values = new double[rows * Stride];
    }

    public int Rows { get; }

    public int Columns { get; }

    public int Stride { get; }

    public Span<double> this[int row] => _values.AsSpan(row * Stride, Columns);

    public static Dense Of(int rows, int columns, Func<int, int, double> entry)
    {
        var matrix = new Dense(rows, columns);
        for (int row = 0; row < rows; row++)
        {
            for (int column = 0; column < columns; column++)
            {
                matrix[row][column] = entry(row, column);
            }
        }

        return matrix;
    }

    /// <summary>There is at least one row.</summary>
    public static Dense OfRows(IReadOnlyList<double[]> rows)
    {
        var matrix = new Dense(rows.Count, rows[0].Length);
        for (int row = 0; row < rows.Count; row++)
        {
            rows[row].CopyTo(matrix[row]);
        }

        return matrix;
    }

    public static Dense Identity(int size) => Of(size, size, (row, column) => row == column ? 1 : 0);

    public static Dense operator *(Dense left, Dense right) => right.After(left._values, left.Rows, left.Stride);

    /// <summary>The square matrix is stored row by row, without padding.</summary>
    public static Dense operator *(double[] square, Dense right) => right.After(square, right.Rows, right.Rows);

    public ref double GetPinnableReference() => ref System.Runtime.InteropServices.MemoryMarshal.GetArrayDataReference(_values);

    public Dense Transposed()
    {
        const int RowsAtOnce = 16;
        var turned = new Dense(Columns, Rows);
        fixed (
            double* from = this,
                to = turned
        )
        {
            for (int row = 0; row < Rows; row += RowsAtOnce)
            {
                var strip = new Strided<double>(from + (row * Stride), Stride);
                strip.Transposed.CopyTo(new Strided<double>(to + row, turned.Stride), Columns, Math.Min(RowsAtOnce, Rows - row));
            }
        }

        return turned;
    }

    /// <summary>A copy with each row times its own factor.</summary>
    public Dense ScaledRows(ReadOnlySpan<double> factors)
    {
        var scaled = new Dense(Rows, Columns);
        for (int row = 0; row < Rows; row++)
        {
            System.Numerics.Tensors.TensorPrimitives.Multiply(this[row], factors[row], scaled[row]);
        }

        return scaled;
    }

    /// <summary>In place.</summary>
    public Dense Negate()
    {
        System.Numerics.Tensors.TensorPrimitives.Negate<double>(_values, _values);
        return this;
    }

    public double[][] ToRows() => [.. Enumerable.Range(0, Rows).Select(row => this[row].ToArray())];

    /// <summary>Row by row, without padding.</summary>
    public double[] ToArray()
    {
        var flat = new double[Rows * Columns];
        for (int row = 0; row < Rows; row++)
        {
            this[row].CopyTo(flat.AsSpan(row * Columns));
        }

        return flat;
    }

    private Dense After(double[] left, int rows, int stride)
    {
        var product = new Dense(rows, Columns);
        fixed (
            double* a = left,
                b = this,
                sum = product
        )
        {
            int depth = Math.Max(RowsInCache, ValuesInCache / Math.Max(1, Stride));
            for (int inner = 0; inner < Rows; inner += depth)
            {
                for (int row = 0; row < rows; row += RowsInCache)
                {
                    Product.Add(
                        new Strided<double>(a, stride).From(row, inner),
                        new Strided<double>(b, Stride).From(inner),
                        new Strided<double>(sum, Stride).From(row),
                        Math.Min(RowsInCache, rows - row),
                        Math.Min(depth, Rows - inner),
                        Columns
                    );
                }
            }
        }

        return product;
    }
}
