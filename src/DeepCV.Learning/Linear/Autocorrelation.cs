using System.Runtime.CompilerServices;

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

    /// <summary>The autocorrelation over these blocks, which may repeat.</summary>
    public static double Total(Autocorrelation[] sums, ReadOnlySpan<int> blocks)
    {
        Autocorrelation total = default;
        foreach (int block in blocks)
        {
            total.Add(sums[block]);
        }

        return total.Value;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(double a, double b, double weight)
    {
        _weight += 2 * weight;
        _sum += weight * (a + b);
        _squares += weight * ((a * a) + (b * b));
        _products += 2 * weight * a * b;
    }

    public void Add(in Autocorrelation other)
    {
        _weight += other._weight;
        _sum += other._sum;
        _squares += other._squares;
        _products += other._products;
    }
}
