using DeepCV.Learning.Analysis;
using DeepCV.Learning.Data;
using DeepCV.Learning.Diagnostics;
using DeepCV.Learning.Kinetics;
using MathNet.Numerics.LinearAlgebra;

namespace DeepCV.Learning;

/// <summary>The mean time from the core of one state until that of another is first reached, in ps or frames.</summary>
/// <param name="From">The state's position, from 0.</param>
/// <param name="To">The same of the other.</param>
/// <param name="Time">NaN where no run shows a way.</param>
/// <param name="Low">The lower end of its 95% interval.</param>
/// <param name="High">The upper end, which may be infinite.</param>
public readonly record struct Passage(int From, int To, double Time, double Low, double High);

/// <summary>Solves for mean first-passage times in the jump process that the visits follow.</summary>
internal sealed class Passages
{
    /// <summary>Rattling between states dies out as one over the lag, so when a doubling gains less, twice this much is left.</summary>
    private const double Level = 1.03;

    /// <summary>At a longer lag a state's visits are missed. With less than this chance to stay for one frame, they are already.</summary>
    private const double LeastStay = 0.6;

    private const int LagsInRun = 4;

    private readonly StateSequence _states;
    private readonly IReadOnlyList<Range> _runs;
    private readonly int _lag = 1;
    private readonly Matrix<double> _counts;

    public Passages(StateSequence states, IReadOnlyList<Range> runs)
    {
        (_states, _runs) = (states, runs);
        _counts = Count(runs, _lag);
        for (double gain = double.MaxValue; gain > Level; )
        {
            Matrix<double> next = Count(runs, 2 * _lag);
            IEnumerable<double> gains = LogRows(next, 2 * _lag).Zip(LogRows(_counts, _lag), (longer, shorter) => longer - shorter);
            gain = Math.Exp(gains.Where(double.IsFinite).DefaultIfEmpty().Average());
            bool canGrow = Stays(next) && LagsInRun * _lag < runs.Max(run => run.Length());
            if (gain > Level && !canGrow)
            {
                Doubt =
                    gain > Thresholds.Alike
                        ? "The passage times still grow with the lag, so they are too short: "
                            + "the runs rattle between the states, or leave them "
                            + "within a few frames. Use fewer states, conditions with a gap between them, or frames closer in time."
                        : null;
                break;
            }

            (_counts, _lag) = gain > Level ? (next, 2 * _lag) : (_counts, _lag);
        }
    }

    public string? Doubt { get; }

    /// <summary>For every two states. The step is the time between rows.</summary>
    public Passage[] Estimate(ErrorBlocks blocks, double step)
    {
        double[] logRows = LogRows(_counts, _lag);
        double[] errors = Tally.Errors(logRows, blocks.All.Select(block => LogRows(_counts - Count(block, _lag), _lag)));
        int[][] transitions = _states.Transitions(_runs);
        Passage Of((int From, int To) way, int index)
        {
            // However alike the blocks are, so few events leave a rate this uncertain.
            int events = Math.Min(transitions[way.From].Sum(), transitions.Sum(row => row[way.To]));
            double ofEvents = Tally.Interval / Math.Sqrt(events);
            double ofBlocks = Tally.Interval * errors[index] * blocks.Widening * Tally.Student(Math.Min(blocks.Count, events) - 1);
            double time = step * Math.Exp(logRows[index]);
            double below = double.IsFinite(ofBlocks) ? Math.Max(ofEvents, ofBlocks) : 2 * ofEvents;
            return new Passage(way.From, way.To, time, time * Math.Exp(-below), time * Math.Exp(Math.Max(ofEvents, ofBlocks)));
        }

        return [.. Ways().Select(Of)];
    }

    private static bool Stays(Matrix<double> counts) =>
        counts.Diagonal().Zip(counts.RowSums(), (stay, all) => stay >= LeastStay * all).All(stays => stays);

    /// <summary>In lags, from each state. Those with no way to the target are left out, as if the runs had ended there.</summary>
    private static double[] LagsTo(int target, Matrix<double> counts)
    {
        List<int> kept = [target];
        for (int i = 0; i < kept.Count; i++)
        {
            kept.AddRange([.. Enumerable.Range(0, counts.RowCount).Where(from => counts[from, kept[i]] > 0).Except(kept)]);
        }

        double[] lags = [.. Enumerable.Repeat(double.NaN, counts.RowCount)];
        if (kept.Count == 1)
        {
            return lags;
        }

        Matrix<double> identity = Matrix<double>.Build.DenseIdentity(kept.Count);
        Matrix<double> within = Matrix<double>.Build.Dense(kept.Count, kept.Count, (from, to) => counts[kept[from], kept[to]]);
        within[0, 0] += within.Row(0).Sum() > 0 ? 0 : 1;
        Matrix<double> chances = within.NormalizeRows(1);

        // The rates are the logarithm of the chances. Padé's form of it allows for jumps there and back within a lag.
        Matrix<double> rates = 2 * (chances + identity).Solve(chances - identity);
        Vector<double> solved = rates.SubMatrix(1, kept.Count - 1, 1, kept.Count - 1).Solve(Vector<double>.Build.Dense(kept.Count - 1, -1));
        foreach ((int state, double time) in kept.Skip(1).Zip(solved))
        {
            lags[state] = time > 0 ? time : double.NaN;
        }

        return lags;
    }

    private IEnumerable<(int From, int To)> Ways() =>
        from source in Enumerable.Range(0, _states.Count)
        from target in Enumerable.Range(0, _states.Count)
        where source != target
        select (source, target);

    /// <summary>The logarithm of each way's time in rows.</summary>
    private double[] LogRows(Matrix<double> counts, int lag)
    {
        double[][] toTarget = [.. Enumerable.Range(0, _states.Count).Select(target => LagsTo(target, counts))];
        return [.. Ways().Select(way => Math.Log(lag * toTarget[way.To][way.From]))];
    }

    /// <summary>Of the pairs that start in these ascending rows.</summary>
    private Matrix<double> Count(IEnumerable<Range> rows, int lag)
    {
        var counts = new double[_states.Count, _states.Count];
        int[] visitOf = _states.VisitOf;
        int run = 0;
        foreach (Range range in rows)
        {
            while (_runs[run].End.Value <= range.Start.Value)
            {
                run++;
            }

            int end = Math.Min(range.End.Value, _runs[run].End.Value - lag);
            for (int row = range.Start.Value; row < end; row++)
            {
                counts[visitOf[row], visitOf[row + lag]]++;
            }
        }

        return Matrix<double>.Build.DenseOfArray(counts);
    }
}
