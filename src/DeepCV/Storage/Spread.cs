using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace DeepCV.Storage;

/// <summary>How a column is spread over all frames.</summary>
internal readonly record struct Spread(double Mean, double Deviation, double Min, double Max)
{
    public static Spread[] OfColumns(FrameMatrix values)
    {
        // Sums are taken from the first row, which lies too near the mean for them to cancel.
        int width = values.Width,
            padded = (width + Vector<double>.Count - 1) / Vector<double>.Count * Vector<double>.Count;
        var origin = new double[padded];
        Floats.Widen(values[0], origin);
        (int start, int end) = values.Ranks.Share(values.Rows);
        var ofWorker = new double[values.Store?.Threads ?? 1][];
        Workers.Run(ofWorker.Length, worker =>
        {
            (int from, int to) = Workers.Share(end - start, worker, ofWorker.Length);
            ofWorker[worker] = Totals(values, start + from, start + to, origin);
        });
        double[][] parts =
        [
            .. values.Ranks.Gather([.. ofWorker.SelectMany(totals => totals)]).SelectMany(ofRank => ofRank.Chunk(4 * padded)),
        ];
        return
        [
            .. Enumerable
                .Range(0, width)
                .Select(i =>
                {
                    (double mean, double square) = (
                        parts.Sum(part => part[i]) / values.Rows,
                        parts.Sum(part => part[padded + i]) / values.Rows
                    );
                    return new Spread(
                        origin[i] + mean,
                        Math.Sqrt(Math.Max(0, square - (mean * mean))),
                        origin[i] + parts.Min(part => part[(2 * padded) + i]),
                        origin[i] + parts.Max(part => part[(3 * padded) + i])
                    );
                }),
        ];
    }

    /// <summary>Each column's spread over all rows, from its spreads over parts of them.</summary>
    public static Spread[] Pool(IReadOnlyList<(int Rows, Spread[] Columns)> parts) =>
        parts is [var only]
            ? only.Columns
            :
            [
                .. from column in Enumerable.Range(0, parts[0].Columns.Length)
                let own = parts
                    .Select(part => (Share: (double)part.Rows / parts.Sum(any => any.Rows), Spread: part.Columns[column]))
                    .ToArray()
                let min = own.Min(part => part.Spread.Min)
                let max = own.Max(part => part.Spread.Max)
                let mean = Math.Clamp(own.Sum(part => part.Share * part.Spread.Mean), min, max)
                let variance = own.Sum(part => part.Share * (Math.Pow(part.Spread.Deviation, 2) + Math.Pow(part.Spread.Mean - mean, 2)))
                select new Spread(mean, Math.Sqrt(variance), min, max),
            ];

    /// <summary>The sums, the sums of squares, the minima and the maxima, one after another.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double[] Totals(FrameMatrix values, int start, int end, double[] origin)
    {
        double[] all = new double[4 * origin.Length],
            widened = new double[origin.Length];
        Span<Vector<double>> totals = Vectors(all),
            row = Vectors(widened),
            first = Vectors(origin);
        for (int index = start, count = row.Length; index < end; index++)
        {
            Floats.Widen(values[index], widened);
            for (int i = 0; i < count; i++)
            {
                Vector<double> value = row[i] - first[i];
                totals[i] += value;
                totals[count + i] += value * value;
                totals[(2 * count) + i] = Vector.MinNative(totals[(2 * count) + i], value);
                totals[(3 * count) + i] = Vector.MaxNative(totals[(3 * count) + i], value);
            }
        }

        return all;
    }

    private static Span<Vector<double>> Vectors(Span<double> values) => MemoryMarshal.Cast<double, Vector<double>>(values);
}
