using DeepCV.Features;
using DeepCV.Learning.Data;
using DeepCV.Weighting;
using MathNet.Numerics.Statistics;

namespace DeepCV.Learning.Validation;

/// <summary>Parts of the frames that are long beside their correlation time, and so give errors as independent samples would.</summary>
internal sealed class ErrorBlocks
{
    /// <summary>Blocks of so many correlation times miss a tenth of the variance, which <see cref="Widening"/> restores.</summary>
    private const double TimesInBlock = 10;

    /// <summary>Of the variance. What shorter blocks miss cannot be restored.</summary>
    private const double MostMissed = 0.5;

    /// <summary>In less data than so many correlation times, the estimate of that time is itself far too short.</summary>
    public const double FewestTimesInData = 30;

    /// <summary>
    /// Runs of five timescales have this share of the variance between their means. With more they still show their starts.
    /// </summary>
    private const double MostBetweenRuns = 0.3;

    /// <summary>The correlation time, as a share of the stretch of time that blocks are cut from.</summary>
    private readonly double _shareOfData;
    private readonly double? _betweenRuns;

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

        Count = Math.Min(
            Rows.RowCount(),
            count > 0 ? count : (int)Math.Clamp(1 / (TimesInBlock * _shareOfData), Blocks.Fewest, Blocks.Usual)
        );
        All = Cut(Count);
        _betweenRuns = data.Weighting is null && Rows.Count >= Blocks.Fewest ? series.Max(ShareBetweenRuns) : null;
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

    /// <summary>The length of the data, or of its shortest window, in correlation times.</summary>
    public double TimesInData => 1 / _shareOfData;

    public bool IsDataTooShort => TimesInData < FewestTimesInData;

    /// <summary>What multiplies a standard error from these blocks.</summary>
    public double Widening => 1 / Math.Sqrt(1 - Math.Min(MostMissed, Count * _shareOfData));

    /// <summary>Short runs from chosen starts are often listed start by start, so they are dealt out in turn.</summary>
    private bool DealsRuns => Data.Weighting?.Kind == Weighing.Koopman && Rows.Count >= 2 * Blocks.Usual;

    /// <summary>Whether errors from these blocks hold.</summary>
    public IEnumerable<Check> Checks()
    {
        if (_betweenRuns is { } share)
        {
            const string Advice =
                "The runs are short beside the slowest motion, so the result shows where they started. "
                + "Unless they started in equilibrium, use `Reweight` koopman.";
            yield return Check.AtMost("variance_between_runs", share, MostBetweenRuns, Advice);
        }

        if (!DealsRuns)
        {
            string tooShort =
                $"The result is unconverged: {(AreWindows ? "a window" : "the data")} is only {Wording.Number(TimesInData, 2)} "
                + "correlation times long, so the true errors are larger than any that it can show. Simulate longer.";
            yield return Check.AtLeast("correlation_times", TimesInData, FewestTimesInData, tooShort);
        }

        if (!DealsRuns && !IsDataTooShort)
        {
            string advice =
                $"{Count:N0} blocks are too short beside the correlation time, so the errors are too small. Leave out `Blocks`.";
            yield return Check.AtLeast("correlation_times_in_block", TimesInData / Count, 1 / MostMissed, advice);
        }
    }

    /// <summary>The same frames in another number of blocks.</summary>
    public List<Range>[] Cut(int count)
    {
        List<Range> Block(int block) =>
            AreWindows
                ? [.. Rows.SelectMany(window => Blocks.Consecutive([window], count)[block])]
                : [.. Rows.Where((_, run) => run % count == block)];
        return AreConsecutive ? Blocks.Consecutive(Rows, count) : [.. Enumerable.Range(0, count).Select(Block)];
    }

    private double ShareBetweenRuns(Func<int, double> series)
    {
        RunningStatistics[] runs =
        [
            .. Rows.Select(run => new RunningStatistics(Enumerable.Range(run.Start.Value, run.Length()).Select(series))),
        ];
        RunningStatistics all = runs.Aggregate(RunningStatistics.Combine);
        double between = runs.Sum(run => run.Count * Math.Pow(run.Mean - all.Mean, 2));
        return between > 0 ? between / (all.Count * all.PopulationVariance) : 0;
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
