using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace DeepCV.Storage;

/// <summary>How a column is spread over all frames.</summary>
internal readonly record struct Spread(double Mean, double Deviation, double Min, double Max)
{
    /// <summary>How many totals <see cref="Totals"/> keeps for a column.</summary>
    private const int TotalsPerColumn = 4;

    public static Spread[] OfColumns(FrameMatrix values, CancellationToken cancellation = default)
    {
        int lanes = Vector<double>.Count;
        int padded = (values.Width + lanes - 1) / lanes * lanes;

        // Sums are taken from the first row, which lies too near the mean for them to cancel.
        var origin = new double[padded];
        Floats.Widen(values[0], origin);
        double[][] parts = TotalsOfAllWorkers(values, origin, cancellation);

        var spreads = new Spread[values.Width];
        for (int column = 0; column < spreads.Length; column++)
        {
            double mean = parts.Sum(part => part[column]) / values.Rows;
            double meanSquare = parts.Sum(part => part[padded + column]) / values.Rows;
            double min = parts.Min(part => part[(2 * padded) + column]);
            double max = parts.Max(part => part[(3 * padded) + column]);
            double deviation = Math.Sqrt(Math.Max(0, meanSquare - (mean * mean)));
            spreads[column] = new Spread(origin[column] + mean, deviation, origin[column] + min, origin[column] + max);
        }

        return spreads;
    }

    /// <summary>Each column's spread over all rows, from its spreads over parts of them.</summary>
    public static Spread[] Pool(IReadOnlyList<(int Rows, Spread[] Columns)> parts)
    {
        if (parts is [var only])
        {
            return only.Columns;
        }

        double rows = parts.Sum(part => part.Rows);
        var pooled = new Spread[parts[0].Columns.Length];
        for (int column = 0; column < pooled.Length; column++)
        {
            pooled[column] = Mixture([.. parts.Select(part => (part.Rows / rows, part.Columns[column]))]);
        }

        return pooled;
    }

    private static Spread Mixture((double Share, Spread Spread)[] parts)
    {
        double min = parts.Min(part => part.Spread.Min);
        double max = parts.Max(part => part.Spread.Max);
        double mean = Math.Clamp(parts.Sum(part => part.Share * part.Spread.Mean), min, max);
        double variance = parts.Sum(part => part.Share * (Math.Pow(part.Spread.Deviation, 2) + Math.Pow(part.Spread.Mean - mean, 2)));
        return new Spread(mean, Math.Sqrt(variance), min, max);
    }

    /// <summary>The totals of each thread of each rank, in a fixed order.</summary>
    private static double[][] TotalsOfAllWorkers(FrameMatrix values, double[] origin, CancellationToken cancellation)
    {
        (int start, int end) = values.Ranks.Share(values.Rows);
        var ofThread = new double[values.Store?.Threads ?? 1][];
        Workers.Run(ofThread.Length, thread =>
        {
            (int from, int to) = Workers.Share(end - start, thread, ofThread.Length);
            ofThread[thread] = Totals(values, start + from, start + to, origin, cancellation);
        });

        double[][] ofRank = values.Ranks.Gather([.. ofThread.SelectMany(totals => totals)]);
        return [.. ofRank.SelectMany(totals => totals.Chunk(TotalsPerColumn * origin.Length))];
    }

    /// <summary>The sums, the sums of squares, the minima and the maxima, one after another.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double[] Totals(FrameMatrix values, int start, int end, double[] origin, CancellationToken cancellation)
    {
        double[] all = new double[TotalsPerColumn * origin.Length];
        double[] widened = new double[origin.Length];
        Span<Vector<double>> totals = Vectors(all);
        Span<Vector<double>> row = Vectors(widened);
        Span<Vector<double>> first = Vectors(origin);
        for (int index = start, count = row.Length; index < end; index++)
        {
            cancellation.ThrowIfCancellationRequested();
            values.FetchAfter(index);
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
