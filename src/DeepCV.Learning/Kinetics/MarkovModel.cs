using System.Runtime.CompilerServices;
using DeepCV.Learning.Data;
using DeepCV.Learning.Kernels;
using DeepCV.Learning.Linear;
using MathNet.Numerics.LinearAlgebra;

namespace DeepCV.Learning.Kinetics;

/// <summary>
/// The reversible maximum-likelihood transition matrix on the largest connected set of states (Trendelkamp-Schroer et al., 2015).
/// </summary>
internal sealed class MarkovModel
{
    /// <summary>π(i) P(i, j), which is symmetric.</summary>
    private readonly double[][] _flux;

    /// <param name="counts">The weight of the pairs from each state to each.</param>
    /// <param name="populations">The states' equilibrium weights, where known apart from the counts, as after reweighting.</param>
    public MarkovModel(double[][] counts, double[]? populations = null)
    {
        States = ConnectedSets.Largest(counts);
        double[] Kept(double[] ofState) => Array.ConvertAll(States, state => ofState[state]);
        double[][] keptCounts = Array.ConvertAll(States, state => Kept(counts[state]));
        _flux = ReversibleFlux.Estimate(keptCounts, populations is null ? null : Kept(populations));
        Stationary = Array.ConvertAll(_flux, row => row.Sum());

        // Scaled by the roots of π, the flux is a symmetric matrix with the eigenvalues of P.
        double[] root = Array.ConvertAll(Stationary, Math.Sqrt);
        (double[] values, Dense vectors) = SymmetricEigen.Largest(
            Dense.Of(root.Length, root.Length, (i, j) => _flux[i][j] / (root[i] * root[j]))
        );
        Eigenvalues = values[1..];
        Modes = Array.ConvertAll(vectors.ToRows()[1..], vector => vector.Zip(root, (entry, own) => entry / own).ToArray());
    }

    /// <summary>The states that are kept. All else here is in their order.</summary>
    public int[] States { get; }

    public double[] Stationary { get; }

    /// <summary>Descending, without the stationary 1.</summary>
    public double[] Eigenvalues { get; }

    /// <summary>The right eigenvector of each, with mean 0 and variance 1.</summary>
    public double[][] Modes { get; }

    /// <summary>Sliding-window counts.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double[][] Count(int[] stateOf, PairList pairs)
    {
        int states = stateOf.Max() + 1;
        double[][] counts = [.. Enumerable.Range(0, states).Select(_ => new double[states])];
        foreach (Pair pair in pairs)
        {
            counts[stateOf[pair.First]][stateOf[pair.Second]] += pair.Weight;
        }

        return counts;
    }

    /// <summary>From counts taken in both directions. That keeps a state which is never left, as linear VAC does.</summary>
    public static MarkovModel Symmetric(int[] stateOf, PairList pairs)
    {
        double[][] counts = Count(stateOf, pairs);
        double[] BothWays(double[] row, int from) => [.. row.Select((count, to) => count + counts[to][from])];
        return new MarkovModel([.. counts.Select(BothWays)]);
    }

    /// <summary>Of the slowest modes, on other pairs. A state outside the model has the modes' mean, 0.</summary>
    public CvSums SumsOn(int[] stateOf, PairList pairs, int most)
    {
        double[][] counts = Count(stateOf, pairs);
        int modes = Math.Min(most, Modes.Length);
        var sums = new CvSums(new double[modes], new double[modes]);
        for (int mode = 0; mode < modes; mode++)
        {
            var values = new double[counts.Length];
            foreach ((int place, int state) in States.Index())
            {
                values[state] = Modes[mode][place];
            }

            foreach ((double a, double[] row) in values.Zip(counts))
            {
                sums.Squares[mode] += values.Zip(row, (b, count) => count * ((a * a) + (b * b)) / 2).Sum();
                sums.Steps[mode] += values.Zip(row, (b, count) => count * (a - b) * (a - b) / 2).Sum();
            }
        }

        return sums;
    }

    /// <summary>In lags, from each state until a target is first reached.</summary>
    public double[] MeanFirstPassage(bool[] isTarget)
    {
        // t(i) = 0 at a target, and elsewhere t(i) - Σ P(i, j) t(j) = 1.
        double[] Equation(double[] fluxes, int from)
        {
            var row = new double[fluxes.Length];
            row[from] = 1;
            if (!isTarget[from])
            {
                for (int to = 0; to < row.Length; to++)
                {
                    row[to] -= fluxes[to] / Stationary[from];
                }
            }

            return row;
        }

        Matrix<double> system = Matrix<double>.Build.DenseOfRowArrays(_flux.Select(Equation));
        return system.Solve(Vector<double>.Build.Dense(isTarget.Length, state => isTarget[state] ? 0 : 1)).ToArray();
    }
}
