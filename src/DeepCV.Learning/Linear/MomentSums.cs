using System.Numerics;
using System.Runtime.CompilerServices;
using DeepCV.Learning.Data;
using DeepCV.Learning.Kernels;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;

namespace DeepCV.Learning.Linear;

/// <summary>Adds up <see cref="Moments"/> batch by batch. Threads share out columns, not rows, so their number changes no digit.</summary>
/// <param name="centre">What is taken from every row. With float32 the products are rough: see <see cref="IntegerPanels"/>.</param>
/// <param name="mostRows">Of a batch.</param>
/// <param name="threads">How many may work.</param>
internal sealed unsafe class MomentSums<T>(T[] centre, int mostRows, int threads) : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The processor cannot guess which rows come next, so the one this far on is prefetched.</summary>
    private const int RowsAhead = 4;

    /// <summary>The cache lines that a panel's floats fill.</summary>
    private static int LinesInPanel => (Gram<T>.PanelWidth + Lookahead.FloatsInLine - 1) / Lookahead.FloatsInLine;

    private const int NoStep = -1;

    private readonly Gram<T> _squares = new(centre.Length, mostRows);
    private readonly Gram<T> _steps = new(centre.Length, mostRows);
    private readonly ThreadTeam _team = new(threads);
    private readonly double[] _sum = new double[centre.Length];
    private readonly T[] _sumOfBatch = new T[centre.Length];
    private readonly RowFactors[] _ofRow = new RowFactors[mostRows];
    private double _weight;

    /// <summary>The batch's rows are these rows of the values.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(FrameMatrix values, int[] rows, PairBatch batch)
    {
        int count = batch.Rows.Length;
        int steps = 0;
        for (int i = 0; i < count; i++)
        {
            // A frame paired with itself takes no step.
            bool moves = !batch.HoldsSingleFrames && batch.Links[i] > 0 && batch.Rows[i] != batch.Rows[i + 1];
            double weight = batch.RowWeight(i);
            _ofRow[i] = new RowFactors(
                T.CreateTruncating(Math.Sqrt(weight)),
                T.CreateTruncating(Math.Sqrt(batch.Links[i] / 2)),
                moves ? steps : NoStep
            );
            if (moves)
            {
                steps++;
            }
        }

        _weight += batch.TotalWeight;
        int panels = _squares.Panels;
        int shares = Math.Min(_team.Size, panels);
        _team.Run(shares, (_, share) =>
        {
            (int start, int end) = Workers.Share(panels, share, shares);
            Pack(values, rows.AsSpan(0, count), (start, end));
            for (int panel = start; panel < end; panel++)
            {
                _squares.Seal(panel, count);
                _steps.Seal(panel, steps);
            }
        });
        for (int column = 0; column < _sum.Length; column++)
        {
            _sum[column] += double.CreateTruncating(_sumOfBatch[column]);
        }

        Array.Clear(_sumOfBatch);
        _team.Run(2 * panels, (_, job) =>
        {
            // Later panels have more products, so they go first and the threads finish together.
            int panel = panels - 1 - (job / 2);
            if (job % 2 == 0)
            {
                _squares.Add(panel, count);
            }
            else
            {
                _steps.Add(panel, steps);
            }
        });
    }

    public Moments Total(Ranks ranks)
    {
        double[] weight = [_weight];
        double[] squares = _squares.ToArray();
        double[] steps = _steps.ToArray();
        ranks.Sum(weight);
        ranks.Sum(_sum);
        ranks.Sum(squares);
        ranks.Sum(steps);
        return new Moments(weight[0], _sum, squares, steps);
    }

    public void Dispose()
    {
        _team.Dispose();
        _squares.Dispose();
        _steps.Dispose();
    }

    /// <summary>Writes some panels of the scaled rows and steps for their products, and adds those columns to the sum.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Pack(FrameMatrix values, ReadOnlySpan<int> rows, (int Start, int End) panels)
    {
        (int width, int panelWidth) = (centre.Length, Gram<T>.PanelWidth);
        int firstColumn = panels.Start * panelWidth;

        // A row without a step writes one here, which keeps branches out of the inner loops.
        T* discarded = stackalloc T[panelWidth];
        for (int position = 0; position < rows.Length; position++)
        {
            (T root, T stepRoot, int step) = _ofRow[position];
            int rowAhead = rows[Math.Min(position + RowsAhead, rows.Length - 1)];
            var ahead = new Lookahead((float*)Unsafe.AsPointer(ref values[rowAhead][firstColumn]), width - firstColumn);
            int nextPosition = step == NoStep ? position : position + 1;
            fixed (
                float* row = values[rows[position]],
                    next = values[rows[nextPosition]]
            )
            fixed (
                T* sum = _sumOfBatch,
                    middle = centre
            )
            {
                for (int panel = panels.Start; panel < panels.End; panel++)
                {
                    ahead.Fetch(LinesInPanel);
                    int column = panel * panelWidth;
                    int end = Math.Min(width, column + panelWidth);

                    // Both are shifted so that a column of the whole row indexes them.
                    T* level = _squares.Row(position, panel) - column;
                    T* change = (step == NoStep ? discarded : _steps.Row(step, panel)) - column;
                    for (; column + Vector<T>.Count <= end && column + Vector<float>.Count <= width; column += Vector<T>.Count)
                    {
                        Vector<T> own = Load(row + column);
                        Vector<T> scaled = (own - Vector.Load(middle + column)) * root;
                        scaled.Store(level + column);
                        ((own - Load(next + column)) * stepRoot).Store(change + column);
                        (Vector.Load(sum + column) + (scaled * root)).Store(sum + column);
                    }

                    for (; column < end; column++)
                    {
                        T own = T.CreateTruncating(row[column]);
                        level[column] = (own - middle[column]) * root;
                        change[column] = (own - T.CreateTruncating(next[column])) * stepRoot;
                        sum[column] += level[column] * root;
                    }
                }
            }
        }
    }

    /// <summary>It reads a whole vector of floats, of which float64 takes the first half.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<T> Load(float* values) =>
        typeof(T) == typeof(float) ? Vector.Load(values).As<float, T>() : Vector.WidenLower(Vector.Load(values)).As<double, T>();

    /// <summary>A row and its step are scaled by the roots of their weights, so that plain outer products are the weighted ones.</summary>
    /// <param name="Root">The factor for the row.</param>
    /// <param name="StepRoot">The factor for its difference from the next row.</param>
    /// <param name="Step">That difference's place among the batch's steps, or <see cref="NoStep"/>.</param>
    private readonly record struct RowFactors(T Root, T StepRoot, int Step);
}
