using DeepCV.Learning.Data;
using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Validation;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace DeepCV.Learning;

/// <summary>The mean time from the core of one state until that of another is first reached, in ps or frames.</summary>
/// <param name="From">The state's position, from 0.</param>
/// <param name="To">The same of the other.</param>
/// <param name="Time">NaN where no run shows a way. The interval is then a bound from below.</param>
/// <param name="Low">The lower end of its 95% interval.</param>
/// <param name="High">The upper end, which may be infinite.</param>
public readonly record struct Passage(int From, int To, double Time, double Low, double High);

/// <summary>Mean first-passage times, from the Markov model of the visits.</summary>
internal sealed class Passages
{
    /// <summary>Rattling between states dies out as one over the lag, so when a doubling gains less, twice this much is left.</summary>
    private const double Level = 1.03;

    /// <summary>The chance that an interval misses.</summary>
    private const double Miss = 0.05;

    private readonly StateSequence _states;
    private readonly IReadOnlyList<Range> _runs;
    private readonly int _lag = 1;
    private readonly Matrix<double> _counts;

    public Passages(StateSequence states, IReadOnlyList<Range> runs)
    {
        (_states, _runs) = (states, runs);
        _counts = Count(runs, _lag);
        double gain;
        while (true)
        {
            Matrix<double> next = Count(runs, 2 * _lag);
            IEnumerable<double> gains = LogRows(next, 2 * _lag).Zip(LogRows(_counts, _lag), (longer, shorter) => longer - shorter);
            gain = Math.Exp(gains.Where(double.IsFinite).DefaultIfEmpty().Average());
            if (!(gain > Level && Stays(next) && Thresholds.TimescalesInRun * _lag < runs.Max(run => run.Length())))
            {
                break;
            }

            (_counts, _lag) = (next, 2 * _lag);
        }

        const string Advice =
            "The passage times still grow with the lag, so they are too short: the runs rattle between the states, or leave them "
            + "within a few frames. Use fewer states, conditions with a gap between them, or frames closer in time.";
        Check = Check.AtMost("passage_growth_with_lag", gain, Thresholds.Alike, Advice).OfTimes();
    }

    public Check Check { get; }

    /// <summary>For every two states. The step is the time between rows.</summary>
    public Passage[] Estimate(double step)
    {
        List<Range>[] blocks = Blocks.Consecutive(_runs, Math.Min(_runs.RowCount(), Blocks.Usual));
        Estimate[] logRows = Jackknife.OfEach(blocks.Length, block =>
            LogRows(block == Jackknife.NoBlock ? _counts : _counts - Count(blocks[block], _lag), _lag)
        );
        double[][] transitions = _states.Transitions(_runs);
        Passage Of((int From, int To) way, Estimate logTime)
        {
            if (double.IsNaN(logTime.Value))
            {
                // With a shorter passage time, so long a stay without one would be too unlikely.
                double bound = step * _counts.Row(way.From).Sum() / -Math.Log(Miss);
                return new Passage(way.From, way.To, double.NaN, bound, double.PositiveInfinity);
            }

            // However alike the blocks are, so few events leave a rate as uncertain as a Poisson count. One block may hold them all.
            bool hasError = double.IsFinite(logTime.Error);
            double events = hasError ? Math.Min(transitions[way.From].Sum(), transitions.Sum(row => row[way.To])) : 1;
            double Factor(double quantile) => events / Gamma.InvCDF(events + 0.5, 1, quantile);
            double ofBlocks = hasError ? Math.Exp(logTime.Reach) : 1;
            double time = step * Math.Exp(logTime.Value);
            (double below, double above) = (Math.Min(1 / ofBlocks, Factor(1 - (Miss / 2))), Math.Max(ofBlocks, Factor(Miss / 2)));
            return new Passage(way.From, way.To, time, time * below, time * above);
        }

        return [.. Ways().Zip(logRows, Of)];
    }

    /// <summary>At a lag that some state does not outlast, its visits are missed.</summary>
    private static bool Stays(Matrix<double> counts) =>
        counts
            .Diagonal()
            .Zip(counts.RowSums(), (stay, all) => all == 0 || Evidence.OutlastsLag(Math.Pow(stay / all, 2)))
            .All(stays => stays);

    /// <summary>The jump rates are the logarithm of the chances. Padé's form of it allows for jumps there and back within a lag.</summary>
    private static MarkovModel ModelOf(Matrix<double> counts, int lag)
    {
        Matrix<double> identity = Matrix<double>.Build.DenseIdentity(counts.RowCount);
        Matrix<double> chances = Matrix<double>.Build.DenseOfRows(MarkovModel.AsCounted(counts.ToRowArrays()).TransitionMatrix);
        Matrix<double> rates = 2 * (chances + identity).Solve(chances - identity);

        // A chain with these rates has the same passage times at any step. A jump that was never counted must not come from rounding.
        double step = 1 / (1 + rates.InfinityNorm());
        double Chance(int from, int to, double rate) =>
            from == to ? 1 + (step * rate) : Math.Max(0, counts[from, to] > 0 ? step * rate : 0);
        return MarkovModel.AsCounted(rates.MapIndexed(Chance, Zeros.Include).ToRowArrays(), step * lag);
    }

    private IEnumerable<(int From, int To)> Ways() =>
        from source in Enumerable.Range(0, _states.Count)
        from target in Enumerable.Range(0, _states.Count)
        where source != target
        select (source, target);

    /// <summary>The logarithm of each way's time in rows.</summary>
    private double[] LogRows(Matrix<double> counts, int lag)
    {
        MarkovModel model = ModelOf(counts, lag);
        IReadOnlyList<double>[] toTarget = [.. model.States.Select(target => model.MeanFirstPassageTimes([target]))];
        return [.. Ways().Select(way => Math.Log(toTarget[way.To][way.From]))];
    }

    /// <summary>
    /// Of the pairs that start in these ascending rows. A run counts as staying in its first state before it begins, and in its last
    /// after it ends. So a jump near an end counts as much as any, which matters where each run was stopped on arrival.
    /// </summary>
    private Matrix<double> Count(IEnumerable<Range> rows, int lag)
    {
        double[][] counts = TransitionCounts.Zeros(_states.Count);
        int[] visitOf = _states.VisitOf;
        int run = 0;
        foreach (Range range in rows)
        {
            while (_runs[run].End.Value <= range.Start.Value)
            {
                run++;
            }

            (int first, int last) = (_runs[run].Start.Value, _runs[run].End.Value - 1);
            for (int row = range.Start.Value == first ? first - lag + 1 : range.Start.Value; row < Math.Min(range.End.Value, last); row++)
            {
                int from = visitOf[Math.Max(first, row)];
                counts[from][visitOf[Math.Min(last, row + lag)]]++;
                counts[from][from] -= row < first ? 1 : 0;
            }
        }

        return Matrix<double>.Build.DenseOfRowArrays(counts);
    }
}
