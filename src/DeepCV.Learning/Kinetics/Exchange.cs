using System.Numerics.Tensors;
using DeepCV.Learning.Kernels;
using DeepCV.Models;
using MathNet.Numerics.LinearAlgebra;

namespace DeepCV.Learning.Kinetics;

/// <summary>The reversible Markov chain among some microstates, as if there were no others.</summary>
internal sealed class Exchange
{
    /// <summary>The share of the pairs by which all microstates are linked, so that a set which no run leaves has a mode too.</summary>
    private const double FaintLink = 1e-9;

    /// <param name="bothWays">The weight of the pairs between every two microstates, in either direction.</param>
    /// <param name="members">Those of the chain. Each has some weight.</param>
    public Exchange(Matrix<double> bothWays, int[] members)
    {
        Members = members;
        Vector<double> shares = Vector<double>.Build.Dense(members.Length, member => bothWays.Row(members[member]).Sum()).Normalize(1);
        Matrix<double> within = Matrix<double>.Build.Dense(members.Length, members.Length, (a, b) => bothWays[members[a], members[b]]);
        Flux = (within / Math.Max(double.Epsilon, within.RowSums().Sum())) + (FaintLink * shares.OuterProduct(shares));
        Shares = [.. Flux.RowSums()];

        // Scaled by the roots of the shares, the flux is a symmetric matrix with the eigenvalues of the chain.
        double[] roots = Array.ConvertAll(Shares, Math.Sqrt);
        (double[] values, Dense vectors) = SymmetricEigen.Largest(
            Dense.Of(roots.Length, roots.Length, (a, b) => Flux.At(a, b) / (roots[a] * roots[b]))
        );
        Modes = [.. values.Zip(vectors.ToRows(), (value, vector) => (value, vector.Zip(roots, (entry, root) => entry / root).ToArray()))];
    }

    /// <summary>All else here is in their order.</summary>
    public int[] Members { get; }

    public double[] Shares { get; }

    public Matrix<double> Flux { get; }

    /// <summary>The constant, and then the others from the slowest.</summary>
    public (double Eigenvalue, double[] Values)[] Modes { get; }

    /// <summary>A mode's timescale in lags, or 0.</summary>
    public double Lags(int mode) => TrainingRecord.Timescale(Modes[mode].Eigenvalue, 1) ?? 0;

    /// <summary>From each member, the chance to be at one of these after so many lags.</summary>
    public double[] ChanceToBeIn(int[] places, double lags)
    {
        double[] amplitudes = Array.ConvertAll(Modes, mode =>
            Math.Pow(mode.Eigenvalue, Math.Ceiling(lags)) * places.Sum(place => Shares[place] * mode.Values[place])
        );
        var chances = new double[Members.Length];
        foreach (((_, double[] values), double amplitude) in Modes.Zip(amplitudes))
        {
            TensorPrimitives.MultiplyAdd(values, amplitude, chances, chances);
        }

        return chances;
    }

    /// <summary>Of a value over some places, by their shares.</summary>
    public double Median(double[] values, int[] places)
    {
        double rest = places.Sum(place => Shares[place]) / 2;
        return values[places.OrderBy(place => values[place]).First(place => (rest -= Shares[place]) <= 0)];
    }
}
