using System.Runtime.CompilerServices;
using DeepCV.Learning.Data;
using DeepCV.Storage;

namespace DeepCV.Learning.Linear;

/// <summary>The sums of linear VAC for one function. They add up across blocks of pairs.</summary>
internal struct Autocorrelation
{
    /// <summary>A variance that is a smaller share of the mean square is only rounding.</summary>
    private const double ConstantBelow = 1e-9;

    private double _weight;
    private double _sum;
    private double _squares;
    private double _products;

    /// <summary>0 for a function that is constant.</summary>
    public readonly double Value => Of(_weight, _sum, _squares, _products);

    /// <summary>From sums that count both frames of each pair.</summary>
    public static double Of(double weight, double sum, double squares, double products)
    {
        double ofMean = sum * sum / weight;
        double variance = squares - ofMean;
        return variance > ConstantBelow * squares ? (products - ofMean) / variance : 0;
    }

    /// <summary>For each CV and block, over the pairs that start in it. Their second frames may have functions of their own.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Autocorrelation[][] InBlocks(List<Range>[] blocks, FrameMatrix cvs, PairList pairs, FrameMatrix? ofSecond = null)
    {
        ofSecond ??= cvs;
        Autocorrelation[][] sums = [.. Enumerable.Range(0, cvs.Width).Select(_ => new Autocorrelation[blocks.Length])];
        int[] borders = [0, .. blocks.Skip(1).Select(own => own[0].Start.Value), int.MaxValue];
        int block = 0;
        foreach (ArraySegment<Pair> piece in pairs.Pieces(0, pairs.Count))
        {
            foreach (Pair pair in piece.AsSpan())
            {
                // Chains go back and forth in time, but never far.
                while (pair.First < borders[block] || pair.First >= borders[block + 1])
                {
                    block += pair.First < borders[block] ? -1 : 1;
                }

                ReadOnlySpan<float> first = cvs[pair.First];
                ReadOnlySpan<float> second = ofSecond[pair.Second];
                for (int cv = 0; cv < sums.Length; cv++)
                {
                    sums[cv][block].Add(first[cv], second[cv], pair.Weight);
                }
            }
        }

        return sums;
    }

    /// <summary>The autocorrelation over all other blocks.</summary>
    public static double Without(Autocorrelation[] sums, int block) => Total(sums.Where((_, other) => other != block)).Value;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Autocorrelation Total(IEnumerable<Autocorrelation> parts)
    {
        Autocorrelation total = default;
        foreach (Autocorrelation part in parts)
        {
            total._weight += part._weight;
            total._sum += part._sum;
            total._squares += part._squares;
            total._products += part._products;
        }

        return total;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(double a, double b, double weight)
    {
        _weight += 2 * weight;
        _sum += weight * (a + b);
        _squares += weight * ((a * a) + (b * b));
        _products += 2 * weight * a * b;
    }
}
