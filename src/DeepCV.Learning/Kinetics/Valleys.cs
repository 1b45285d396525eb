using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using DeepCV.Storage;
using MathNet.Numerics.LinearAlgebra;

namespace DeepCV.Learning.Kinetics;

/// <summary>
/// Looks for a barrier in the frames themselves: along the line that best parts two sets, their density must dip. Slow diffusion makes
/// the halves of a basin long-lived too, but no projection of a single basin has a valley.
/// </summary>
internal sealed class Valleys
{
    /// <summary>The density is summed over a fifth of the way between the sets' medians, moved in steps of a twentieth.</summary>
    private const int StepsBetween = 20;
    private const int StepsInWindow = 4;

    /// <summary>A shallower dip, of under 0.3 kT, is no barrier however sure it is.</summary>
    private const double Shallowest = 0.75;

    /// <summary>In standard errors. The lowest of many windows is compared with the highest, so two would not do.</summary>
    private const double Significant = 3.5;

    /// <summary>As a share of the variances. It keeps the line defined where a set has no spread.</summary>
    private const double Ridge = 1e-6;

    private readonly IReadOnlyList<double> _shares;
    private readonly Sample[] _samples;

    public Valleys(FrameMatrix slow, int[] microstateOf, double[]? weights, MarkovModel model)
    {
        // Each microstate gives about as many frames, so that a rare state has enough.
        var sizes = new int[microstateOf.Max() + 1];
        Array.ForEach(microstateOf, microstate => sizes[microstate]++);
        var seen = new int[sizes.Length];
        List<int>[] rows = Array.ConvertAll(sizes, _ => new List<int>());
        for (int row = 0; row < microstateOf.Length; row++)
        {
            int microstate = microstateOf[row];
            if (!(weights?[row] == 0) && seen[microstate]++ % (1 + (sizes[microstate] / Microstates.SampledInEach)) == 0)
            {
                rows[microstate].Add(row);
            }
        }

        _shares = model.Stationary;
        _samples =
        [
            .. model.States.Zip(_shares, (microstate, share) =>
                new Sample(slow, rows[microstate], weights, share) { Frames = sizes[microstate] }
            ),
        ];
    }

    /// <summary>Null where the density does not dip clearly between the peaks of the two sets.</summary>
    /// <param name="a">One set.</param>
    /// <param name="b">The other.</param>
    /// <param name="passages">How often the runs went all the way from one to the other.</param>
    /// <returns>For a microstate, whether it lies on the second set's side of the barrier.</returns>
    public Func<int, bool>? Between(Lump a, Lump b, double passages)
    {
        double[] line = Discriminant(a, b);
        double PlaceOf(int microstate) => Sums.Dot(_samples[microstate].Mean, line);
        double Median(Lump set) => Microstates.Median(set.Members, PlaceOf, _shares);

        // A set that holds much of the barrier has its peak beyond its median, so the windows reach as far again on each side.
        (double from, double to) = (Median(a), Median(b));
        double StepAt(double place) => StepsBetween * (1 + ((place - from) / (to - from)));
        Window[][] ofSide = [Windows(a, line, StepAt), Windows(b, line, StepAt)];
        Window[] both = [.. ofSide[0].Zip(ofSide[1], (own, other) => own.Plus(other))];
        (int first, int last) = (
            ofSide[0].IndexOf(ofSide[0].MaxBy(own => own.Weight)),
            ofSide[1].IndexOf(ofSide[1].MaxBy(own => own.Weight))
        );
        int[] between = [.. Enumerable.Range(first + 1, Math.Max(0, last - first - 1))];
        double overfitting = Overfitting(a) + Overfitting(b);
        bool IsBelow(int at, Window[] side)
        {
            // A window may be empty by chance, so it counts as holding one more frame.
            (double peak, double squares) = side.MaxBy(own => own.Weight);
            double error = Math.Sqrt((1 / Math.Max(1, passages)) + (squares / (peak * peak)) + overfitting);
            return both[at].Weight + (squares / peak) < peak * Math.Min(Shallowest, Math.Exp(-Significant * error));
        }

        if (!between.Any(at => IsBelow(at, both[first..at]) && IsBelow(at, both[(at + 1)..(last + 1)])))
        {
            return null;
        }

        // The lowest window of a flat valley is a matter of chance. So the border is the median of the lowest few, by 1 / density⁴.
        double oneFrame = between.Select(at => both[at].Squares / both[at].Weight).Where(weight => weight > 0).DefaultIfEmpty(1).Min();
        double[] depths = Array.ConvertAll(between, at => Math.Pow(oneFrame / (both[at].Weight + oneFrame), 4));
        double rest = depths.Sum() / 2;
        int crossed = Array.FindIndex(depths, depth => (rest -= depth) <= 0);
        double border = between[crossed] + 0.5 + (rest / depths[crossed]);
        return microstate => StepAt(PlaceOf(microstate)) > border;
    }

    /// <summary>
    /// The coordinates over a set's independent frames. Where that nears 1, the set may be a mere stretch of a path, and some line
    /// parts it from any other.
    /// </summary>
    public double Overfitting(Lump set)
    {
        double Mean(Func<Sample, double> value) => set.Members.Sum(own => _shares[own] * value(_samples[own])) / set.Weight;
        int width = _samples[0].Mean.Length;
        double variance = Enumerable
            .Range(0, width)
            .Sum(i => Mean(own => own.Products[i * (width + 1)]) - Math.Pow(Mean(own => own.Mean[i]), 2));

        // Frames with the autocorrelation ρ take squared steps of 2 (1 - ρ) variances, and (1 - ρ) / (1 + ρ) of them are independent.
        double step = Mean(own => own.SquaredStep);
        double independent = step < 2 * variance ? step / ((4 * variance) - step) : 1;
        return (1 + width) / (independent * set.Members.Sum(own => _samples[own].Frames));
    }

    /// <summary>One around each step.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Window[] Windows(Lump set, double[] line, Func<double, double> stepAt)
    {
        var bins = new Window[(3 * StepsBetween) + StepsInWindow];
        foreach (int member in set.Members)
        {
            foreach ((double[] values, double weight) in _samples[member].Points)
            {
                if (stepAt(Sums.Dot(values, line)) + (StepsInWindow / 2) is >= 0 and var bin && bin < bins.Length)
                {
                    bins[(int)bin] = bins[(int)bin].Plus(new Window(weight, weight * weight));
                }
            }
        }

        return
        [
            .. Enumerable
                .Range(0, (3 * StepsBetween) + 1)
                .Select(at => bins[at..(at + StepsInWindow)].Aggregate((sum, bin) => sum.Plus(bin))),
        ];
    }

    /// <summary>Fisher's, with both sets counting alike. It points from the first to the second.</summary>
    private double[] Discriminant(Lump a, Lump b)
    {
        int width = _samples[0].Mean.Length;
        var within = new double[width * width];
        Vector<double> AddTo(Lump set)
        {
            var mean = new double[width];
            foreach (int own in set.Members)
            {
                TensorPrimitives.MultiplyAdd(_samples[own].Mean, _shares[own] / set.Weight, mean, mean);
                TensorPrimitives.MultiplyAdd(_samples[own].Products, _shares[own] / set.Weight, within, within);
            }

            AddProducts(mean, -1, within);
            return Vector<double>.Build.Dense(mean);
        }

        Vector<double> way = AddTo(b) - AddTo(a);
        Matrix<double> covariance = Matrix<double>.Build.Dense(width, width, within);
        covariance.SetDiagonal(covariance.Diagonal() + (Ridge * (covariance.Trace() + way.DotProduct(way))));
        return [.. covariance.Solve(way)];
    }

    private static void AddProducts(double[] values, double weight, double[] sums)
    {
        for (int i = 0; i < values.Length; i++)
        {
            Span<double> row = sums.AsSpan(i * values.Length, values.Length);
            TensorPrimitives.MultiplyAdd(values, weight * values[i], row, row);
        }
    }

    /// <summary>The weights of some frames, and their squares, summed.</summary>
    private readonly record struct Window(double Weight, double Squares)
    {
        public Window Plus(Window other) => new(Weight + other.Weight, Squares + other.Squares);
    }

    /// <summary>Some frames of a microstate, whose weights sum to its share, and their first and second moments.</summary>
    private sealed class Sample
    {
        public Sample(FrameMatrix slow, List<int> rows, double[]? weights, double share)
        {
            double total = rows.Sum(row => weights?[row] ?? 1);
            (double[], double) PointAt(int row) =>
                (Array.ConvertAll(slow[row].ToArray(), value => (double)value), share * (weights?[row] ?? 1) / total);
            Points = rows.ConvertAll(PointAt);
            SquaredStep = rows.Select(row => Math.Pow(TensorPrimitives.Distance(slow[row], slow[Math.Max(0, row - 1)]), 2))
                .DefaultIfEmpty()
                .Average();
            (Mean, Products) = (new double[slow.Width], new double[slow.Width * slow.Width]);
            foreach ((double[] values, double weight) in Points)
            {
                TensorPrimitives.MultiplyAdd(values, weight / share, Mean, Mean);
                AddProducts(values, weight / share, Products);
            }
        }

        public List<(double[] Values, double Weight)> Points { get; }

        /// <summary>Of the whole microstate.</summary>
        public int Frames { get; init; }

        /// <summary>From the frame before, on average.</summary>
        public double SquaredStep { get; }

        public double[] Mean { get; }

        public double[] Products { get; }
    }
}
