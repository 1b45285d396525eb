using System.Numerics;
using System.Runtime.CompilerServices;
using DeepCV.Learning.Data;
using DeepCV.Learning.Kernels;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;

namespace DeepCV.Learning.Linear;

/// <summary>Adds up <see cref="Moments"/> batch by batch. Threads share out columns, not rows, so their number changes no digit.</summary>
internal sealed unsafe class MomentSums(int width, int mostRows, int threads) : IDisposable
{
    private const int PanelWidth = Gram.PanelWidth;

    private readonly Gram _squares = new(width, mostRows),
        _steps = new(width, mostRows);
    private readonly ThreadTeam _team = new(threads);
    private readonly double[] _sum = new double[width];
    private readonly (double Weight, double Root, double StepRoot, int Step)[] _ofRow = new (double, double, double, int)[mostRows];
    private double _weight;

    /// <summary>The batch's rows are these rows of the values.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(FrameMatrix values, int[] rows, PairBatch batch)
    {
        // Rows and their differences are scaled so that their plain outer products are the weighted ones. A frame paired with itself takes no step.
        int steps = 0,
            count = batch.Rows.Length,
            panels = _squares.Panels,
            shares = Math.Min(threads, panels);
        for (int i = 0; i < count; i++)
        {
            bool moves = batch.Links[i] > 0 && batch.Rows[i] != batch.Rows[i + 1];
            _ofRow[i] = (batch.RowWeight(i), Math.Sqrt(batch.RowWeight(i)), Math.Sqrt(batch.Links[i] / 2), moves ? steps++ : -1);
        }

        _weight += batch.TotalWeight;
        _team.Run(shares, (_, share) => Pack(values, rows.AsSpan(0, count), Workers.Share(panels, share, shares)));
        _team.Run(2 * panels, (_, job) => (job % 2 == 0 ? _squares : _steps).Add(panels - 1 - (job / 2), job % 2 == 0 ? count : steps));
    }

    public Moments Total(Ranks ranks)
    {
        double[] weight = [_weight],
            squares = _squares.ToArray(),
            steps = _steps.ToArray();
        Array.ForEach([weight, _sum, squares, steps], sums => ranks.Sum(sums));
        return new Moments(weight[0], _sum, squares, steps);
    }

    public void Dispose()
    {
        _team.Dispose();
        _squares.Dispose();
        _steps.Dispose();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Pack(FrameMatrix values, ReadOnlySpan<int> rows, (int Start, int End) panels)
    {
        const int RowsAhead = 4;
        int lanes = Vector<double>.Count,
            firstColumn = panels.Start * PanelWidth;
        double* unused = stackalloc double[PanelWidth];
        for (int position = 0; position < rows.Length; position++)
        {
            (double weight, double root, double stepRoot, int step) = _ofRow[position];
            var ahead = new Lookahead(
                (float*)Unsafe.AsPointer(ref values[rows[Math.Min(position + RowsAhead, rows.Length - 1)]][firstColumn]),
                width - firstColumn
            );
            fixed (
                float* row = values[rows[position]],
                    next = values[rows[step < 0 ? position : position + 1]]
            )
            fixed (double* sum = _sum)
            {
                for (int panel = panels.Start; panel < panels.End; panel++)
                {
                    ahead.Fetch(2);
                    int column = panel * PanelWidth,
                        end = Math.Min(width, column + PanelWidth);
                    double* level = _squares.Row(position, panel) - column,
                        change = (step < 0 ? unused : _steps.Row(step, panel)) - column;
                    for (; column + (2 * lanes) <= end; column += 2 * lanes)
                    {
                        Vector.Widen(Vector.Load(row + column), out Vector<double> low, out Vector<double> high);
                        Vector.Widen(Vector.Load(next + column), out Vector<double> nextLow, out Vector<double> nextHigh);
                        (low * root).Store(level + column);
                        (high * root).Store(level + column + lanes);
                        ((low - nextLow) * stepRoot).Store(change + column);
                        ((high - nextHigh) * stepRoot).Store(change + column + lanes);
                        (Vector.Load(sum + column) + (low * weight)).Store(sum + column);
                        (Vector.Load(sum + column + lanes) + (high * weight)).Store(sum + column + lanes);
                    }

                    for (; column < end; column++)
                    {
                        level[column] = row[column] * root;
                        change[column] = ((double)row[column] - next[column]) * stepRoot;
                        sum[column] += row[column] * weight;
                    }
                }
            }
        }
    }
}
