using System.Runtime.CompilerServices;

namespace DeepCV.Learning.Linear;

/// <summary>The sums of linear VAC for one function. They add up across blocks of pairs.</summary>
internal struct Autocorrelation
{
    private double _weight,
        _sum,
        _squares,
        _products;

    /// <summary>0 for a function that is constant.</summary>
    public readonly double Value
    {
        get
        {
            double offset = _sum * _sum / _weight;
            return _squares - offset > 1e-9 * _squares ? (_products - offset) / (_squares - offset) : 0;
        }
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

    public void Add(in Autocorrelation other) =>
        (_weight, _sum, _squares, _products) = (
            _weight + other._weight,
            _sum + other._sum,
            _squares + other._squares,
            _products + other._products
        );
}
