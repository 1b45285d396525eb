using DeepCV.Features;
using DeepCV.Learning.Data;
using DeepCV.Weighting;
using MathNet.Numerics.Statistics;

namespace DeepCV.Learning.Analysis;

/// <summary>Parts of the frames that are long beside their correlation time, and so give errors as independent samples would.</summary>
internal sealed class ErrorBlocks
{
    /// <summary>More add little to the precision of an error, and with fewer it says nothing.</summary>
    private const int Most = 20;
    private const int Fewest = 5;

    /// <summary>Blocks of so many correlation times miss a tenth of the variance, which <see cref="Widening"/> restores.</summary>
    private const double TimesInBlock = 10;

    /// <summary>Of the variance. What shorter blocks miss cannot be restored.</summary>
    private const double MostMissed = 0.5;

    /// <summary>In less data than so many correlation times, the estimate of that time is itself far too short.</summary>
    private const double FewestTimesInData = 30;

    /// <summary>
    /// Runs of five timescales have this share of the variance between their means. With more they still show their starts.
    /// </summary>
    private const double MostBetweenRuns = 0.3;

    private readonly bool _areRunsShort;

    /// <summary>The correlation time, as a share of the stretch of time that blocks are cut from.</summary>
    private readonly double _shareOfData;

    /// <param name="data">For its runs and weights.</param>
    /// <param name="series">Quantities of a row whose memory covers that of the results.</param>
    /// <param name="count">0 to choose it.</param>
    public ErrorBlocks(FeatureData data, IReadOnlyList<Func<int, double>> series, int count = 0)
    {
        Data = data;
        Rows = data.Weighting?.Settled ?? data.Runs;
        if (AreWindows)
        {
            (CorrelationRows, _shareOfData) = Rows.Select(window =>
                    series.Max(one => CorrelationTime.Of(one, [window])) is var rows ? (rows, rows / window.Length()) : default
                )
                .MaxBy(time => time.Item2);
        }
        else if (!DealsRuns)
        {
            CorrelationRows = series.Max(one => CorrelationTime.Of(Weighted(one), Rows));
            _shareOfData = CorrelationRows / Rows.RowCount();
        }

        Count = Math.Min(Rows.RowCount(), count > 0 ? count : (int)Math.Clamp(1 / (TimesInBlock * _shareOfData), Fewest, Most));
        All = Cut(Count);
        _areRunsShort = data.Weighting is null && Rows.Count >= Fewest && series.Any(one => ShareBetweenRuns(one) > MostBetweenRuns);
    }

    public FeatureData Data { get; }

    /// <summary>Those that have weight, run by run.</summary>
    public IReadOnlyList<Range> Rows { get; }

    public int Count { get; }

    public List<Range>[] All { get; }

    public double CorrelationRows { get; }

    /// <summary>Windows cover different places, so each block takes its share of every one.</summary>
    public bool AreWindows => Data.Weighting?.Kind == Weighing.Windows;

    /// <summary>Whether the blocks follow each other in time.</summary>
    public bool AreConsecutive => !AreWindows && !DealsRuns;

    public bool IsDataTooShort => FewestTimesInData * _shareOfData > 1;

    /// <summary>What multiplies a standard error from these blocks.</summary>
    public double Widening => 1 / Math.Sqrt(1 - Math.Min(MostMissed, Count * _shareOfData));

    /// <summary>Short runs from chosen starts are often listed start by start, so they are dealt out in turn.</summary>
    private bool DealsRuns => Data.Weighting?.Kind == Weighing.Koopman && Rows.Count >= 2 * Most;

    /// <summary>Why errors from these blocks may not hold.</summary>
    public IEnumerable<string> Doubts()
    {
        if (_areRunsShort)
        {
            yield return "The runs are short beside the slowest motion, so the result shows where they started. "
                + "Unless they started in equilibrium, use `Reweight` koopman.";
        }

        if (IsDataTooShort)
        {
            yield return $"The result is unconverged: {(AreWindows ? "a window" : "the data")} is only "
                + $"{Wording.Number(1 / _shareOfData, 2)} "
                + "correlation times long, so the true errors are larger than any that it can show. Simulate longer.";
        }
        else if (Count * _shareOfData > MostMissed)
        {
            yield return $"{Count:N0} blocks are too short beside the correlation time, so the errors are too small. Leave out `Blocks`.";
        }
    }

    /// <summary>The same frames in another number of blocks.</summary>
    public List<Range>[] Cut(int count)
    {
        List<Range>[] blocks = [.. Enumerable.Range(0, count).Select(_ => new List<Range>())];
        int before = 0;
        int total = Rows.RowCount();
        foreach ((int index, Range run) in Rows.Index())
        {
            for (int block = 0; block < count; block++)
            {
                (int start, int end) = (AreWindows, DealsRuns) switch
                {
                    (true, _) => Workers.Share(run.Length(), block, count),
                    (_, true) => (0, index % count == block ? run.Length() : 0),
                    _ => Workers.Share(total, block, count) is var (first, last)
                        ? (Math.Max(0, first - before), Math.Min(run.Length(), last - before))
                        : default,
                };
                if (start < end)
                {
                    blocks[block].Add((run.Start.Value + start)..(run.Start.Value + end));
                }
            }

            before += run.Length();
        }

        return blocks;
    }

    private double ShareBetweenRuns(Func<int, double> series)
    {
        RunningStatistics[] runs =
        [
            .. Rows.Select(run => new RunningStatistics(Enumerable.Range(run.Start.Value, run.Length()).Select(series))),
        ];
        RunningStatistics all = runs.Aggregate(RunningStatistics.Combine);
        return runs.Sum(run => run.Count * Math.Pow(run.Mean - all.Mean, 2)) / (all.Count * all.PopulationVariance);
    }

    /// <summary>A frame's pull on the weighted mean.</summary>
    private Func<int, double> Weighted(Func<int, double> series)
    {
        if (Data.Weights is not { } weights)
        {
            return series;
        }

        double mean = Enumerable.Range(0, weights.Length).Average(row => weights[row] * series(row));
        return row => weights[row] * (series(row) - mean);
    }
}
