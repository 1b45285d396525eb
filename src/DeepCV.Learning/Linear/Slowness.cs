using System.Numerics;
using System.Runtime.CompilerServices;
using DeepCV.Features;
using DeepCV.Learning.Data;
using DeepCV.Storage;

namespace DeepCV.Learning.Linear;

/// <summary>A cheap look at how much each feature, taken alone, remembers after one lag.</summary>
internal static class Slowness
{
    /// <summary>So many measure an autocorrelation to about 0.003, which is enough to sort features.</summary>
    private const int MostPairs = 100_000;

    /// <summary>White noise passes so many standard errors in about seven features of a million.</summary>
    private const double NoiseErrors = 4.5;

    /// <summary>For each feature, the larger autocorrelation of the feature and of its distance from its mean.</summary>
    /// <remarks>The second sees a feature whose size is slow and whose sign is fast.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double[] OfFeatures(FrameMatrix values, Spread[] spreads, PairList pairs)
    {
        int lanes = Vector<double>.Count;
        int vectors = (spreads.Length + lanes - 1) / lanes;
        int padded = vectors * lanes;
        (double[] means, double[] first, double[] second) = (new double[padded], new double[padded], new double[padded]);
        Array.ConvertAll(spreads, spread => spread.Mean).CopyTo(means, 0);
        var totals = new Totals[vectors];
        double weight = 0;
        foreach (Pair pair in pairs.Thin(MostPairs))
        {
            Floats.Widen(values[pair.First], first);
            Floats.Widen(values[pair.Second], second);
            weight += pair.Weight;
            for (int i = 0; i < totals.Length; i++)
            {
                var mean = new Vector<double>(means, i * lanes);
                totals[i].Add(new Vector<double>(first, i * lanes) - mean, new Vector<double>(second, i * lanes) - mean, pair.Weight);
            }
        }

        return [.. Enumerable.Range(0, spreads.Length).Select(feature => totals[feature / lanes].Larger(feature % lanes, weight))];
    }

    /// <summary>All of them in their order, if they are no more.</summary>
    public static int[] SlowestFeatures(FeatureData data, PairList pairs, int most)
    {
        double[] slowness = data.Width > most ? OfFeatures(data.Values, data.Spreads, pairs) : new double[data.Width];
        return [.. Enumerable.Range(0, data.Width).OrderByDescending(feature => slowness[feature]).Take(most)];
    }

    /// <summary>An autocorrelation that white noise does not reach on so many pairs.</summary>
    public static double NoiseLevel(int pairs) => NoiseErrors / Math.Sqrt(Math.Min(pairs, MostPairs));

    /// <summary>The sums of <see cref="Autocorrelation"/> for a vector of features, and for their sizes.</summary>
    private struct Totals
    {
        private Vector<double> _sum;
        private Vector<double> _sizes;
        private Vector<double> _squares;
        private Vector<double> _products;
        private Vector<double> _productsOfSizes;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(Vector<double> a, Vector<double> b, double weight)
        {
            Vector<double> product = a * b * weight;
            _sum += (a + b) * weight;
            _sizes += (Vector.Abs(a) + Vector.Abs(b)) * weight;
            _squares += ((a * a) + (b * b)) * weight;
            _products += product;
            _productsOfSizes += Vector.Abs(product);
        }

        public readonly double Larger(int lane, double weight) =>
            Math.Max(
                Math.Abs(Autocorrelation.Of(2 * weight, _sum[lane], _squares[lane], 2 * _products[lane])),
                Autocorrelation.Of(2 * weight, _sizes[lane], _squares[lane], 2 * _productsOfSizes[lane])
            );
    }
}
