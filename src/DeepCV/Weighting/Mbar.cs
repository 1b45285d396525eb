using MathNet.Numerics.LinearAlgebra;

namespace DeepCV.Weighting;

/// <summary>
/// MBAR (Shirts and Chodera, 2008). With a = f + ln N for each window, it minimises the convex Σₙ ln Σₖ exp(aₖ - uₖₙ) - Σₖ Nₖ aₖ by
/// Newton's method. The energies u are worked out as they are needed, so memory grows with the frames alone.
/// </summary>
internal sealed class Mbar
{
    /// <summary>In kT. Newton's method squares the error, so after such a step none is left.</summary>
    private const double LastStep = 1e-5;

    /// <summary>In kT. Far from the solution the curvature says little.</summary>
    private const double LongestStep = 20;

    private const int MostSteps = 500;

    /// <summary>In frames. It keeps the equations solvable where windows share none.</summary>
    private const double Ridge = 1e-6;

    /// <summary>A first solution comes from one frame in so many, while that leaves each window enough.</summary>
    private const int Thinning = 16;
    private const int FewestFramesToThin = 1000;

    private readonly IEnsembles _ensembles;
    private readonly Vector<double> _counts;
    private readonly int _threads;
    private readonly CancellationToken _cancellation;
    private Vector<double> _levels;
    private MbarSums _sums;

    public Mbar(IEnsembles ensembles, int threads, CancellationToken cancellation)
    {
        (_ensembles, _threads, _cancellation) = (ensembles, threads, cancellation);
        _counts = Counts(AllRows, ensembles.OfFrame.Max() + 1);
        _levels = _counts.PointwiseLog();
        if (_counts.Average() > FewestFramesToThin)
        {
            _levels += Vector<double>.Build.Dense(new Mbar(Thinned(ensembles), threads, cancellation).FreeEnergies);
        }

        _sums = SumsAt(_levels, AllRows);
        Solve();
    }

    /// <summary>Of each window, in kT above the first.</summary>
    public double[] FreeEnergies => (_levels - _counts.PointwiseLog()) is var f ? [.. f - f[0]] : [];

    /// <summary>For two windows, Σₙ pₖₙ pₗₙ: about how many frames could have come from either.</summary>
    public Matrix<double> SharedFrames => _sums.Products;

    private IEnumerable<Range> AllRows => [0.._ensembles.OfFrame.Length];

    public double[] LogWeights()
    {
        var logWeights = new double[_ensembles.OfFrame.Length];
        SumsAt(_levels, AllRows, logWeights);
        return logWeights;
    }

    /// <summary>To first order, what multiplies the weights of each window's frames when these rows are left out.</summary>
    public double[] FactorsWithout(IReadOnlyList<Range> rows)
    {
        Vector<double> leftOut = Counts(rows, _counts.Count);
        Vector<double> step = NewtonStep(leftOut - SumsAt(_levels, rows).Shares) / (1 - (leftOut.Sum() / _counts.Sum()));
        return [.. (step.Average() - step).PointwiseExp()];
    }

    private static IEnsembles Thinned(IEnsembles ensembles) =>
        ensembles.Pick([.. ensembles.Members().SelectMany(own => own.Where((_, i) => i % Thinning == 0))]);

    /// <summary>How many of these rows each ensemble has.</summary>
    private Vector<double> Counts(IEnumerable<Range> rows, int ensembles)
    {
        var counts = new double[ensembles];
        foreach (Range range in rows)
        {
            foreach (int ensemble in _ensembles.OfFrame.AsSpan(range))
            {
                counts[ensemble]++;
            }
        }

        return Vector<double>.Build.Dense(counts);
    }

    private void Solve()
    {
        double Objective(MbarSums sums, Vector<double> levels) => sums.LogSum - _counts.DotProduct(levels);
        double reach = LongestStep;
        for (int attempt = 0; attempt < MostSteps; attempt++)
        {
            Vector<double> step = NewtonStep(_sums.Shares - _counts);
            double length = step.InfinityNorm();
            if (Math.Min(length, reach) < LastStep)
            {
                _levels += length < LastStep ? step : 0 * step;
                return;
            }

            Vector<double> next = _levels + (step * Math.Min(1, reach / length));
            MbarSums there = SumsAt(next, AllRows);

            // Near the solution the objective's change is lost in rounding, and the gradient is the better guide.
            bool isBetter =
                Objective(there, next) < Objective(_sums, _levels)
                || (length < 1 && (there.Shares - _counts).L2Norm() < (_sums.Shares - _counts).L2Norm());
            reach = isBetter ? Math.Min(LongestStep, 2 * reach) : Math.Min(length, reach) / 4;
            (_levels, _sums) = isBetter ? (next, there) : (_levels, _sums);
        }

        throw new InputException(_ensembles.Failure);
    }

    /// <summary>
    /// The Hessian is the Laplacian of the shared frames. The first window is held, since a common shift changes nothing.
    /// </summary>
    private Vector<double> NewtonStep(Vector<double> gradient)
    {
        Matrix<double> hessian = -_sums.Products;
        hessian.SetDiagonal(Vector<double>.Build.Dense(gradient.Count));
        hessian.SetDiagonal(Ridge - hessian.RowSums());
        hessian[0, 0] += _counts[0];
        return -hessian.Cholesky().Solve(gradient);
    }

    private MbarSums SumsAt(Vector<double> levels, IEnumerable<Range> rows, double[]? logWeights = null) =>
        MbarSums.Of(_ensembles, [.. levels], rows, logWeights, _threads, _cancellation);
}
