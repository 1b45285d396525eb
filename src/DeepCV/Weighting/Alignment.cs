using DeepCV.Features;

namespace DeepCV.Weighting;

/// <summary>
/// Finds the rows of a table that belong to some frames. A column that depends on the structure rises and falls with some feature from
/// frame to frame, and does so only at the right rows. Signs alone are compared, so that no few large jumps can decide.
/// </summary>
internal sealed class Alignment
{
    // Enough to find a weak relation, in milliseconds.
    private const int MostFrames = 2000;
    private const int MostSignals = 64;
    private const int MostColumns = 8;

    /// <summary>So much of each end is left out, since a wrong clock may leave those frames without a row.</summary>
    private const double Margin = 0.05;

    /// <summary>In standard deviations. Chance does not reach it in ten million tries.</summary>
    private const double Significant = 6;

    /// <summary>One frame off, independent frames still score a third of the right rows' score. Smooth motion scores nearly all.</summary>
    private const double ClearlyBetter = 1.5;

    /// <summary>In frames and in rows: how far the first search goes, and the second.</summary>
    private const int Near = 3;
    private const int Far = 5000;

    /// <summary>Turns of the frames by which to see what chance scores, as it scores more where the motion is smooth.</summary>
    private const int Turns = 8;

    private readonly double[][] _signals;
    private readonly double[][] _columns;
    private readonly string[] _names;
    private readonly int _rowsInFrame;

    private Alignment(double[][] frames, double[][] columns, string[] names, int rowsInFrame)
    {
        double[] Signal(int index) => Array.ConvertAll(frames, frame => frame[index]);
        _signals = [.. Enumerable.Range(0, frames[0].Length).Select(index => Rises(Signal(index), 0, 1, frames.Length - 1))];
        (_columns, _names, _rowsInFrame) = (columns, names, rowsInFrame);
    }

    /// <summary>The first of the frames that are compared, among those in use.</summary>
    public int FirstFrame { get; private init; }

    private int Steps => _signals[0].Length;

    /// <summary>Null where there is too little to compare.</summary>
    public static Alignment? Of(BiasTable source, FrameSignals signals, Range run, int rowsInFrame, CancellationToken cancellation)
    {
        int length = run.End.Value - run.Start.Value;
        int count = Math.Min(MostFrames, (int)(length * (1 - (2 * Margin))));
        string[] names = [.. source.Frames.Options.Bias!.NamedColumns.Concat(source.Quantities).Distinct().Take(MostColumns)];
        if (count <= Significant * Significant || ColumnValues.Readable(source.Table, names, cancellation) is not [_, ..] columns)
        {
            return null;
        }

        int first = run.Start.Value + (int)(Margin * length);
        int[] chosen = FrameStream.Evenly(signals.Width, MostSignals);
        FrameFunction function = signals.CreateFunction();
        var all = new double[signals.Width];
        void Choose(in Geometry.Frame frame, Span<double> row)
        {
            function(frame, all);
            Array.ConvertAll(chosen, signal => all[signal]).CopyTo(row);
        }

        double[][] frames = FrameStream.Sample(source.Frames, signals.Inputs, Enumerable.Range(first, count), chosen.Length, Choose);
        return new Alignment(frames, [.. columns.Select(column => column.Values)], [.. columns.Select(column => column.Name)], rowsInFrame)
        {
            FirstFrame = first,
        };
    }

    /// <summary>The row of <see cref="FirstFrame"/>, and the column that shows it; null if none does.</summary>
    /// <param name="byClock">The row that stands unless another is clearly better.</param>
    /// <param name="byPosition">The row that it has if both files start together; null if the clocks say that they do.</param>
    public (int Row, string Column)? BestRow(int byClock, int? byPosition)
    {
        int lastRow = _columns[0].Length - 1 - (Steps * _rowsInFrame);
        IEnumerable<int> Around(int row, int reach) =>
            Enumerable.Range(row - reach, (2 * reach) + 1).Where(other => other >= 0 && other <= lastRow);
        (int, string)? BestOf(IEnumerable<int> rows)
        {
            (int row, (double score, string column)) = rows.Select(row => (Row: row, Fit: Fit(row, 0)))
                .DefaultIfEmpty()
                .MaxBy(entry => entry.Fit.Score);
            double Chance() => Enumerable.Range(1, Turns).Max(turn => Fit(row, turn * Steps / (Turns + 1)).Score);
            if (score < Significant || score < 2 * Chance())
            {
                return null;
            }

            return byClock <= lastRow && score < ClearlyBetter * Fit(byClock, 0).Score ? (byClock, column) : (row, column);
        }

        (int Row, string Column)? near = BestOf(Around(byClock, Near * _rowsInFrame));
        bool isSettled = near?.Row == byClock || (near is null && byPosition is null);
        return isSettled ? near : BestOf(Around(byClock, Far).Union(Around(byPosition ?? byClock, Far)));
    }

    /// <summary>The sign of each step, centred and of unit length.</summary>
    private static double[] Rises(double[] values, int first, int spacing, int steps)
    {
        var signs = new double[steps];
        for (int i = 0, row = first; i < steps; i++, row += spacing)
        {
            signs[i] = values[row + spacing].CompareTo(values[row]);
        }

        double mean = signs.Average();
        double length = Math.Sqrt(Math.Max(1, Sums.Dot(signs, signs) - (steps * mean * mean)));
        return Array.ConvertAll(signs, sign => (sign - mean) / length);
    }

    /// <summary>The strongest correlation of a column with a signal, in standard deviations of chance.</summary>
    private (double Score, string Column) Fit(int row, int turn)
    {
        double ScoreOf(double[] column)
        {
            double[] rises = Rises(column, row, _rowsInFrame, Steps);
            double[] turned = turn == 0 ? rises : [.. rises[turn..], .. rises[..turn]];
            return Math.Sqrt(Steps) * _signals.Max(signal => Math.Abs(Sums.Dot(signal, turned)));
        }

        return _columns.Select(ScoreOf).Zip(_names).MaxBy(fit => fit.First);
    }
}
