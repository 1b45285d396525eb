using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;

namespace DeepCV.Weighting;

/// <summary>Sums over frames of pₖ = exp(aₖ - uₖ) / Σₗ exp(aₗ - uₗ), the chance that a frame came from window k.</summary>
/// <param name="LogSum">Of the logarithm of that denominator.</param>
/// <param name="Shares">Of pₖ.</param>
/// <param name="Products">Of pₖ pₗ.</param>
internal sealed record MbarSums(double LogSum, Vector<double> Shares, Matrix<double> Products)
{
    /// <summary>Frames at once. Their terms for the windows in reach stay in the processor's cache.</summary>
    private const int TileLength = 256;

    /// <summary>The logarithms get the negative of each frame's own, if they are given.</summary>
    public static MbarSums Of(
        IEnsembles ensembles,
        double[] levels,
        IEnumerable<Range> rows,
        double[]? logWeights,
        int threads,
        CancellationToken cancellation
    )
    {
        List<(int Start, int Length)> tiles = [];
        foreach (Range range in rows)
        {
            for (int start = range.Start.Value; start < range.End.Value; start += TileLength)
            {
                tiles.Add((start, Math.Min(TileLength, range.End.Value - start)));
            }
        }

        var parts = new Sweep[Math.Clamp(tiles.Count, 1, threads)];
        Workers.Run(parts.Length, worker =>
        {
            parts[worker] = new Sweep(ensembles, levels, logWeights);
            (int first, int end) = Workers.Share(tiles.Count, worker, parts.Length);
            foreach ((int start, int length) in tiles[first..end])
            {
                cancellation.ThrowIfCancellationRequested();
                parts[worker].Add(start, length);
            }
        });
        Matrix<double> products = parts.Select(part => Matrix<double>.Build.DenseOfArray(part.Products)).Aggregate((a, b) => a + b);
        Vector<double> shares = parts.Select(part => Vector<double>.Build.Dense(part.Shares)).Aggregate((a, b) => a + b);
        return new MbarSums(parts.Sum(part => part.LogSum), shares, products + products.StrictlyLowerTriangle().Transpose());
    }

    private sealed class Sweep(IEnsembles ensembles, double[] levels, double[]? logWeights)
    {
        /// <summary>A term this far below a frame's largest is under 10⁻¹³ of it.</summary>
        private const double Negligible = 30;

        /// <summary>In frames of a tile. The products steer Newton's method, and need not be exact.</summary>
        private const double NegligibleProduct = 1e-7;

        private readonly double[] _terms = new double[levels.Length * TileLength];
        private readonly double[] _largest = new double[TileLength];
        private readonly double[] _totals = new double[TileLength];
        private readonly double[] _scratch = new double[2 * TileLength];
        private readonly double[] _ones = [.. Enumerable.Repeat(1.0, TileLength)];
        private readonly List<(int Window, double Share)> _inReach = [];

        public double LogSum { get; private set; }

        public double[] Shares { get; } = new double[levels.Length];

        /// <summary>The lower triangle.</summary>
        public double[,] Products { get; } = new double[levels.Length, levels.Length];

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Add(int start, int length)
        {
            Span<double> Terms(int window) => _terms.AsSpan(window * TileLength, length);
            Span<double> largest = _largest.AsSpan(0, length);
            Span<double> totals = _totals.AsSpan(0, length);
            largest.Fill(double.MinValue);
            for (int window = 0; window < levels.Length; window++)
            {
                Terms(window).Fill(levels[window]);
                ensembles.SubtractEnergies(window, start, Terms(window), _scratch);
                TensorPrimitives.Max(largest, Terms(window), largest);
            }

            _inReach.Clear();
            totals.Clear();
            for (int window = 0; window < levels.Length; window++)
            {
                Span<double> terms = Terms(window);
                TensorPrimitives.Subtract(terms, largest, terms);
                if (TensorPrimitives.Max<double>(terms) > -Negligible)
                {
                    // Far below, the exponential is slow.
                    TensorPrimitives.Max(terms, -2 * Negligible, terms);
                    TensorPrimitives.Exp(terms, terms);
                    TensorPrimitives.Add(totals, terms, totals);
                    _inReach.Add((window, 0));
                }
            }

            for (int i = 0; i < _inReach.Count; i++)
            {
                int window = _inReach[i].Window;
                TensorPrimitives.Divide(Terms(window), totals, Terms(window));
                double share = Sums.Dot(Terms(window), _ones);
                _inReach[i] = (window, share);
                Shares[window] += share;
                for (int j = 0; j <= i; j++)
                {
                    (int other, double otherShare) = _inReach[j];
                    Products[window, other] += share * otherShare > NegligibleProduct ? Sums.Dot(Terms(window), Terms(other)) : 0;
                }
            }

            TensorPrimitives.Log(totals, totals);
            TensorPrimitives.Add(totals, largest, totals);
            LogSum += Sums.Dot(totals, _ones);
            if (logWeights is not null)
            {
                TensorPrimitives.Negate(totals, logWeights.AsSpan(start, length));
            }
        }
    }
}
