using System.Numerics.Tensors;
using DeepCV.Learning.Kernels;
using DeepCV.Learning.Kinetics;
using DeepCV.Models;
using MathNet.Numerics.LinearAlgebra;

namespace DeepCV.Learning;

/// <summary>The chances to go from each state to each within a lag. All of DeepCV's states, rates and Koopman weights rest on it.</summary>
public sealed class MarkovModel
{
    /// <summary>The counts, or for a reversible model π(i) P(i, j).</summary>
    private readonly double[][] _flux;
    private readonly double[][] _chances;
    private readonly bool _isReversible;
    private readonly double _lag;

    private MarkovModel(int[] states, double[][] flux, double lag, bool isReversible)
    {
        (States, _flux, _lag, _isReversible) = (states, flux, lag, isReversible);
        double[] leaving = Array.ConvertAll(flux, row => row.Sum());
        double[] Chances(double[] row, int from) =>
            leaving[from] > 0 ? Array.ConvertAll(row, value => value / leaving[from]) : [.. row.Select((_, to) => to == from ? 1.0 : 0)];
        _chances = [.. flux.Select(Chances)];
    }

    /// <summary>The states that are kept, as rows of the counts. All else here is in their order.</summary>
    public IReadOnlyList<int> States { get; }

    /// <summary>A row for each state that is left, which sums to 1.</summary>
    public IReadOnlyList<IReadOnlyList<double>> TransitionMatrix => _chances;

    /// <summary>Each state's share in equilibrium.</summary>
    public IReadOnlyList<double> Stationary => field ??= _isReversible ? Array.ConvertAll(_flux, row => row.Sum()) : SolveStationary();

    /// <summary>The implied timescales in the unit of the lag, the slowest first. An eigenvalue that is not positive has none.</summary>
    public IReadOnlyList<double> Timescales =>
        [.. Eigenvalues.TakeWhile(value => value > 0).Select(value => TrainingRecord.Timescale(value, _lag) ?? double.PositiveInfinity)];

    /// <summary>Of a reversible model: descending, and without the stationary 1.</summary>
    internal double[] Eigenvalues => Spectrum.Item1;

    /// <summary>The right eigenvector of each, with mean 0 and variance 1.</summary>
    internal double[][] Modes => Spectrum.Item2;

    private Tuple<double[], double[][]> Spectrum => field ??= SolveSpectrum();

    /// <summary>
    /// The reversible maximum-likelihood model (Trendelkamp-Schroer et al., 2015), on the largest set of states that lead to each other.
    /// </summary>
    /// <param name="counts">How often a frame of each state is followed, a lag later, by one of each. They need not be whole.</param>
    /// <param name="lag">As a time.</param>
    /// <exception cref="InputException">The counts are not a square of finite numbers from 0 up, or the lag is not positive.</exception>
    public static MarkovModel FromCounts(IReadOnlyList<IReadOnlyList<double>> counts, double lag = 1)
    {
        ArgumentNullException.ThrowIfNull(counts);
        bool IsRow(IReadOnlyList<double> row) => row.Count == counts.Count && row.All(count => count >= 0 && double.IsFinite(count));
        if (counts.Count == 0 || !counts.All(IsRow) || !(lag > 0 && double.IsFinite(lag)))
        {
            throw new InputException("`counts` must be a square of finite numbers that are not negative, and `lag` must be above zero.");
        }

        return Reversible([.. counts.Select(row => row.ToArray())], lag: lag);
    }

    /// <summary>From each state, the mean time until one of the targets is first reached, in the unit of the lag.</summary>
    /// <param name="targets">Positions in <see cref="States"/>.</param>
    /// <exception cref="InputException">There is no target, or one is not a position in <see cref="States"/>.</exception>
    public IReadOnlyList<double> MeanFirstPassageTimes(IEnumerable<int> targets)
    {
        HashSet<int> ends = [.. targets];
        if (ends.Count == 0 || ends.Min() < 0 || ends.Max() >= States.Count)
        {
            throw new InputException($"`targets` must be one or more numbers from 0 to {States.Count - 1}.");
        }

        return Array.ConvertAll(UntilArrival(ends, state => [ends.Contains(state) ? 0 : _lag]), own => own[0]);
    }

    /// <summary>The populations may be known apart from the counts, as after reweighting.</summary>
    internal static MarkovModel Reversible(double[][] counts, double[]? populations = null, double lag = 1)
    {
        int[] states = ConnectedSets.Largest(counts);
        double[] Kept(double[] ofState) => Array.ConvertAll(states, state => ofState[state]);
        double[][] kept = Array.ConvertAll(states, state => Kept(counts[state]));
        return new MarkovModel(states, ReversibleFlux.Estimate(kept, populations is null ? null : Kept(populations)), lag, true);
    }

    /// <summary>All states, with the chances as they were counted. It assumes no way back, and a state without counts is a trap.</summary>
    internal static MarkovModel AsCounted(double[][] counts, double lag = 1) =>
        new([.. Enumerable.Range(0, counts.Length)], counts, lag, isReversible: false);

    /// <summary>From each state, the chance to reach each of the cores before the others.</summary>
    internal double[][] Committors(IReadOnlyList<int[]> cores) =>
        UntilArrival([.. cores.SelectMany(core => core)], state => [.. cores.Select(core => core.Contains(state) ? 1.0 : 0)]);

    /// <summary>
    /// Solves x(i) = gain(i) at the ends, and x(i) = gain(i) + Σ P(i, j) x(j) elsewhere. A state with no way to an end gets NaN, and
    /// steps into it count as if the run had stopped there.
    /// </summary>
    private double[][] UntilArrival(HashSet<int> ends, Func<int, double[]> gain)
    {
        HashSet<int> kept = ConnectedSets.Reachable(ends, States.Count, (to, from) => _chances[from][to] > 0);
        int[] free = [.. kept.Except(ends)];
        double[][] values = [.. Enumerable.Range(0, States.Count).Select(gain)];
        double[] Equation(int from)
        {
            double[] row = [.. Array.ConvertAll(free, to => -_chances[from][to]), -ends.Sum(end => _chances[from][end]), .. values[from]];
            double total = kept.Sum(to => _chances[from][to]);
            Span<double> side = row.AsSpan(free.Length + 1);
            TensorPrimitives.Multiply(side, total, side);
            foreach (int end in ends)
            {
                TensorPrimitives.MultiplyAdd(values[end], _chances[from][end], side, side);
            }

            return row;
        }

        double[][] rows = [.. free.Select(Equation)];
        Eliminate(rows);
        foreach ((int state, double[] row) in free.Zip(rows))
        {
            values[state] = row[(free.Length + 1)..];
        }

        return [.. values.Select((own, state) => kept.Contains(state) ? own : Array.ConvertAll(own, _ => double.NaN))];
    }

    /// <summary>
    /// Gauss-Jordan elimination in place. A chain's equations need no pivoting, which makes this many times faster than a library's
    /// general solver, and the state finder solves hundreds. The column after the square holds minus the chance to reach an end. Each
    /// pivot is summed from the chances to leave its state, since 1 - P(i, i) would lose a rare event (Grassmann et al., 1985).
    /// </summary>
    private static void Eliminate(double[][] rows)
    {
        for (int pivot = 0; pivot < rows.Length; pivot++)
        {
            Span<double> own = rows[pivot].AsSpan(pivot);
            own[0] = 0;
            for (int column = 1; column <= rows.Length - pivot; column++)
            {
                own[0] -= own[column];
            }

            TensorPrimitives.Divide(own, own[0], own);
            foreach (double[] row in rows)
            {
                if (row != rows[pivot] && row[pivot] != 0)
                {
                    TensorPrimitives.MultiplyAdd(own, -row[pivot], row.AsSpan(pivot), row.AsSpan(pivot));
                }
            }
        }
    }

    /// <summary>On the largest connected set, and 0 elsewhere.</summary>
    private double[] SolveStationary()
    {
        // As much flows into each state as out. Those equations depend on each other, so one fixes the total.
        int[] kept = ConnectedSets.Largest(_flux);
        Matrix<double> flows = Matrix<double>.Build.Dense(kept.Length, kept.Length, (to, from) => _chances[kept[from]][kept[to]]);
        Matrix<double> balance = flows.NormalizeColumns(1) - Matrix<double>.Build.DenseIdentity(kept.Length);
        balance.SetRow(0, Array.ConvertAll(kept, _ => 1.0));
        Vector<double> solved = balance.Solve(Vector<double>.Build.Dense(kept.Length, row => row == 0 ? 1 : 0));
        return [.. States.Select(state => kept.IndexOf(state) is >= 0 and var place ? solved[place] : 0)];
    }

    private Tuple<double[], double[][]> SolveSpectrum()
    {
        // Scaled by the roots of π, a reversible P is symmetric.
        double[] root = [.. Stationary.Select(Math.Sqrt)];
        (double[] values, Dense vectors) = SymmetricEigen.Largest(
            Dense.Of(root.Length, root.Length, (i, j) => root[i] * _chances[i][j] / root[j])
        );
        return new(values[1..], Array.ConvertAll(vectors.ToRows()[1..], vector => vector.Zip(root, (entry, own) => entry / own).ToArray()));
    }
}
